"""g is never called outside the bounds of x, the set of u, or the box of ξ."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import probust_fast as pf

QUANTILE = norm.ppf(0.9)


def guarded(bounds, jacobian=None, **options):
    """x[0] must cover ξ, less what the others give way."""
    lower, upper = np.array(bounds, float).T

    def g(x, xi, u):
        assert (lower <= x).all() and (x <= upper).all(), x
        return x[0] + ((upper - x)[1:] ** 1.5).sum() - xi.sum(axis=1) / np.sqrt(2)

    return pf.ProbustProblem(g, pf.Gaussian([0, 0], np.eye(2)), rays=1024, workers=1, **options)


@pytest.mark.parametrize("estimator", ["rays", "lines"])
@pytest.mark.parametrize(
    ("others", "optimizer"),
    [
        *product([[(0, 1)], [(1, 1)], [(0.3, 0.3 + 1e-9)]], ["gradient", "pattern"]),
        ([(1e6, 1e6 + 1), (-0.7, -0.1)], "gradient"),
    ],
    ids=str,
)
def test_a_search_keeps_to_the_bounds(others, optimizer, estimator):
    bounds, weights = [(0, 5), *others], [-1] + [3] * len(others)
    problem = guarded(bounds, estimator=estimator)
    plan = problem.maximize(0.9, weights=weights, bounds=bounds, optimizer=optimizer)
    assert plan.x == pytest.approx([QUANTILE, *(high for _, high in others)], abs=0.01, rel=0)


def test_scipys_constraint_has_the_slope_from_within():
    bounds = [(0, QUANTILE - 1), (0, 1)]
    constraint = guarded(bounds).scipy_constraint(0.6, bounds)
    for x in ([QUANTILE - 1, 0], [QUANTILE, -0.1]):
        assert constraint.jac(x)[0] == pytest.approx(
            norm.pdf(QUANTILE) * np.array([1, -1.5]), abs=2e-3
        )
    found = minimize(lambda x: x[0] - 3 * x[1], [0.28, 1], bounds=bounds, constraints=constraint)
    assert found.x == pytest.approx([norm.ppf(0.6), 1], abs=0.01)


TRIANGLE = [[-1, 0], [0, -1], [1, 1]], [0, 0, 0.7]


@pytest.mark.parametrize(
    ("region", "room", "largest"),
    [
        (pf.Box([0.1, 0.1], [0.7, 0.3]), lambda u: np.minimum(u - 0.1, [0.7, 0.3] - u), 1.3),
        (pf.Ellipsoid([0, 0], np.eye(2)), lambda u: 1 - (u**2).sum(axis=1), 5**0.5),
        (pf.Polytope(*TRIANGLE), lambda u: TRIANGLE[1] - u @ np.transpose(TRIANGLE[0]), 1.4),
    ],
    ids=["box", "ellipsoid", "polytope"],
)
def test_the_search_for_the_worst_u_keeps_to_its_set(region, room, largest):
    def g(x, xi, u):
        assert (room(u) >= 0).all() and (np.abs(xi) <= 6).all()
        return x[0] - xi[:, 0] - u @ [1, 2]

    xi = pf.Gaussian([0, 0], np.eye(2), lower=-6, upper=6)
    problem = pf.ProbustProblem(g, xi, region, estimator="lines", rays=256, workers=1)
    found = problem.probability([largest + 1], gradient=True)
    assert (found.probability, *found.gradient) == pytest.approx([norm.cdf(1), norm.pdf(1)], 1e-3)
