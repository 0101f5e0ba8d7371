import hashlib

import numpy as np
import pytest
from scipy import stats

from probust_fast.sampling import sobol
from probust_fast.sampling.factor import MAX_RANK

from .test_points import mirrored


def test_direction_numbers_are_scipys_also_beyond_those_that_they_were_derived_from():
    points = stats.qmc.Sobol(300, scramble=False, bits=32).random_base2(15)
    numbers = sobol.direction_numbers(300)
    for bit in range(15):  # SciPy counts in Gray code
        assert [mirrored(n) / 2**32 for n in numbers[:, bit]] == points[2 ** (bit + 1) - 1].tolist()


def test_all_bits_of_all_axes_are_those_of_the_first_release():
    digest = hashlib.sha256(sobol.direction_numbers(MAX_RANK).astype("<u4").tobytes())
    assert digest.hexdigest()[:16] == "dbde4f2c5e73742f"


@pytest.mark.parametrize("dimension", [1, 2, 3, 26, sobol.STORED_AXES])
def test_the_build_stores_what_is_derived(dimension):
    assert np.array_equal(np.load(sobol.STORED)[:dimension], sobol.derive_numbers(dimension))
