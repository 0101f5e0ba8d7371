from math import inf

import numpy as np
import pytest
from hypothesis import given

from probust_fast.kernels import core

from ..random_cases import seeds


@pytest.mark.parametrize(
    ("coefficients", "expected"),
    [
        pytest.param((0, 0, -1), (-inf, -inf, False), id="1: constant, negative"),
        pytest.param((-1, 1, -1), (-inf, -inf, False), id="2: concave, no root"),
        pytest.param((0, 0, 0), (-inf, inf, False), id="3: constant, not negative"),
        pytest.param((1, 1, 1), (-inf, inf, False), id="4: convex, no root"),
        pytest.param((0, 2, -6), (3, inf, False), id="5: rising"),
        pytest.param((0, -2, 6), (-inf, 3, False), id="6: falling"),
        pytest.param((1, -5, 6), (2, 3, True), id="7: convex"),
        pytest.param((-1, 5, -6), (2, 3, False), id="8: concave"),
        pytest.param((-1, 0, 0), (0, 0, False), id="a double root at zero"),
        pytest.param((-0.0, 2, -6), (3, inf, False), id="a negative zero"),
    ],
)
def test_the_eight_cases(coefficients, expected):
    assert core.quadratic_set(*coefficients) == expected


def test_a_small_root_does_not_cancel():
    assert core.quadratic_set(-1e-20, -1, 2)[1] == pytest.approx(2, rel=1e-15)


@given(seeds)
def test_the_set_is_where_the_quadratic_is_not_negative(seed):
    rng = np.random.default_rng(seed)
    coefficients = rng.normal(size=3) * (rng.random(3) > 0.2)
    lower, upper, outside = core.quadratic_set(*coefficients)
    radii = 5 * rng.normal(size=200)
    inside = ((lower <= radii) & (radii <= upper)) != outside
    assert np.array_equal(inside, np.polyval(coefficients, radii) >= 0)
