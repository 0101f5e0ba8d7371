"""The optimisers alone, on probabilities in closed form."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from probust_fast.optimize.cuts import Cut, project
from probust_fast.optimize.line import ON_LEVEL, advance, find_level
from probust_fast.optimize.maximize import maximize
from probust_fast.optimize.start import find_start
from probust_fast.optimize.task import Goal, Surface


class Exact(NamedTuple):
    probability: float
    std_error: float
    gradient: np.ndarray | None
    revision: int = 0


def spurs(x, error=0.0):
    """P = Π Φ(4 - xᵢ), whose largest total has all xᵢ equal."""
    each = stats.norm.cdf(4 - x)
    slopes = -np.prod(each) * np.exp(stats.norm.logpdf(4 - x) - stats.norm.logcdf(4 - x))
    return Exact(np.prod(each), error, slopes)


def goal(size, level=0.9, rising=False):
    return Goal(
        level, np.ones(size), np.zeros(size), np.full(size, 20.0), 0.1, np.full(size, rising)
    )


def plan(function, size, optimizer="gradient", level=0.9):
    return maximize(goal(size, level), (None, function, function), np.zeros(size), optimizer)


@pytest.mark.parametrize("optimizer", ["gradient", "pattern"])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_both_optimisers_reach_the_closed_form(optimizer, level):
    outcome = plan(spurs, 5, optimizer, level)
    assert outcome.converged
    assert outcome.point.x.mean() == pytest.approx(4 - stats.norm.ppf(level ** (1 / 5)), abs=1e-3)


def test_a_plan_clears_the_level_by_two_errors():
    found = plan(lambda x: spurs(x, error=0.01), 3).point.evaluation
    assert found.probability == pytest.approx(0.92, abs=2e-4)


@pytest.mark.parametrize("optimizer", ["gradient", "pattern"])
def test_the_search_goes_on_along_a_cliff(optimizer):
    def with_cliff(x):
        return spurs(x) if x[0] + 2 * x[1] <= 1 else Exact(0.0, 0.0, np.zeros(3))

    x = plan(with_cliff, 3, optimizer).point.x
    rest = 0.9 / stats.norm.cdf(3) / stats.norm.cdf(4)
    assert x == pytest.approx([1, 0, 4 - stats.norm.ppf(rest)], abs=0.01)


def test_a_level_that_is_out_of_reach_is_not_feasible():
    assert not plan(spurs, 5, level=0.99999).point.feasible


def test_a_line_search_ends_on_the_level():
    surface = Surface(goal(1), spurs)
    good, bad = advance(surface, surface.at(np.zeros(1)), np.ones(1), 0.1)
    edge = find_level(surface, good, bad)[0]
    assert 0 <= 4 - stats.norm.ppf(0.9) - edge.x[0] <= ON_LEVEL


@pytest.mark.parametrize("rising", [False, True])
def test_a_start_is_looked_for_only_where_a_rise_can_help(rising):
    surface = Surface(goal(2, rising=rising), lambda x: Exact(float(7 < x[1] < 8), 0.0, None))
    assert find_start(surface, surface.at(np.zeros(2))).feasible == rising


def test_a_projection_keeps_to_the_box_and_the_cut():
    cut = Cut(np.array([-1.0, -1.0]), -3.0)
    assert project(goal(2), np.array([9.0, 1.0]), np.ones(2), [cut])[0] == pytest.approx([3, 0])


def test_a_large_search_recovers_from_a_draft_that_misled_it():
    rng = np.random.default_rng(0)
    scales, shift = np.exp(rng.normal(size=400)), rng.normal(scale=0.5, size=400)

    def true(x, shift=0):
        found = spurs(scales * x - 1 + shift)
        return found._replace(gradient=found.gradient * scales)

    objectives = (lambda x: true(x, shift), true, true)
    hurried = maximize(goal(400), objectives, np.zeros(400), "gradient", even=True)
    assert hurried.point.x.sum() == pytest.approx(plan(true, 400).point.x.sum(), rel=1e-3)
