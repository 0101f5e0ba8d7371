"""Rare nominations, against all corners of the entries' splits. PROBUST_LONG=1 takes 100 meshes."""

import itertools
import os
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.gas.engines.kernel.mesh.scenarios import Scenarios, fill_order
from probust_fast.gas.engines.kernel.mesh.solver import MeshSolver, Prepared
from probust_fast.gas.engines.kernel.mesh.worst_case import supply_limits

from ..... import naive
from .....cases import FAULTS

MESHES = range(100) if os.environ.get("PROBUST_LONG") else [0, 1, 2, 46, 49]


def all_corners(solver, decision):
    capacities, scenarios = solver.forest.capacities(decision), []
    for block in solver.forest.blocks:
        limits = supply_limits(block, capacities)
        orders = list(itertools.permutations(range(np.count_nonzero(limits))))
        ranks = np.full((len(orders), len(limits)), 99.0)
        ranks[:, limits > 0] = orders
        scenarios.append(Scenarios.corners(fill_order(limits, ranks)))
    return Prepared(capacities, scenarios)


def at_all_corners(network, loads, rays):
    with patch.object(MeshSolver, "prepare", all_corners):
        return pf.GasProblem(network, loads, rays=rays, workers=1).probability()


def rare_mesh(seed):
    """With two to four entries, and a risk between about 1e-2 and 1e-5."""
    rng = np.random.default_rng([14, seed])
    size, entries = int(rng.integers(7, 13)), int(rng.integers(2, 5))
    others = rng.choice(["exit", "exit", "exit", "junction"], size - entries - 2).tolist()
    kinds = rng.permutation(["entry"] * entries + ["exit"] * 2 + others).tolist()
    exits = kinds.count("exit")
    supplies = iter([40.0 * exits, *(exits * rng.uniform(3, 30, entries - 1))])
    nodes = [
        pf.Node(
            f"n{i}",
            kind,
            rng.uniform(38, 50),
            rng.choice([70, rng.uniform(60, 70)]),
            next(supplies) if kind == "entry" else rng.uniform(25, 40),
        )
        for i, kind in enumerate(kinds)
    ]
    ends = [(int(rng.integers(max(0, i - 4), i)), i) for i in range(1, size)]
    ends += [rng.choice(size, 2, replace=False) for _ in range(rng.integers(2, 5))]
    arcs = [
        pf.Arc(f"a{i}", f"n{a}", f"n{b}", 10 ** rng.uniform(-0.5, 0.5))
        for i, (a, b) in enumerate(ends)
    ]
    factor = rng.normal(size=(exits, rng.integers(2, exits + 1)))
    factor *= rng.uniform(1, 4, (exits, 1)) / np.linalg.norm(factor, axis=1, keepdims=True)
    loads = pf.Loads(pf.Network(nodes, arcs).exits, rng.uniform(6, 15, exits), factor=factor)

    wanted, low, high = 10 ** rng.uniform(-5, -2), -2.5, 1.5
    for _ in range(9):
        power = (low + high) / 2
        network = pf.Network(nodes, [replace(a, resistance=a.resistance * 10**power) for a in arcs])
        is_safer = at_all_corners(network, loads, 256).risk < wanted
        low, high = (power, high) if is_safer else (low, power)
    return network, loads


@pytest.mark.parametrize("seed", MESHES)
def test_the_risk_is_that_of_all_corners(seed):
    """It may be higher, since the worst split can lie between two corners."""
    case = rare_mesh(seed)
    expected = at_all_corners(*case, 4096)
    found = pf.GasProblem(*case, rays=4096, workers=1).probability()
    noise = 3 * np.hypot(found.std_error, expected.std_error)
    assert 0.99 * expected.risk - noise < found.risk < 1.1 * expected.risk + noise


@pytest.mark.parametrize("estimator", ["auto", "rays"])
def test_a_nomination_that_fails_once_in_ten_thousand_is_kept(estimator):
    file = FAULTS / "dropped-nomination.json"
    network, loads = pf.read_network(file), pf.read_loads(file)
    problem = pf.GasProblem(network, loads, estimator=estimator)
    expected = at_all_corners(network, loads, 4096).risk
    assert expected == pytest.approx(1e-4, rel=0.3)
    assert problem.probability().risk == pytest.approx(expected, rel=0.02)
    with pytest.raises(pf.NoSolutionError):
        problem.maximize(0.99999)


def test_a_backtest_fails_the_one_day_in_thousands():
    file = FAULTS / "dropped-nomination.json"
    network, loads = pf.read_network(file), pf.read_loads(file)
    normal = np.random.default_rng(0).normal(size=(3000, 2))
    normal[::100] *= 3.9 / np.linalg.norm(normal[::100], axis=1, keepdims=True)
    days, _ = naive.realise(network, loads, normal)
    expected = np.flatnonzero(naive.robust_margins(network, days, {}) < 0).tolist()
    found = pf.backtest(network, pf.History(days, network.exits, range(len(days))))
    assert expected and [int(failure.date) for failure in found.failures] == expected
