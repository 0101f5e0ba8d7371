import numpy as np
import pytest
from scipy import stats

from probust_fast.estimators.chi import chi_mass_and_density, chi_range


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
