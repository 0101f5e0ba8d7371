import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import probust_fast as pf
from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal
from probust_fast.sampling.points import Chunk, make_points

from ..... import naive
from .....cases import everywhere, example
from .....random_cases import (
    PIPE_LIMIT,
    one_line,
    one_pipe,
    random_case,
    random_direction,
    seeds,
    slow_examples,
)


def solver_for(network, loads):
    return build_model(network, "tree").solver(model_of(loads))


def solve(solver, network, extension, directions):
    prepared = solver.prepare(by_terminal(network, extension, "extension"))
    return solver.along_rays(prepared, directions, True)


@given(seeds)
def test_the_closed_form_agrees_with_brute_force_over_nominations(seed):
    network, loads, extension = random_case(seed)
    values, _ = naive.realise(network, loads, np.random.default_rng(0).normal(size=(20, 9)))
    expected = naive.robust_margins(network, values, extension, between=1)
    assert naive.tree_margins(network, values, extension) == pytest.approx(expected, abs=1e-7)


@given(seeds)
def test_a_line_agrees_with_brute_force_over_nominations(seed):
    network, loads, extension = random_case(seed)
    direction = random_direction(seed, loads.rank)
    found = solve(solver_for(network, loads), network, extension, one_line(direction))
    expected = naive.line_masses(network, loads, extension, direction)
    assert (found.feasible, found.failed) == pytest.approx(expected, abs=1e-7)


@slow_examples(12)
@given(seeds)
def test_many_lines_of_larger_trees_agree_with_the_closed_form(seed):
    network, loads, extension = random_case(seed, size=16)
    lines = make_points(loads.rank, Chunk(seed, 0, 0, 0, 8))
    found = solve(solver_for(network, loads), network, extension, lines)
    expected = sum(
        np.array(naive.line_masses(network, loads, extension, row, naive.tree_margins, 6000))
        for row in lines.rows()
    )
    assert (found.feasible, found.failed) == pytest.approx(expected, abs=1e-6)


@given(seeds)
def test_the_quadratics_and_the_scan_agree(seed):
    network, loads, extension = random_case(seed, size=12, entries=1, distribution="truncated")
    solver = solver_for(network, loads)
    assert solver.pairs is not None
    lines = make_points(loads.rank, Chunk(seed, 0, 0, 0, 512))
    quadratic = solve(solver, network, extension, lines)
    solver.pairs = None
    scanned = solve(solver, network, extension, lines)
    assert scanned.feasible == pytest.approx(quadratic.feasible, abs=1e-6)
    assert scanned.failed == pytest.approx(quadratic.failed, abs=1e-6)
    assert scanned.gradient == pytest.approx(quadratic.gradient, rel=1e-3, abs=1e-5)


@given(seeds)
def test_the_gradient_agrees_with_finite_differences(seed):
    """On fixed rays. A problem's lines turn with x, and may supply the gradient of its rays too."""
    network, loads, extension = random_case(seed, size=9)
    solver = build_model(network, "tree").solver(model_of(loads))
    decision = by_terminal(network, extension, "extension")
    rays = make_points(loads.rank, Chunk(seed, 0, 0, 0, 256))
    here = solver.along_rays(solver.prepare(decision), rays, True)
    kept = here.feasible + here.failed
    for slope, step in zip(here.gradient, 1e-6 * np.eye(len(decision)), strict=True):
        there = solver.along_rays(solver.prepare(decision + step), rays, False)
        difference = (there.feasible - here.feasible) / 1e-6
        assert slope / kept == pytest.approx(difference / kept, rel=1e-3, abs=1e-6)


def test_lines_with_two_feasible_stretches_and_an_infeasible_mean():
    network, loads = example("hollow")
    assert naive.robust_margins(network, loads.mean[None], {}) < 0
    solver = solver_for(network, loads)
    for angle in np.linspace(0, np.pi, 24):
        direction = np.array([np.cos(angle), np.sin(angle)])
        found = solve(solver, network, {}, one_line(direction))
        expected = naive.line_masses(network, loads, {}, direction)
        assert (found.feasible, found.failed) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("mean", [0, 20, 48, 75])
@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
def test_one_pipe_has_a_closed_form(distribution, mean):
    problem = pf.GasProblem(*one_pipe(mean, capacity=80, distribution=distribution))
    found = problem.probability({"b": 3}, gradient=True)
    law = stats.norm(mean, 10)
    if distribution == "truncated":
        law = stats.truncnorm(-mean / 10, (80 - mean) / 10, mean, 10)
    assert found.probability == pytest.approx(law.cdf(PIPE_LIMIT - 3), abs=1e-9)
    assert found.gradient == pytest.approx({"a": 0, "b": -law.pdf(PIPE_LIMIT - 3)}, abs=1e-8)
    assert found.bottlenecks == (pf.Bottleneck("pressure", ("a", "b"), 1.0),)


@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
def test_more_supply_raises_the_probability(distribution):
    problem = pf.GasProblem(*one_pipe(30, 2, supply=31, distribution=distribution))
    found = problem.probability({"a": 2, "b": 1}, gradient=True)
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=1e-9)
    slope = stats.norm.pdf(1) / 2
    assert found.gradient == pytest.approx({"a": slope, "b": -slope}, abs=1e-7)
    assert found.bottlenecks[0] == pf.Bottleneck("supply", ("a",), pytest.approx(1))


def test_each_component_must_be_covered_and_served():
    nodes = [
        pf.Node("a", "entry", 40, 70),
        pf.Node("b", "exit", 50, 70),
        pf.Node("c", "entry", 40, 70, 12),
        pf.Node("d", "exit", 10, 70),
        pf.Node("alone", "junction", 1, 2),
    ]
    network = pf.Network(nodes, [pf.Arc("p", "a", "b", 1), pf.Arc("q", "c", "d", 1)])
    loads = pf.Loads(["b", "d"], [40, 10], np.diag([100.0, 4.0]))
    found = pf.GasProblem(network, loads).probability()
    expected = stats.norm.cdf(PIPE_LIMIT, 40, 10) * stats.norm.cdf(1)
    assert found.probability == pytest.approx(expected, abs=5 * found.std_error)
    assert {b.nodes for b in found.bottlenecks} == {("a", "b"), ("c",)}


@pytest.mark.parametrize(
    ("kind", "state", "bounds", "expected"),
    [
        ("compressor", "active", (75, 80), 1),
        ("compressor", "bypass", (75, 80), 0),
        ("compressor", "active", (10, 20), 0),
        ("control_valve", "active", (10, 20), 1),
        ("control_valve", "bypass", (10, 20), 0),
        ("control_valve", "active", (75, 80), 0),
    ],
)
@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
def test_a_station_changes_pressure_one_way(kind, state, bounds, expected, distribution):
    nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", *bounds)]
    network = pf.Network(nodes, [pf.Arc("s", "a", "b", kind=kind, state=state)])
    loads = pf.Loads(["b"], [9], [[1]], distribution=distribution)
    assert pf.GasProblem(network, loads).probability().probability == expected


def test_bottlenecks_are_ranked_shares_of_the_failures():
    network, loads = example("tree26")
    found = pf.GasProblem(network, loads).probability(everywhere(network, 2))
    shares = [bottleneck.share for bottleneck in found.bottlenecks]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1)
