import networkx as nx
import pytest

import probust_fast as pf

from ...random_cases import one_pipe


def graph(container, **edge):
    built = container()
    built.add_node("b", kind="exit", pressure_min=50, pressure_max=70, colour="red")
    built.add_node("a", kind="entry", pressure_min=40, pressure_max=70)
    built.add_edge("a", "b", **edge)
    return built


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_networkx_graph_gives_the_same_answer(kind):
    network, loads = one_pipe()
    converted = pf.Network.from_networkx(graph(kind, resistance=1.0))
    found, expected = (pf.GasProblem(n, loads).probability() for n in (converted, network))
    assert found.probability == expected.probability


def test_a_station_needs_a_direction():
    with pytest.raises(pf.InputError, match="no direction"):
        pf.Network.from_networkx(graph(nx.Graph, kind="compressor"))
    directed = graph(nx.Graph, kind="compressor", **{"from": "a", "to": "b"})
    assert pf.Network.from_networkx(directed).arcs[0].source == "a"


def test_a_pipe_needs_a_resistance():
    with pytest.raises(pf.InputError, match="Edge 'a-b' has no 'resistance'"):
        pf.Network.from_networkx(graph(nx.DiGraph))


def test_overrides_make_a_new_network():
    network, _ = one_pipe()
    assert network.with_capacities({"a": 7}).node("a").capacity == 7
    assert network.node("a").capacity is None


def test_an_exit_that_no_entry_reaches_is_refused():
    network, loads = one_pipe()
    with pytest.raises(pf.InputError, match="no entry reaches 1 exit with a load: 'b'"):
        pf.GasProblem(network.with_stations({"p": "closed"}), loads)


def test_little_mass_in_the_box_is_a_warning_and_none_an_error():
    found = pf.GasProblem(*one_pipe(-10, distribution="truncated")).probability()
    assert "Only 16 % of the Gaussian" in found.warnings[0]
    with pytest.raises(pf.InputError, match="no mass"):
        pf.GasProblem(*one_pipe(-1000, distribution="truncated")).probability()
