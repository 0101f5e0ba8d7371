import numpy as np
import pytest
from hypothesis import assume, given
from scipy import optimize, stats

import probust_fast as pf

from ...cases import example
from ...random_cases import PIPE_LIMIT, one_pipe, random_case, seeds, slow_examples

both_optimizers = pytest.mark.parametrize("optimizer", ["gradient", "pattern"])


def star(resistances, *, supply=None, trunk=0.0):
    """An entry, a trunk, and from there one spur to each exit."""
    names = [f"e{i}" for i in range(len(resistances))]
    nodes = [pf.Node("in", "entry", 40, 70, supply), pf.Node("hub", "junction", 0, 70)]
    nodes += [pf.Node(name, "exit", 50, 70) for name in names]
    spurs = [pf.Arc(f"to {n}", "hub", n, r) for n, r in zip(names, resistances, strict=True)]
    return pf.Network(nodes, [pf.Arc("trunk", "in", "hub", trunk), *spurs])


def test_one_pipe_has_a_closed_form():
    plan = pf.GasProblem(*one_pipe()).maximize(0.9, max_extension=1e6)
    assert plan.total == pytest.approx(PIPE_LIMIT - stats.norm.ppf(0.9, 20, 10), abs=0.01)


def test_a_flat_start_and_limits_on_very_different_scales():
    loads = pf.Loads(["e0", "e1"], [20, 20], np.eye(2))
    plan = pf.GasProblem(star([1, 1e-8]), loads).maximize(0.9, max_extension=1e7)
    assert plan.extension["e1"] == pytest.approx(1e4 * PIPE_LIMIT, rel=1e-3)


def test_the_box_alone_can_hold_a_plan():
    plan = pf.GasProblem(*one_pipe(20, 1)).maximize(0.9, max_extension=2)
    assert (plan.extension, plan.probability, plan.converged) == ({"b": 2}, 1, True)


def test_weights_and_limits_by_node():
    loads = pf.Loads(["e0", "e1", "e2"], [10, 5, 5], np.diag([4.0, 0, 0]))
    problem = pf.GasProblem(star([0, 0, 0], trunk=1), loads)
    limits = {"e0": 100, "e1": 7, "e2": 100}
    plan = problem.maximize(0.9, weights={"e0": 0, "e1": 500, "e2": 2}, max_extension=limits)
    spare = PIPE_LIMIT - stats.norm.ppf(0.9, 20, 2)
    assert plan.extension == pytest.approx({"e0": 0, "e1": 7, "e2": spare - 7}, abs=0.01)
    assert plan.total == pytest.approx(500 * 7 + 2 * (spare - 7), abs=0.02)


@both_optimizers
def test_without_any_variance_every_constraint_is_a_cliff(optimizer):
    loads = pf.Loads(["e0", "e1", "e2"], [5, 5, 5], np.zeros((3, 3)))
    plan = pf.GasProblem(star([1, 4, 9]), loads).maximize(
        0.9, max_extension=100, optimizer=optimizer
    )
    assert plan.x == pytest.approx(PIPE_LIMIT / np.array([1, 2, 3]) - 5, rel=1e-3)


@both_optimizers
def test_a_curved_cliff_of_several_nodes(optimizer):
    """Both spurs bind: q_total² / 4 + q² = 2400, with q_total = 2q."""
    loads = pf.Loads(["e0", "e1"], [2, 9], np.zeros((2, 2)))
    plan = pf.GasProblem(star([1, 1], trunk=0.25), loads).maximize(
        0.9, max_extension=100, optimizer=optimizer
    )
    assert plan.total == pytest.approx(2 * 1200**0.5 - 11, rel=2e-3)


@both_optimizers
def test_a_shared_cliff_goes_to_the_heavier_weight(optimizer):
    loads = pf.Loads(["e0", "e1"], [5, 5], np.zeros((2, 2)))
    problem = pf.GasProblem(star([0.1, 0.1], supply=30), loads)
    plan = problem.maximize(0.9, weights={"e1": 2}, max_extension=100, optimizer=optimizer)
    assert plan.extension == pytest.approx({"e0": 0, "e1": 20}, abs=0.05)


