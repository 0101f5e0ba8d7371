import numpy as np
from hypothesis import given

from probust_fast.gas.engines.mip.spline import Spline

from ....random_cases import seeds


def edges(spline, flows):
    points, lower, upper = spline.band()
    return np.interp(flows, points, lower), np.interp(flows, points, upper)


@given(seeds)
def test_a_coarse_band_holds_the_fine_one_and_that_holds_the_curve(seed):
    rng = np.random.default_rng(seed)
    resistance, epsilon = 10 ** rng.uniform(-3, 0), 10 ** rng.uniform(-1, 1)
    low, high = np.sort(rng.uniform(-100, 100, 2))
    flows = np.linspace(low, high, 2000)
    coarse, fine = (Spline(resistance, epsilon, low, high) for _ in range(2))
    fine.points = list(range(fine.points[0], fine.points[-1] + 1))
    coarse.refine(flows[700])
    (lowest, highest), (lower, upper) = edges(coarse, flows), edges(fine, flows)
    curve = resistance * flows * np.abs(flows)
    assert np.diff([lowest, lower, curve, upper, highest], axis=0).min() > -1e-9
    assert max((upper - curve).max(), (curve - lower).max()) <= 2 * epsilon
    assert not coarse.refine(flows[700])
    assert np.allclose([lowest[700], highest[700]], [lower[700], upper[700]])
