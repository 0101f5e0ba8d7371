import numpy as np
import pytest

import probust_fast as pf

from ..cases import example

ENTRIES = ["capacity", "example:tree26-two-entries", "--at", "entries", "--level", 0.75]
BEST_KNOWN = 149.33


def test_two_entries_with_their_contours(answer, tmp_path):
    flags = "--max-extension", 100, "--optimizer", "pattern", "--plot", tmp_path / "search.png"
    plan = answer(*ENTRIES, "--rays", 4096, *flags)
    assert plan["total"] >= 0.98 * BEST_KNOWN
    assert plan["converged"]
    assert plan["path"][0] == [0, 0]
    assert np.all(np.diff(np.sum(plan["path"], axis=1)) > 0)
    assert (tmp_path / "search.png").stat().st_size > 0


@pytest.mark.long
def test_the_mip_searches_by_pattern(answer):
    plan = answer(*ENTRIES, "--max-extension", 100, "--method", "mip", "--rays", 128)
    assert plan["total"] >= 0.95 * BEST_KNOWN
    assert (plan["guarantee"], plan["settings"]["optimizer"]) == ("lower", "pattern")
    exact = pf.GasProblem(*example("tree26-two-entries")).probability(plan["extension"])
    assert exact.probability >= 0.75


@pytest.mark.parametrize(
    ("name", "limit"),
    [("mesh12", 20), ("steady-exit", 100), pytest.param("tree26", 50, marks=pytest.mark.long)],
)
def test_it_gets_near_the_gradients_plan(name, limit):
    problem = pf.GasProblem(*example(name), rays=2048)
    gradient, pattern = (
        problem.maximize(0.9, max_extension=limit, optimizer=o) for o in ("gradient", "pattern")
    )
    assert pattern.total >= 0.98 * gradient.total
    assert pattern.probability - 2 * pattern.std_error >= 0.9