@pytest.mark.parametrize("deviation", [0, 2])
def test_an_entry_can_make_the_start_feasible(deviation):
    problem = pf.GasProblem(*one_pipe(30, deviation, supply=5))
    assert problem.probability().probability < 1e-9
    plan = problem.maximize(0.9, at="both", max_extension=100)
    spare = PIPE_LIMIT - 30 - deviation * stats.norm.ppf(0.9)
    assert plan.extension == pytest.approx({"a": 100, "b": spare}, abs=0.02)


@both_optimizers
def test_an_entry_and_an_exit_leave_a_cliff_together(optimizer):
    problem = pf.GasProblem(*one_pipe(30, 0, supply=30))
    plan = problem.maximize(
        0.9, at="both", weights={"a": -0.5}, max_extension=100, optimizer=optimizer
    )
    assert plan.x == pytest.approx([PIPE_LIMIT - 30] * 2, rel=0.01)


def test_a_level_that_no_extension_meets():
    with pytest.raises(pf.NoSolutionError, match=r"Today's probability is 0\.37") as caught:
        pf.GasProblem(*example("hollow")).maximize(0.9)
    assert caught.value.today.bottlenecks[0].nodes == ("exit1", "exit2")


def test_the_reported_estimate_is_from_more_and_other_rays():
    problem = pf.GasProblem(*example("tree26"), rays=2048)
    plan = problem.maximize(0.9)
    assert plan.rays == 8 * 2048
    same_count = pf.GasProblem(*example("tree26"), rays=plan.rays).probability(plan.extension)
    assert same_count.probability != plan.probability


def test_a_cliff_that_meets_the_level_holds_only_its_own_exit():
    nodes = [
        pf.Node("in", "entry", 0, 70, 100),
        pf.Node("hub", "exit", 50, 70, 60),
        pf.Node("a", "exit", 50, 70),
        pf.Node("low", "junction", 50, 60),
        pf.Node("full", "exit", 0, 70, 30),
        pf.Node("b", "exit", 30, 70, 100),
    ]
    pipes = {"a": 1, "low": 1, "full": 1, "b": 0.1}
    arcs = [pf.Arc(f"to {end}", "hub", end, resistance) for end, resistance in pipes.items()]
    network = pf.Network(nodes, [pf.Arc("v", "in", "hub", kind="control_valve"), *arcs])
    factor = [[-3.5, -5.9], [-10.6, -0.6], [-20, 15.5]]
    problem = pf.GasProblem(network, pf.Loads(["hub", "a", "full"], [20, 0, 10], factor=factor))
    plan = problem.maximize(0.9, at="both", weights={"hub": 3, "full": 3}, max_extension=50)
    assert [plan.extension[name] for name in ("hub", "full")] == pytest.approx([50, 30], abs=0.01)


@slow_examples(25)
@given(seeds)
def test_slsqp_gains_little_from_the_plan_on_random_trees(seed):
    network, loads, _ = random_case(seed, size=10)
    assume(loads.factor.any(axis=1).all() and loads.rank > 1)
    problem = pf.GasProblem(network, loads, rays=4096, workers=1)
    level = 0.8 * problem.probability().probability
    assume(level > 0.2)
    plan = problem.maximize(level, max_extension=30)

    def estimate(x):
        return problem.probability(dict(zip(network.exits, x.clip(0), strict=True)), gradient=True)

    held = estimate(plan.x).probability
    constraint = {
        "type": "ineq",
        "fun": lambda x: estimate(x).probability - held,
        "jac": lambda x: [estimate(x).gradient[name] for name in network.exits],
    }
    polished = optimize.minimize(
        lambda x: -x.sum(), plan.x, bounds=[(0, 30)] * len(plan.x), constraints=constraint
    ).x
    assume(estimate(polished).probability >= held - 1e-5)
    assert plan.total >= 0.995 * polished.sum()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 90}, "between 0 and 1"),
        ({"level": 0.9}, "max_extension"),
        ({"level": 0.9, "max_extension": -1}, "at least 0"),
        ({"level": 0.9, "max_extension": 1, "at": "exit"}, "Did you mean 'exits'"),
        ({"level": 0.9, "max_extension": 1, "weights": {"c": 1}}, "no node 'c'"),
    ],
)
def test_bad_options_are_refused(arguments, message):
    with pytest.raises(pf.InputError, match=message):
        pf.GasProblem(*one_pipe()).maximize(**arguments)
