"""Causes that rays from the mean lose or mistake: corners, jumps, and what truncation forbids."""

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from ..closed_forms import phantom_case, spur_distances, spur_risk, star


def standard(g, rank, **options):
    return pf.ProbustProblem(g, pf.Gaussian(np.zeros(rank), np.eye(rank)), **options)


def wedge_case():
    """The pair (n4, n10) fails only in a narrow wedge, where a largest flow changes its term."""
    nodes = [
        pf.Node("n0", "exit", 52.609, 69.604, 21.021),
        pf.Node("n1", "exit", 52.685, 70, 37),
        pf.Node("n2", "exit", 58.434, 62.734, 31.757),
        pf.Node("n3", "junction", 55.088, 70),
        pf.Node("n4", "entry", 61.065, 70, 42.22),
        pf.Node("n5", "exit", 52.155, 67.099, 26.741),
        pf.Node("n6", "exit", 57.49, 65.774, 36.725),
        pf.Node("n7", "entry", 59.201, 69.697, 70.797),
        pf.Node("n8", "exit", 50.714, 69.916, 17.498),
        pf.Node("n9", "junction", 55.554, 63.611),
        pf.Node("n10", "exit", 62.162, 70, 22.611),
    ]
    ends = (1, 0), (2, 0), (1, 3), (3, 4), (5, 1), (5, 6), (5, 7), (5, 8), (9, 6), (10, 7)
    resistances = (
        0.1987,
        0.0358,
        0.36046,
        0.11538,
        0.07056,
        0.5328,
        0.06297,
        0.0728,
        0.0745,
        0.06738,
    )
    arcs = [
        pf.Arc(f"a{i}", f"n{a}", f"n{b}", resistance)
        for i, ((a, b), resistance) in enumerate(zip(ends, resistances, strict=True))
    ]
    factor = [
        [0.666, 0.711, -0.65, 0.974, 0.209],
        [2.951, 0.445, 1.092, 0.344, -0.304],
        [0, 0, 0, 0, 0],
        [3.732, -0.79, -1.043, -0.261, -0.1],
        [-0.493, 2.278, -0.575, -0.26, -0.286],
        [2.013, 1.135, 0.406, -0.405, 0.491],
        [0, 0, 0, 0, 0],
    ]
    exits, mean = (
        ["n0", "n1", "n2", "n5", "n6", "n8", "n10"],
        [0.672, 7.947, 8, 5.37, 0.219, 6.32, 8],
    )
    return pf.Network(nodes, arcs), pf.Loads(exits, mean, factor=factor)


@pytest.mark.parametrize("seed", range(3))
def test_a_wedge_on_a_gas_tree(seed):
    """2²⁵ rays give 1.675e-7 ± 0.013e-7."""
    found = pf.GasProblem(*wedge_case(), rng=seed, rays=65536).probability({"n4": 2.696})
    assert (found.risk, found.risk_bound) == (pytest.approx(1.675e-7, rel=0.1, abs=0), None)


def test_no_plan_ignores_a_corner():
    problem = standard(lambda x, z, u: np.c_[x - z[:, 0], (2.5 - z[:, 1:4]).max(1)], 8, rays=2048)
    with pytest.raises(pf.NoSolutionError):
        problem.maximize(1 - 1e-8, weights=[-1], bounds=[(0, 7)], start=[7])


@pytest.mark.parametrize("estimator", ["auto", "lines"])
def test_a_plan_beside_a_cause_that_truncation_forbids(estimator):
    problem = pf.GasProblem(*phantom_case(3), rays=4096, estimator=estimator)
    plan = problem.maximize(1 - 1e-6, max_extension={"e0": 0, "e1": 0, "e2": 10, "e3": 10})
    assert spur_risk(10 - plan.x[-2:]) == pytest.approx(1e-6, rel=0.03, abs=0)
    assert plan.total >= 0.99 * (10 - spur_distances(2, 1e-6)).sum()


def test_a_cause_just_outside_a_tight_box_still_counts():
    """The box keeps a tenth of the mass, and neither the mean nor the nearest failure."""
    lower = np.r_[-np.inf, np.full(3, 0.1), np.full(8, -np.inf)]
    xi = pf.Gaussian(np.zeros(12), np.eye(12), lower=lower, distribution="truncated")
    found = pf.ProbustProblem(lambda x, z, u: x - z[:, 0], xi, rays=4096).probability(6)
    assert found.risk == pytest.approx(stats.norm.sf(6), rel=1e-3, abs=0)


@pytest.mark.parametrize(("distance", "ball", "warns"), [(4, 2e-5, True), (6, 1.2e-8, False)])
def test_what_the_samples_cannot_see_is_in_the_error(distance, ball, warns):
    """Lines miss the ball, and rays miss the plane."""
    radius = stats.chi.isf(ball, 29)
    problem = standard(
        lambda x, z, u: np.c_[x - z[:, 0], radius - np.linalg.norm(z[:, 1:], axis=1)], 30, rays=4096
    )
    found, risk = problem.probability(distance), ball + stats.norm.sf(distance)
    assert found.risk == pytest.approx(risk, abs=1.5 * found.std_error)
    assert bool(found.warnings) == warns
    assert found.risk_bound > risk if warns else found.risk == pytest.approx(risk, rel=0.1, abs=0)


@pytest.mark.parametrize(("outside", "error"), [(3, 1e-7), (4, 1e-7), (5, 0.01)])
def test_a_box_with_little_mass(outside, error):
    network, loads = star(3)
    loads = pf.Loads(loads.exits, [20, -outside, 20], np.eye(3), distribution="truncated")
    found = pf.GasProblem(network, loads).probability({"e0": 5})
    assert abs(found.risk - stats.norm.sf(5)) < 3 * found.std_error < 3 * error


def test_a_rare_risk_of_one_variable_has_the_error_of_the_tables():
    found = standard(lambda x, z, u: x - z, 1).probability(6.9)
    assert abs(found.risk - stats.norm.sf(6.9)) <= found.std_error < 1e-6 * found.risk
