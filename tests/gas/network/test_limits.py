import json
import math

import networkx as nx
import pytest

import probust_fast as pf

LIMITS = {"ratio_max": 1.5, "reversible": True, "inlet_min": 30, "outlet_max": 65, "flow_min": 0}


def two_entries(west, east, state="active"):
    nodes = [pf.Node(n, "entry", 30, 70, share=s) for n, s in (("w", west), ("e", east))]
    arcs = [pf.Arc("p", "w", "b", 1), pf.Arc("v", "e", "b", kind="valve", state=state)]
    return pf.Network([*nodes, pf.Node("b", "exit", 50, 70)], arcs)


@pytest.mark.parametrize(
    ("kind", "limits", "message"),
    [
        ("compressor", {"ratio_max": 0.9}, "ratio_max of arc 'a' is 0.9. Give .* at least 1"),
        ("compressor", {"ratio_max": "2"}, "Give a number"),
        ("compressor", {"reversible": "yes"}, "Give true or false"),
        ("compressor", {"inlet_min": 70, "outlet_max": 40}, "pressure limits .* are crossed"),
        ("control_valve", {"ratio_max": 2}, "only a compressor has 'ratio_max'"),
        ("control_valve", {"outlet_max": -1}, "at least 0"),
        ("valve", {"reversible": True}, "only a compressor has 'reversible'"),
        ("pipe", {"inlet_min": 2}, "only a compressor or a control_valve"),
        ("pipe", {"flow_min": 2, "flow_max": 1}, "flow limits of arc 'a' are crossed"),
        ("pipe", {"flow_max": math.nan}, "finite"),
    ],
)
def test_a_wrong_limit(kind, limits, message):
    with pytest.raises(pf.InputError, match=message):
        pf.Arc("a", "b", "c", kind=kind, **limits)


def test_an_infinite_limit_is_none_and_a_regulators_inlet_may_lie_above_its_outlet():
    assert pf.Arc("a", "b", "c", flow_min=-math.inf, flow_max=math.inf) == pf.Arc("a", "b", "c")
    assert pf.Arc("a", "b", "c", kind="control_valve", inlet_min=20, outlet_max=4).inlet_min == 20


def test_shares():
    with pytest.raises(pf.InputError, match="from 0 to 1"):
        two_entries(1.5, -0.5)
    with pytest.raises(pf.InputError, match=r"'w', 'e' add up to 0\.9"):
        two_entries(0.5, 0.4)
    with pytest.raises(pf.InputError, match="entries only"):
        pf.Node("b", "exit", 1, 2, share=1)
    assert two_entries(0.6, 0.4).with_stations({"v": "closed"}).node("e").share == 0.4
    assert two_entries(1, 1, "closed").node("e").share == 1


def test_a_case_has_version_2_only_if_it_needs_it(tmp_path):
    plain, file = two_entries(None, None), tmp_path / "a.json"
    limited = pf.Network(plain.nodes, [pf.Arc("c", "w", "b", kind="compressor", **LIMITS)])
    for network, version in ((plain, 1), (two_entries(1, 0), 2), (limited, 2)):
        pf.write_case(file, network)
        assert json.loads(file.read_text())["version"] == version
        assert pf.read_network(file) == network


def test_a_graph_has_the_same_keys():
    graph = nx.DiGraph()
    graph.add_node("a", kind="entry", pressure_min=40, pressure_max=70, share=1)
    graph.add_node("b", kind="exit", pressure_min=50, pressure_max=70)
    graph.add_edge("a", "b", kind="compressor", **LIMITS)
    network = pf.Network.from_networkx(graph)
    assert network.arcs == (pf.Arc("a-b", "a", "b", kind="compressor", **LIMITS),)
    assert network.node("a").share == 1
