import pytest
from scipy import stats

import probust_fast as pf

from .loads.cases import boosted, one_exit


def test_without_dispatch_the_station_is_bypassed_with_a_warning():
    found = pf.GasProblem(boosted(), one_exit(), dispatch="none").probability()
    largest = (60**2 - 45**2) ** 0.5 * (1 + 1.2**-0.5)
    assert found.probability == pytest.approx(stats.norm.cdf(largest, 70, 8), abs=1e-5)
    assert found.guarantee != "exact"
    assert any("too pessimistic" in warning for warning in found.warnings)
