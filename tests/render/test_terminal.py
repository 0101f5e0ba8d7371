import pytest

import probust_fast as pf
from probust_fast.core.tables import Column, Facts, Number, Probability, Risk, Share, Table
from probust_fast.core.text import cell_text
from probust_fast.render.results import tables_of
from probust_fast.render.terminal import render

from ..random_cases import one_pipe


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (None, "-"),
        (12345, "12,345"),
        (1 / 3, "0.33333"),
        (Number(2.5, ".2f", "bar"), "2.50 bar"),
        (
            Probability(1 - 2e-11, 3e-14, "exact"),
            "0.9999999999800 ± 3.0e-14 (exact but for sampling)",
        ),
        (Risk(4.43964e-8, 2.7e-10, None), "4.44e-08 ± 2.7e-10"),
        (Risk(0.0, 6e-5, 1.8e-4), "below 0.00018"),
        (Share(0.1234), "12.3 %"),
        (Probability(0.912345, 0.00023, "upper"), "0.91234 ± 0.00023 (an upper bound)"),
    ],
)
def test_cells(cell, text):
    assert cell_text(cell) == text


def test_rows_beyond_the_leading_ones_are_counted_and_text_stays_text():
    table = Table("T", [Column("[b]Node"), Column("Flow", "kg/s")], [("[red]a", 1.0)] * 4, 1)
    lines = render([Facts("F", [("[i]Name", "\x1b")]), table]).splitlines()
    assert [line.split() for line in lines if "─" not in line] == [
        ["[i]Name", "\\x1b"],
        [],
        ["[b]Node", "Flow", "(kg/s)"],
        ["[red]a", "1"],
        ["and", "3", "more"],
    ]


def test_a_results_tables_keep_its_numbers():
    network, loads = one_pipe()
    plan = pf.GasProblem(network, loads).maximize(0.9, max_extension=50)
    tables = {part.title: part for part in tables_of(plan, network)}
    assert tables["New capacity"].rows == [("b", None, plan.total)]
    assert dict(tables["Plan"].rows)["Probability"].value == plan.probability
