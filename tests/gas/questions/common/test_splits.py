from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.stats import norm

import probust_fast as pf

from ....cases import example, known_case
from .. import star


def largest(shape_of):
    return shape_of(brentq(lambda t: star.probability(shape_of(t)) - 0.9, 0, 1e3))


@pytest.mark.parametrize(
    ("options", "shape_of"),
    [
        ({"split": "equal"}, lambda t: np.full(3, t)),
        ({"split": "proportional"}, lambda t: t * star.MEAN),
        (
            {"split": "equal", "max_extension": {"b": 4, "*": 99}},
            lambda t: np.minimum(t, [99, 4, 99]),
        ),
    ],
)
def test_a_given_shape(options, shape_of):
    assert star.problem().maximize(0.9, **options).x == pytest.approx(largest(shape_of), rel=2e-3)


@pytest.mark.parametrize("optimizer", ["gradient", "pattern"])
def test_the_fair_split(optimizer):
    weights = np.array([1, 3, 1])
    level = {"type": "ineq", "fun": lambda x: np.log(star.probability(x) / 0.9)}
    right = minimize(lambda x: -weights @ np.log(x), [20, 15, 22], constraints=level, tol=1e-12).x
    plan = star.problem().maximize(0.9, split="fair", weights={"b": 3}, optimizer=optimizer)
    assert plan.x == pytest.approx(right, rel=0.02) and plan.converged


@pytest.mark.parametrize("split", ["total", "equal", "fair"])
def test_what_is_granted_is_held_and_is_no_part_of_the_plan(split):
    granted = {"a": 10, "b": 16}
    plan = star.problem().maximize(0.9, nodes=["a", "c"], granted=granted, split=split)
    assert list(plan.extension) == ["a", "c"] and plan.total == pytest.approx(plan.x.sum())
    assert star.probability(np.array([10 + plan.x[0], 16, plan.x[1]])) == pytest.approx(
        0.9, abs=1e-3
    )


def behind_one_pipe(spurs):
    exits = [pf.Node(f"e{i}", "exit", 50, 70, 100) for i in range(len(spurs))]
    nodes = [pf.Node("in", "entry", 40, 70, 100), *exits]
    network = pf.Network(
        nodes, [pf.Arc(n.id, "in", n.id, r) for n, r in zip(exits, spurs, strict=True)]
    )
    return pf.GasProblem(network, pf.Loads(network.exits, [10] * len(spurs), np.eye(len(spurs))))


def test_of_plans_that_tie_the_most_even_is_taken():
    """The supply limits the total, and its own spur the last exit."""
    plan = behind_one_pipe([0.1, 0.2, 0.3, 2400 / 18**2]).maximize(0.9, max_extension={"e0": 5})
    assert plan.total == pytest.approx(60 - 2 * 1.2816, rel=2e-3)
    assert plan.x[0] == 5 and plan.x[1] == pytest.approx(plan.x[2], rel=0.01) and 3 < plan.x[3] < 6


def test_a_better_price_is_no_tie():
    plan = behind_one_pipe([0.1, 0.1]).maximize(0.9, weights={"e1": 1.2})
    assert plan.x == pytest.approx([0, 80 - 2**0.5 * 1.2816], abs=0.02)


@pytest.mark.parametrize("name", ["mesh12", pytest.param("two-zones", marks=pytest.mark.long)])
def test_each_split_is_best_by_its_own_measure(name):
    problem = pf.GasProblem(*example(name), rays=4096 if name == "mesh12" else None)
    total, equal, fair = (problem.maximize(0.9, split=s) for s in ("total", "equal", "fair"))
    assert total.total > fair.total > equal.total and np.ptp(equal.x) == 0
    assert np.log(fair.x).sum() > np.log(equal.x).sum()
    for plan in (equal, fair):
        found = pf.GasProblem(*example(name), rng=3).probability(plan.extension)
        assert 0.9 - 3 * found.std_error <= found.probability < 0.912


@pytest.mark.parametrize(
    ("split", "total", "ends"),
    [("equal", 45 * 8.64, [8.64] * 2), ("fair", 470, [6.6, 15.2]), (None, 507, None)],
)
def test_the_greek_splits(split, total, ends):
    case = known_case("greece")[:2]
    problems = (pf.GasProblem(*case, rays=4096, rng=seed) for seed in (0, 1))
    plans = [problem.maximize(0.95, split=split) for problem in problems]
    assert plans[0].total == pytest.approx(total, rel=0.02)
    assert ends is None or [plans[0].x.min(), plans[0].x.max()] == pytest.approx(ends, rel=0.02)
    assert np.abs(plans[0].x - plans[1].x).sum() < 0.05 * total
    other = pf.GasProblem(*case, estimator="rays", rays=2**18, rng=7)
    assert other.probability(plans[0].extension).probability == pytest.approx(0.95, abs=0.003)


def test_a_cause_that_lies_along_the_lines_gets_lines_of_its_own():
    """Its gradient would be 0. The first step fails at "b" alone, and the last at "c"."""
    arcs = [
        replace(arc, resistance=arc.resistance / (4 if arc.target == "c" else 1))
        for arc in star.network().arcs
    ]
    problem = pf.GasProblem(replace(star.network(), arcs=tuple(arcs)), star.problem().loads)
    assert problem.maximize(0.9).x == pytest.approx([25.19, 16.34, 57.83], abs=0.05)


@pytest.mark.parametrize("weights", [{}, {"in": 0}, {"a": 3}])
def test_a_fair_plan_where_the_entry_needs_more_than_an_equal_part(weights):
    """The supply of 60 + 30 must cover the total load and all new capacity."""
    network = star.network().with_capacities({"in": 60})
    problem = pf.GasProblem(network, star.problem().loads, rays=1024)
    options = {"at": "both", "max_extension": {"in": 30, "*": 50}, "weights": weights}
    plan = problem.maximize(0.9, split="fair", **options)
    room = 30 - norm.ppf(0.9) * np.linalg.norm(star.DEVIATION)
    parts = np.array([weights.get("a", 1), 1, 1])
    assert plan.x == pytest.approx([30, *(room * parts / parts.sum())], rel=0.03)
