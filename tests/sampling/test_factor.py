import numpy as np
import pytest
from hypothesis import given

import probust_fast as pf

from ..random_cases import seeds


def loads(covariance):
    return pf.Loads(list("abcdef")[: len(covariance)], np.ones(len(covariance)), covariance)


@given(seeds)
def test_the_factor_has_the_rank_and_the_largest_component_first(seed):
    rng = np.random.default_rng(seed)
    rank = rng.integers(1, 4)
    factor = rng.normal(size=(6, rank)) * 10 ** rng.uniform(-6, 6, (6, 1))
    scale = np.outer(*[np.linalg.norm(factor, axis=1)] * 2)
    found = loads(factor @ factor.T).factor
    assert found.shape == (6, rank)
    assert found @ found.T / scale == pytest.approx(factor @ factor.T / scale, abs=1e-9)
    assert np.all(np.diff(np.linalg.norm(found, axis=0)) <= 0)


def test_a_covariance_that_is_indefinite_by_rounding_is_taken():
    found = loads([[1, 0.33334], [0.33334, 0.11111]])
    assert found.rank == 1
    assert found.factor[:, 0] == pytest.approx([1, 1 / 3], rel=1e-4)


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1, 0], [0, -1]], "'b' the variance -1"),
        ([[1, 0.5], [0.2, 1]], "symmetric"),
        ([[1, 2], [2, 1]], "'a' and 'b' is 2"),
        ([[0, 1], [1, 1]], "allow at most 0"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "not positive semidefinite"),
        ([[1, 0], [0, np.nan]], r"nan at index \[1, 1\]"),
        ([[1, 0, 0], [0, 1, 0]], "shape 2 × 3"),
    ],
)
def test_what_is_no_covariance_is_refused(covariance, message):
    with pytest.raises(pf.InputError, match=message):
        loads(covariance)
