"""Tables and pictures of every kind of bottleneck, guarantee and verdict."""

from dataclasses import replace

import pytest

import probust_fast as pf
from probust_fast.core.results import Bottleneck
from probust_fast.gas.questions.common.tables import describe
from probust_fast.render.results import tables_of
from probust_fast.render.terminal import render

NETWORK = pf.Network(
    [pf.Node("a", "entry", 40, 50), pf.Node("m", "junction", 40, 70), pf.Node("b", "exit", 55, 60)],
    [pf.Arc("cs", "a", "m", kind="compressor"), pf.Arc("p", "m", "b", 1)],
)
CAUSES = {
    "flow limit of p": pf.Bottleneck("flow", ("m", "b"), 1, "p"),
    "station cs": pf.Bottleneck("station", ("a", "b"), 1, "cs"),
    "pressure at b": pf.Bottleneck("pressure", ("b",), 1),
}


def texts(result):
    figure = pf.plot_network(NETWORK, result)
    return " ".join([figure.axes[0].get_title(), *(t.get_text() for t in figure.legends[0].texts)])


@pytest.mark.parametrize("name", CAUSES)
@pytest.mark.parametrize("probability", [0.5, 0.9999])
def test_an_estimate_with_each_cause(name, probability):
    estimate = pf.Estimate(
        probability=probability,
        std_error=1e-5,
        rays=8,
        method="mesh",
        guarantee="estimate",
        bottlenecks=(CAUSES[name],),
        settings={"extension": {}},
    )
    table, picture = render(tables_of(estimate, NETWORK)), texts(estimate)
    assert name in table
    assert "neither bound" in table
    assert name in picture
    assert "(estimate)" in picture


@pytest.mark.parametrize(
    ("proved", "verdict"), [(True, "proved infeasible"), (False, "no setting found")]
)
def test_a_flow_shows_its_stations_and_what_is_proved(proved, verdict):
    state = replace(pf.flow(NETWORK, {"a": 50, "b": 50}), proved=proved)
    table = render(tables_of(state, NETWORK))
    assert verdict in table
    assert verdict in texts(state).lower()
    assert ["cs", "active", "50", "1.4"] in [line.split() for line in table.splitlines()]


def test_a_long_list_of_entries_is_cut_short():
    assert describe(Bottleneck("supply", tuple("abcd"), 1.0)) == "supply of a, b, c, d"
    assert describe(Bottleneck("supply", tuple("abcdef"), 1.0)) == "supply of a, b, c, d and 2 more"
