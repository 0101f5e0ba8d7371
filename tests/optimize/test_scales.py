"""Neither the unit of x nor the width of its bounds changes a plan or a gradient."""

import numpy as np
import pytest
from scipy import optimize, stats

import probust_fast as pf

WEIGHTS = np.array([-1.0, -3.0])


def best_total():
    def cost(first):
        return first + 3 * stats.norm.ppf(0.9 / stats.norm.cdf(first))

    return -optimize.minimize_scalar(cost, bounds=(1.3, 5)).fun


SCALES = [
    (1, [(0, 1e10)] * 2),
    (1, [(-1e9, 1e9)] * 2),
    (1, [(0, 5), (-1e11, 1e11)]),
    (1e-9, [(0, 10)] * 2),
    (1e-9, None),
    (1e9, None),
]


@pytest.mark.parametrize(
    ("unit", "bounds", "optimizer"),
    [
        *((*scale, "gradient") for scale in SCALES),
        *((*scale, "pattern") for scale in SCALES[2:4]),
        *(pytest.param(*s, "pattern", marks=pytest.mark.long) for s in SCALES[:2] + SCALES[4:]),
    ],
)
def test_a_plan(unit, bounds, optimizer):
    xi = pf.Gaussian([0, 0], np.eye(2))
    problem = pf.ProbustProblem(lambda x, xi, u: x / unit - xi, xi, rays=1024, workers=1)
    plan = problem.maximize(0.9, weights=WEIGHTS, bounds=bounds, optimizer=optimizer)
    assert best_total() == pytest.approx(-6.234, abs=1e-3)
    assert (plan.total / unit, plan.converged) == (pytest.approx(best_total(), rel=3e-3), True)


def test_a_narrow_window_in_wide_bounds_is_found():
    problem = pf.ProbustProblem(lambda x, xi, u: 3 - np.abs(x - 5 - xi), pf.Gaussian(0, 1), rays=16)
    plan = problem.maximize(0.9, weights=[1], bounds=[(-1e9, 1e9)])
    assert plan.total == pytest.approx(8 - stats.norm.ppf(0.9), abs=0.01)


@pytest.mark.parametrize("unit", [1e-14, 1e-8, 1e-3, 1, 1e8])
def test_a_gradient_by_differences(unit):
    problem = pf.ProbustProblem(lambda x, xi, u: (x / unit) ** 2 - xi, pf.Gaussian(0, 1))
    (slope,) = problem.probability([unit], gradient=True).gradient
    assert slope * unit == pytest.approx(2 * stats.norm.pdf(1), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e6, 1e12])
def test_a_gradient_at_zero(unit):
    def margin(x, xi, u):
        return np.exp(np.minimum(x / unit, 99)) - xi

    problem = pf.ProbustProblem(margin, pf.Gaussian(0, 1))
    (slope,) = problem.probability([0.0], gradient=True).gradient
    assert slope * unit == pytest.approx(stats.norm.pdf(1), rel=1e-4)
