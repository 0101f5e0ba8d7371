"""Ratio limits, flow limits and firm supply, against the slow twin and closed forms."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from scipy import stats

import probust_fast as pf
from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal
from probust_fast.gas.network.operation import Operation
from probust_fast.sampling.points import Chunk, make_points

from .... import naive, naive_limits
from ....random_cases import one_pipe, seeds
from .test_forest_solver import random_lines, trace

KINDS = {
    "ratios": {"ratios": True},
    "flows": {"flows": True},
    "firm": {"firm": 0.6, "entries": 3},
    "all": {"ratios": True, "flows": True, "firm": 0.9, "entries": 2},
    "mesh ratios": {"ratios": True, "cycles": 1, "entries": 2},
    "mesh flows": {"flows": True, "cycles": 2, "entries": 2},
    "mesh firm": {"firm": 0.6, "cycles": 2, "entries": 3},
    "mesh all": {"ratios": True, "flows": True, "firm": 1.0, "cycles": 1, "entries": 2},
}
each_kind = pytest.mark.parametrize("kind", KINDS)
each_estimator = pytest.mark.parametrize("estimator", ["lines", "rays"])


def case(kind, seed, **shape):
    network, loads, extension = naive_limits.limited_case(seed, **KINDS[kind], **shape)
    model = build_model(network, "auto", Operation("none", KINDS[kind].get("firm", 0.0)), 10.0)
    return network, loads, extension, model


def twin(kind):
    return partial(naive_limits.robust_margins, firm=KINDS[kind].get("firm", 0.0))


@each_kind
@settings(max_examples=8)
@given(seed=seeds)
@example(seed=25302018)  # an idle cycle, with a flow limit of 0
def test_rays_agree_with_all_corners(kind, seed, monkeypatch):
    network, loads, extension, model = case(kind, seed)
    solver, decision = model.solver(model_of(loads)), by_terminal(network, extension, "extension")
    factor = solver.factor[[model.forest.exits.index(name) for name in loads.exits]]
    monkeypatch.setattr(naive, "turned_factor", lambda *_: factor)
    lines = make_points(loads.rank, Chunk(seed, 0, 0, 0, 1))
    found = solver.along_rays(solver.prepare(decision), lines, False)
    expected = naive.line_masses(network, loads, extension, lines.rows()[0], twin(kind), 300)
    allowed = 1e-3 if model.is_searched(decision) else 1e-6
    assert (found.feasible, found.failed) == pytest.approx(expected, abs=allowed)


@each_kind
@settings(max_examples=10)
@given(seed=seeds)
def test_lines_agree_with_the_margins_on_a_grid(kind, seed):
    network, loads, extension, model = case(kind, seed, distribution="clipped")
    solver = model.solver(model_of(loads))
    prepared = solver.prepare(by_terminal(network, extension, "extension"))
    cells, lines = random_lines(seed, solver.dimension, 8)
    found = trace(solver, network, extension, cells, lines).failed
    feet = lines.feet.rows() @ cells.basis.T
    for failed, foot, cell, start in zip(found, feet, lines.cell, lines.starts, strict=False):
        edges = np.linspace(stats.norm.cdf(np.clip(start, -6, 6)), stats.norm.cdf(6), 4001)
        t = stats.norm.ppf((edges[1:] + edges[:-1]) / 2)
        margins = solver.margins(prepared, foot + np.outer(t, cells.directions[cell]))
        assert failed == pytest.approx(np.diff(edges)[margins < 0].sum(), abs=5e-4)


@each_kind
@settings(max_examples=10)
@given(seed=seeds)
@example(seed=184034)  # the roots' error of 4e-10 would show in a step of 1e-6
def test_gradients_agree_with_finite_differences(kind, seed):
    network, loads, extension, model = case(kind, seed)
    solver = model.solver(model_of(loads))
    decision = by_terminal(network, extension, "extension") + 0.21
    cells, lines = random_lines(seed, solver.dimension, 64)
    frame = solver.frame(cells.basis, cells.directions)
    rays = make_points(loads.rank, Chunk(seed, 0, 0, 0, 64))

    def sums(x, gradient=False):
        prepared = solver.prepare(x)
        on_rays = solver.along_rays(prepared, rays, gradient)
        on_lines = solver.along_lines(prepared, frame, lines, gradient)
        values = np.array([on_rays.feasible, -on_lines.failed @ lines.weights])
        return values, (on_rays.gradient, on_lines.gradient)

    here, slopes = sums(decision, True)
    differences = [(sums(decision + s)[0] - here) / 1e-5 for s in 1e-5 * np.eye(len(decision))]
    assert np.transpose(slopes) == pytest.approx(np.array(differences), rel=2e-3, abs=2e-4)


@each_kind
@settings(max_examples=10)
@given(seed=seeds)
def test_normals_agree_with_finite_differences(kind, seed):
    network, loads, extension, model = case(kind, seed, distribution="clipped")
    solver = model.solver(model_of(loads))
    prepared = solver.prepare(by_terminal(network, extension, "extension") + 0.21)
    points = np.random.default_rng(seed).normal(size=(9, solver.dimension))
    here = solver.margins(prepared, points)
    if np.isfinite(here).all():
        steps = 1e-6 * np.eye(solver.dimension)
        slopes = np.transpose([here - solver.margins(prepared, points + s) for s in steps]) / 1e-6
        assert solver.normals(prepared, points) == pytest.approx(slopes, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("kind", ["all", "mesh all"])
@given(seed=seeds)
def test_one_nomination_agrees_with_the_twin(kind, seed):
    network, loads, extension, _ = case(kind, seed)
    normal = np.random.default_rng(seed).normal(size=(1, loads.rank))
    sample, _ = naive.realise(network, loads, normal)
    (injection,) = naive_limits.corners(network, sample, extension, 0.5)[0]
    if abs(injection.sum()) < 1e-9:
        flows = {n.id: abs(q) for n, q in zip(network.nodes, injection, strict=True) if q}
        state = pf.flow(network, flows, dispatch="none", one_way_stations=True)
        (margin,) = naive_limits.nomination_margins(network, injection[None])
        assert state.feasible == (margin >= -1e-9)


def limited_pipe(**limits):
    network, loads = one_pipe(20, 3)
    return pf.Network(network.nodes, [replace(network.arcs[0], **limits)]), loads


@each_estimator
def test_a_flow_limit_is_named_and_has_a_gradient(estimator):
    problem = pf.GasProblem(*limited_pipe(flow_min=0, flow_max=25), estimator=estimator)
    found = problem.probability({"b": 2}, gradient=True)
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=1e-6)
    assert found.gradient["b"] == pytest.approx(-stats.norm.pdf(1) / 3, abs=1e-6)
    assert found.guarantee == "exact"
    assert found.bottlenecks[0] == pf.Bottleneck("flow", ("a", "b"), pytest.approx(1), "p")


def test_a_least_flow_fails_at_low_loads():
    found = pf.GasProblem(*limited_pipe(flow_min=17)).probability({"b": 2})
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=1e-6)


@pytest.mark.parametrize("ring", [False, True])
def test_a_rare_excess_of_one_flow_among_many_is_found(ring):
    exits = [pf.Node(f"e{i}", "exit", 10, 70) for i in range(30)]
    arcs = [pf.Arc(f"p{i}", "a", f"e{i}", 1e-3) for i in range(30)]
    arcs[7] = replace(arcs[7], flow_max=13 if ring else 26)
    inner = [pf.Node("m", "junction", 10, 70)] * ring
    arcs += [pf.Arc("am", "a", "m", 5e-4), pf.Arc("me", "m", "e7", 5e-4)] * ring
    network = pf.Network([pf.Node("a", "entry", 10, 70), *exits, *inner], arcs)
    loads = pf.Loads(network.exits, [20] * 30, np.eye(30))
    found = pf.GasProblem(network, loads).probability()
    assert found.risk == pytest.approx(stats.norm.sf(6), rel=0.02)
    assert found.bottlenecks[0].arc == "p7"


def test_a_limit_out_of_reach_changes_nothing_until_an_extension_reaches_it():
    plain, loads = one_pipe(20, 3, capacity=29)
    network = pf.Network(plain.nodes, [replace(plain.arcs[0], flow_min=0, flow_max=30)])
    assert not build_model(network, "auto").in_force
    problem = pf.GasProblem(network, loads)
    assert problem.probability({"b": 7}).probability == pytest.approx(stats.norm.cdf(1), abs=1e-6)
    assert problem.maximize(stats.norm.cdf(1)).total == pytest.approx(7, abs=0.02)
    assert problem.scipy_constraint(0.5).fun([10.0]) == pytest.approx([0.5], abs=1e-6)
    with pytest.raises(pf.InputError, match="flow limits"):
        pf.worst_nomination(network, {"b": 25}, {"b": 7})


def test_a_limit_on_a_cycle_without_resistance_is_left_out_with_a_warning():
    network, loads = one_pipe()
    arcs = [pf.Arc("p", "a", "b", flow_max=5), pf.Arc("q", "a", "b")]
    found = pf.GasProblem(pf.Network(network.nodes, arcs), loads).probability()
    assert found.guarantee == "upper"
    assert any("Left out the flow limits of 1 arc" in warning for warning in found.warnings)


@pytest.mark.parametrize("options", [{"method": "mip"}, {"certify": True}])
def test_the_mip_refuses_what_it_does_not_model(options):
    with pytest.raises(pf.InputError, match="does not model flow limits"):
        pf.GasProblem(*limited_pipe(flow_max=25), **options)


def two_entries(capacity=None, ring=False):
    entries = [pf.Node(name, "entry", 30, 70, capacity, share=0.5) for name in "wx"]
    arcs = [pf.Arc(name + "e", name, "e", 1.0) for name in "wx"]
    arcs += [pf.Arc("wx", "w", "x", 1.0)] * ring
    network = pf.Network([*entries, pf.Node("e", "exit", 50, 70)], arcs)
    return network, pf.Loads(["e"], [55], [[64]])


@each_estimator
def test_firm_supply_relieves_the_busier_pipe(estimator):
    found = pf.GasProblem(*two_entries(), firm_supply=0.5, estimator=estimator).probability()
    assert found.probability == pytest.approx(stats.norm.cdf((2400**0.5 / 0.75 - 55) / 8), abs=1e-6)


def test_a_mesh_is_exact_while_firm_supply_leaves_one_nomination():
    problem = pf.GasProblem(*two_entries(ring=True), firm_supply=1)
    assert problem.probability().guarantee == "exact"
    assert problem.probability({"e": 1}).guarantee == "upper"
    network, loads = two_entries(ring=True)
    short = pf.GasProblem(network.with_capacities({"w": 30}), loads, firm_supply=1)
    assert short.probability().guarantee == "upper"
