import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import LinearConstraint, minimize

from probust_fast.kernels import core

from ..random_cases import seeds


@given(seeds)
def test_the_projection_agrees_with_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    size, cuts = rng.integers(2, 9), rng.integers(1, 4)
    target, metric = 2 * rng.normal(size=size), rng.uniform(0.3, 3, size)
    normals, inner = rng.normal(size=(cuts, size)), rng.random(size)
    offsets = normals @ inner - 0.1
    point = target.copy()
    core.project(point, metric, np.zeros(size), np.ones(size), normals, offsets, np.empty(cuts))
    reference = minimize(
        lambda y: ((y - target) ** 2 / metric).sum(),
        inner,
        jac=lambda y: 2 * (y - target) / metric,
        bounds=[(0, 1)] * size,
        constraints=LinearConstraint(normals, offsets),
        method="SLSQP",
        tol=1e-14,
    )
    assert point == pytest.approx(reference.x, abs=1e-5)


def test_a_half_space_out_of_reach_pulls_to_the_nearest_corner():
    point, normals = np.array([0.5, 0.5, 0.5]), np.array([[1.0, -1e-9, 0.0]])
    core.project(point, np.ones(3), np.zeros(3), np.ones(3), normals, np.array([5.0]), np.empty(1))
    assert point == pytest.approx([1, 0, 0.5])
