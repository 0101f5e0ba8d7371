from dataclasses import replace

import pytest
from scipy import stats

import probust_fast as pf
from probust_fast.gas.network.operation import DecisionGroup, Operation
from probust_fast.gas.topology.stations import needs_dispatch

COMPRESSOR = pf.Arc("c", "u", "v", kind="compressor")
TWIN = replace(COMPRESSOR, id="d")
VALVE = pf.Arc("by", "u", "v", kind="valve")
ISOLATED = [
    pf.Arc("in", "u", "i", kind="valve"),
    replace(COMPRESSOR, source="i", target="o"),
    pf.Arc("out", "o", "v", kind="valve"),
]
LOADS = pf.Loads(["e"], [20], [[100]])


def line(*middle, inner_max=70):
    bounds = {"s": (30, 50), "u": (30, 50), "v": (30, 70), "e": (50, 70)}
    bounds |= {"i": (30, 70), "o": (30, inner_max)}
    kinds = {"s": "entry", "e": "exit"}
    arcs = [pf.Arc("su", "s", "u", 0.5), pf.Arc("ve", "v", "e", 1.0), *middle]
    used = {end for arc in arcs for end in (arc.source, arc.target)}
    nodes = [pf.Node(n, kinds.get(n, "junction"), *b) for n, b in bounds.items() if n in used]
    return pf.Network(nodes, arcs)


@pytest.mark.parametrize(
    ("middle", "largest_flow", "kind"),
    [
        ([COMPRESSOR, TWIN], 2400**0.5, "pressure"),
        ([COMPRESSOR, VALVE], 2400**0.5, "pressure"),
        ([*ISOLATED, VALVE], 2400**0.5, "pressure"),
        ([replace(COMPRESSOR, ratio_max=1.2)], (1100 / 1.72) ** 0.5, "station"),
        ([replace(COMPRESSOR, ratio_max=1.2), TWIN], 2400**0.5, "pressure"),
        ([replace(COMPRESSOR, inlet_min=45)], 950**0.5, "pressure"),
        ([replace(COMPRESSOR, outlet_max=60)], 1100**0.5, "pressure"),
        ([replace(COMPRESSOR, flow_max=10), replace(TWIN, flow_max=15)], 25, "flow"),
    ],
)
def test_what_needs_no_search_has_its_closed_form(middle, largest_flow, kind):
    network = line(*middle)
    assert not needs_dispatch(network, Operation())
    found = pf.GasProblem(network, LOADS).probability()
    assert found.probability == pytest.approx(stats.norm.cdf(largest_flow, 20, 10), abs=1e-6)
    assert (found.guarantee, found.bottlenecks[0].kind) == ("exact", kind)
    for factor in (0.999, 1.001):
        state = pf.flow(network, dict.fromkeys("se", factor * largest_flow))
        assert (state.feasible, state.proved) == (factor < 1, True)
    assert state.bottlenecks[0] == replace(found.bottlenecks[0], share=1.0)


@pytest.mark.parametrize(
    "network",
    [
        line(COMPRESSOR, pf.Arc("p", "u", "v", 1.0)),
        line(replace(COMPRESSOR, reversible=True)),
        line(COMPRESSOR, replace(TWIN, source="v", target="u")),
        line(COMPRESSOR, replace(TWIN, kind="control_valve")),
        line(replace(COMPRESSOR, ratio_max=1.2), replace(TWIN, outlet_max=60)),
        line(replace(COMPRESSOR, inlet_min=45), VALVE),
        line(replace(COMPRESSOR, flow_max=10), VALVE),
        line(*ISOLATED, VALVE, inner_max=60),
    ],
)
def test_what_needs_a_search_is_only_a_bound_without_one(network):
    assert needs_dispatch(network, Operation())
    assert not needs_dispatch(network, Operation("none"))
    found = pf.GasProblem(network, LOADS, dispatch="none").probability()
    assert found.guarantee in ("lower", "estimate")
    assert any("too pessimistic" in warning for warning in found.warnings)


def test_decisions_need_a_search():
    assert needs_dispatch(line(COMPRESSOR), Operation(decisions=(DecisionGroup("g", ()),)))


def test_without_dispatch_twins_are_bypassed_and_prove_nothing():
    state = pf.flow(line(COMPRESSOR, TWIN), {"s": 20, "e": 20}, dispatch="none")
    assert (state.feasible, state.proved, state.stations["c"]["state"]) == (False, False, "bypass")


def test_a_flow_shows_the_setting():
    twins = (replace(arc, ratio_max=1.2, flow_max=15) for arc in (COMPRESSOR, TWIN))
    state = pf.flow(line(*twins), {"s": 20, "e": 20})
    assert state.stations == {
        "c": {"state": "active", "flow": 15, "ratio": pytest.approx(1.2)},
        "d": {"state": "active", "flow": 5, "ratio": pytest.approx(1.2)},
    }
    spare = pf.flow(line(COMPRESSOR, VALVE), {"s": 20, "e": 20}).stations["by"]
    assert spare == {"state": "closed", "flow": 0, "ratio": None}
