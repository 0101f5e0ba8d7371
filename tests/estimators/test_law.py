import numpy as np
import pytest
from scipy import stats

from probust_fast.estimators.law import (
    DEEP_TAIL,
    RELATIVE_ERROR,
    chi_law,
    chi_mass_and_density,
    chi_range,
    normal_law,
)


@pytest.mark.parametrize("degrees", [1, 2, 3, 26, 200, 21_201])
def test_the_table_agrees_with_the_incomplete_gamma_function(degrees):
    first, last = chi_range(degrees)
    radii = np.linspace(first, last + 1, 5003)
    mass, density = chi_mass_and_density(degrees, radii)
    assert mass == pytest.approx(stats.chi.cdf(radii, degrees), abs=1e-10)
    assert density == pytest.approx(stats.chi.pdf(radii, degrees), abs=1e-7)
    assert np.array_equal(chi_mass_and_density(degrees, -radii)[0], -mass)


def test_the_ends_are_exact():
    assert chi_mass_and_density(26, np.array([0, 50, np.inf]))[0].tolist() == [0, 1, 1]


@pytest.mark.parametrize("degrees", [1, 2, 26, 200])
def test_a_deep_table_keeps_the_digits_of_its_tail(degrees):
    law = chi_law(degrees, deep=True)
    radii = stats.chi.isf(np.geomspace(1e-13, 0.9, 200), degrees)
    tails = law.between(radii, np.full(200, law.last)) + DEEP_TAIL
    assert tails == pytest.approx(stats.chi.sf(radii, degrees), rel=RELATIVE_ERROR, abs=0)


def test_the_normal_law_keeps_the_digits_of_both_tails():
    t, far = np.linspace(-3, 9, 1001), np.full(1001, 14.0)
    expected = pytest.approx(stats.norm.sf(t), rel=RELATIVE_ERROR, abs=0)
    assert normal_law().between(t, far) == expected
    assert normal_law().between(-far, -t) == expected
    assert normal_law().at(t).density == pytest.approx(stats.norm.pdf(t), rel=1e-5, abs=0)
