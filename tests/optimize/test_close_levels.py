"""A level that few samples cannot tell from today's probability gets more of them."""

import numpy as np
import pytest
from scipy.stats import norm

import probust_fast as pf

from ..gas.questions import star

GRANTED = star.CARRIED - star.MEAN - 1.8 * star.DEVIATION
TODAY = star.probability(GRANTED)
LEVEL, OPTIONS = TODAY - 3e-4, {"granted": dict(zip(star.NAMES, GRANTED, strict=True))}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("split", ["total", "equal", "fair"])
def test_a_plan_is_found(split, seed):
    plan = star.problem(rays=32, estimator="rays", rng=seed).maximize(LEVEL, split=split, **OPTIONS)
    assert LEVEL - 3 * plan.std_error <= star.probability(GRANTED + plan.x) <= TODAY
    assert plan.probability - 2 * plan.std_error >= LEVEL


@pytest.mark.parametrize("seed", range(3))
def test_a_headroom_is_found(seed):
    problem = star.problem(rays=32, estimator="rays", rng=seed)
    size = pf.headroom(problem, LEVEL, nodes=["a"], **OPTIONS).headroom["a"]
    assert star.probability(GRANTED + np.array([size, 0, 0])) == pytest.approx(LEVEL, abs=3e-4)


def test_a_constraint_of_ones_own_too():
    xi = pf.Gaussian(np.zeros(3), np.eye(3))
    problem = pf.ProbustProblem(lambda x, xi, u: x - xi, xi, rays=32, estimator="rays")
    plan = problem.maximize(norm.cdf(1.8) ** 3 - 3e-4, weights=[-1], bounds=[(0, 1.8)])
    assert plan.x == pytest.approx([1.8], abs=0.003)


def test_the_samples_have_an_end():
    with pytest.raises(pf.NoSolutionError, match="Even 4,194,304 samples cannot show"):
        star.problem(rays=32, estimator="rays").maximize(TODAY, **OPTIONS)
