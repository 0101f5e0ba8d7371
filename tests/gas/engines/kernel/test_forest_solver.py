"""Parallel lines through trees and meshes, line by line."""

import numpy as np
import pytest
from hypothesis import given, settings

import probust_fast as pf
from probust_fast.estimators.lines.causes import Causes
from probust_fast.estimators.lines.cells import arrange_cells
from probust_fast.estimators.vectors import unit
from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal
from probust_fast.gas.network.operation import Operation
from probust_fast.sampling.points import Chunk, make_points

from .... import naive
from ....random_cases import random_case, seeds, slow_examples

KINDS = {
    "tree": {"size": 9},
    "quadratics": {"size": 9, "entries": 1, "distribution": "truncated"},
    "mesh": {"size": 7, "entries": 1, "cycles": 2},
}


def case(kind, seed):
    network, loads, extension = random_case(seed, **KINDS[kind])
    extension = {} if kind == "mesh" else extension  # so that its worst nomination is known
    model = build_model(network, "mesh" if kind == "mesh" else "tree", Operation("none"))
    solver = model.solver(model_of(loads))
    return network, loads, extension, solver


def random_lines(seed, dimension, count):
    rng, cells = np.random.default_rng(seed), 1 if dimension == 1 else 1 + seed % 3
    leaders = Causes(unit(rng.normal(size=(cells, dimension))), rng.uniform(0, 2, cells))
    cells = arrange_cells(leaders, np.ones(cells), np.eye(dimension), 6.0, widen=True)
    points = make_points(cells.basis.shape[1], Chunk(seed, 0, 0, 0, count), normalise=False)
    return cells, cells.lines(points)[0]


def trace(solver, network, extension, cells, lines, **options):
    prepared = solver.prepare(by_terminal(network, extension, "extension"))
    return solver.along_lines(
        prepared, solver.frame(cells.basis, cells.directions), lines, **options
    )


@pytest.mark.parametrize("kind", KINDS)
@slow_examples(15)
@given(seed=seeds)
def test_each_line_agrees_with_a_grid_and_bisection(kind, seed):
    network, loads, extension, solver = case(kind, seed)
    cells, lines = random_lines(seed, solver.dimension, 4)
    margins = naive.robust_margins if kind == "mesh" else naive.tree_margins
    expected = [
        naive.failed_normal_mass(
            network,
            loads,
            extension,
            foot,
            cells.directions[cell],
            np.clip(start, -6, 6),
            6,
            margins,
        )
        for foot, cell, start in zip(
            lines.feet.rows() @ cells.basis.T, lines.cell, lines.starts, strict=False
        )
    ]
    assert trace(solver, network, extension, cells, lines).failed == pytest.approx(
        expected, abs=1e-7
    )


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(seed=seeds)
def test_the_weighted_sums_agree_with_the_lines_and_with_finite_differences(kind, seed):
    network, _, extension, solver = case(kind, seed)
    cells, lines = random_lines(seed, solver.dimension, 128)
    here = trace(solver, network, extension, cells, lines, gradient=True)
    assert sum(here.blame.values()) == pytest.approx(here.failed @ lines.weights)
    names = network.entries if kind == "mesh" else network.entries + network.exits
    for name, slope in zip(names, here.gradient, strict=False):
        moved = extension | {name: extension.get(name, 0) + 1e-6}
        there = trace(solver, network, moved, cells, lines)
        difference = (here.failed - there.failed) @ lines.weights / 1e-6
        assert slope == pytest.approx(difference, rel=2e-3, abs=2e-4)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(seed=seeds)
def test_normals_agree_with_finite_differences(kind, seed):
    network, loads, extension, _ = case(kind, seed)
    solver = build_model(network, "mesh").solver(model_of(loads.with_distribution("clipped")))
    prepared = solver.prepare(by_terminal(network, extension, "extension"))
    points = np.random.default_rng(seed).normal(size=(9, solver.dimension))
    here = solver.margins(prepared, points)
    if np.isfinite(here).all():
        steps = 1e-7 * np.eye(solver.dimension)
        slopes = np.transpose([here - solver.margins(prepared, points + s) for s in steps]) / 1e-7
        assert solver.normals(prepared, points) == pytest.approx(slopes, rel=1e-3, abs=1e-3)


@settings(max_examples=20)
@given(seeds)
def test_both_estimators_agree_on_random_networks(seed):
    network, loads, extension = random_case(seed, size=8, cycles=seed % 3)
    lines, rays = (
        pf.GasProblem(network, loads, estimator=estimator, rays=4096, dispatch="none").probability(
            extension
        )
        for estimator in ("lines", "rays")
    )
    allowed = 5 * np.hypot(lines.std_error, rays.std_error) + 1e-7
    assert lines.probability == pytest.approx(rays.probability, abs=allowed)
