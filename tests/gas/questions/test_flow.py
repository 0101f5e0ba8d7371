import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import probust_fast as pf

from ... import naive
from ...cases import shared
from ...random_cases import one_pipe, random_case, seeds


def assert_obeys_the_physics(network, flows, state, law=1e-8):
    """Conservation at every node, and the pressure law, with heights, on every passive arc."""
    supply, demand = (
        sum(flows.get(n, 0) for n in part) for part in (network.entries, network.exits)
    )
    balance = {node.id: 0.0 for node in network.nodes}
    balance |= {name: flows.get(name, 0) * demand / (supply or 1) for name in network.entries}
    balance |= {name: -flows.get(name, 0) for name in network.exits}
    for arc in network.arcs:
        q = state.flow[arc.id]
        balance[arc.source] -= q
        balance[arc.target] += q
        if arc.state != "closed" and arc.kind in ("pipe", "valve"):
            rise = network.node(arc.target).height - network.node(arc.source).height
            s = 2 * 9.80665 * rise / network.sound_speed**2 if rise else 0
            friction = arc.resistance * q * abs(q) * (-math.expm1(-s) / s if s else 1)
            expected = state.squared_pressure[arc.source] * math.exp(-s) - friction
            assert state.squared_pressure[arc.target] == pytest.approx(expected, rel=law, abs=1e-6)
    assert max(map(abs, balance.values())) <= 1e-10 * demand


def random_nomination(network, seed):
    rng = np.random.default_rng(seed)
    demand = rng.uniform(0, 20, len(network.exits)) * (rng.random(len(network.exits)) > 0.3)
    supply = demand.sum() * rng.dirichlet(np.ones(len(network.entries)))
    return dict(zip(network.exits + network.entries, [*demand, *supply], strict=True))


@given(seeds)
def test_random_meshes_agree_with_the_obvious_solver(seed):
    network, _, _ = random_case(seed, size=9, entries=2, cycles=4)
    flows = random_nomination(network, seed)
    state = pf.flow(network, flows, dispatch="none")
    assert_obeys_the_physics(network, flows, state)
    signs = {"entry": 1, "exit": -1, "junction": 0}
    injections = np.array([[signs[node.kind] * flows.get(node.id, 0) for node in network.nodes]])
    assert state.margin == pytest.approx(naive.nomination_margins(network, injections)[0], abs=1e-5)
    assert max(state.squared_pressure[n.id] - n.pressure_max**2 for n in network.nodes) == 0


@given(seeds)
def test_resistances_that_differ_by_18_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    network, _, _ = random_case(seed, size=30, entries=2, stations=False)
    extra = [pf.Arc(f"c{i}", *(f"n{j}" for j in rng.integers(30, size=2))) for i in range(25)]
    arcs = [replace(arc, resistance=10 ** rng.uniform(-12, 6)) for arc in (*network.arcs, *extra)]
    network = pf.Network(network.nodes, arcs)
    flows = random_nomination(network, seed)
    assert_obeys_the_physics(network, flows, pf.flow(network, flows), law=1e-6)


def test_parallel_and_short_pipes_and_no_flow():
    network, _ = one_pipe()
    pipes = pf.Network(network.nodes, [pf.Arc("p", "a", "b", 1), pf.Arc("q", "b", "a", 4)])
    assert pf.flow(pipes, {"a": 30, "b": 30}).flow == pytest.approx({"p": 20, "q": -10})
    assert pf.flow(pipes, {}).pressure == {"a": 70, "b": 70}
    short = pf.Network(network.nodes, [*pipes.arcs, pf.Arc("s", "a", "b"), pf.Arc("t", "a", "b")])
    expected = {"p": 0, "q": 0, "s": 15, "t": 15}
    assert pf.flow(short, {"a": 30, "b": 30}).flow == pytest.approx(expected)


@pytest.mark.parametrize("rise", [800, -800])
def test_a_sloping_pipe_has_a_closed_form(rise):
    nodes = [
        pf.Node("a", "entry", 1, 70, height=100),
        pf.Node("b", "exit", 50, 99, height=100 + rise),
    ]
    network = pf.Network(nodes, [pf.Arc("p", "a", "b", 1)], sound_speed=350)
    s = 2 * 9.80665 * rise / 350**2
    friction = (1 - math.exp(-s)) / s
    state = pf.flow(network, {"a": 30, "b": 30})
    assert state.squared_pressure["b"] == pytest.approx(4900 * math.exp(-s) - 900 * friction)
    plan = pf.GasProblem(network, pf.Loads(["b"], [0], [[0]])).maximize(0.5, max_extension=99)
    assert plan.total == pytest.approx(((4900 * math.exp(-s) - 2500) / friction) ** 0.5, rel=1e-5)


def test_an_infeasible_nomination_is_an_answer():
    state = pf.flow(one_pipe()[0], {"a": 80, "b": 80})
    assert (state.feasible, state.margin, state.pressure["b"]) == (False, -4000, None)
    assert state.bottlenecks[0].nodes == ("a", "b")


def test_a_small_imbalance_is_rounding_and_a_larger_one_is_refused():
    network, _ = one_pipe()
    assert pf.flow(network, {"a": 10.009, "b": 10}).flow == {"p": 10}
    with pytest.raises(pf.InputError, match=r"supply 10\.02 and the exits take 10\."):
        pf.flow(network, {"a": 10.02, "b": 10})


def test_a_nominations_bounds_tighten_the_networks():
    nomination = pf.Nomination({"a": 30, "b": 30}, pressure_min={"b": 55}, pressure_max={"a": 60})
    assert pf.flow(one_pipe()[0], nomination).margin == 3600 - 900 - 55**2


def test_the_published_solution_of_gaslib_40(answer):
    case, table = (shared("cases", f"gaslib40-solved.{end}") for end in ("json", "nomination.csv"))
    expected = json.loads(shared("cases", "gaslib40-solved.expected.json").read_text())
    found = answer("flow", case, "--nomination", table)
    assert found["flow"] == pytest.approx(expected["flow"], abs=1e-3)
    assert found["pressure"] == pytest.approx(expected["pressure"], abs=1e-3)


@pytest.mark.parametrize("name", ["GasLib-11", "GasLib-40", "GasLib-Integration", "GasLib-582"])
def test_gaslib_networks_with_their_nominations(name):
    folder = shared("data", name)
    network = pf.read_network(next(folder.glob("*.net")))
    nomination = pf.read_nomination(next(folder.glob("*.scn")))
    state = pf.flow(network, nomination, dispatch="none")
    assert_obeys_the_physics(network, nomination.flows, state)
    assert len(set(state.warnings)) == len(state.warnings)


def test_gaslib_582_is_infeasible_with_its_stations_bypassed(probust, tmp_path):
    folder = shared("data", "GasLib-582")
    file = folder / "GasLib-582-v2.net"
    stations = [arc.id for arc in pf.read_network(file).arcs if arc.is_active_station]
    flags = [f"--station={name}=bypass" for name in stations]
    flags += ["--nomination", folder / "nomination_cold_5.scn", "--plot", tmp_path / "a.png"]
    found = json.loads(probust("flow", file, *flags, "--json").stdout)
    assert not found["feasible"]
    assert None in found["pressure"].values()
    assert "nan" not in probust("flow", file, *flags).stdout.lower()
