"""The largest size of a given shape: a search in one coordinate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .confirm import TOLERANCE, confirm
from .line import advance, find_level
from .maximize import CAUTION, Objective, Outcome
from .start import find_start
from .task import FINEST, E, Goal, Surface

_NEAR_LEVEL, _ROUGH_LEVEL = 0.01, 0.03  # of surplus
_ROUGH_SIZE = 0.004


@dataclass(frozen=True)
class _RoughGoal(Goal):
    def resolution(self, x: Floats) -> float:
        return _ROUGH_SIZE * max(_ROUGH_SIZE * self.scale, float(np.abs(x).max()))


def largest_size(goal: Goal, draft: Objective[E], check: Objective[E], rough: bool) -> Outcome[E]:
    """Where the level is first missed on the way up. A `rough` search spares costly estimates."""
    goal = _RoughGoal(**vars(goal)) if rough else goal
    coarse, fine = Surface(goal, draft), Surface(goal, check, CAUTION)
    surface, start = coarse, find_start(coarse, coarse.at(goal.lower))
    if not start.feasible:  # the few samples may be wrong
        surface, start = fine, fine.surely_at(start.x)
    point = start
    if start.feasible:
        point, beyond = advance(surface, start, goal.weights, goal.scale)
        if beyond:
            point = find_level(surface, point, beyond, _ROUGH_LEVEL if rough else _NEAR_LEVEL)[0]
        tolerance = _ROUGH_LEVEL if rough else TOLERANCE
        point = confirm(fine, point.x, start.x, goal.weights, (), tolerance)
    return Outcome(point, point.feasible, coarse.evaluations + fine.evaluations, ())


class _Answer(NamedTuple):
    """Yes or no, as a probability."""

    probability: float
    risk: float
    revision: int = 0
    std_error: float = 0.0
    gradient: None = None


def largest_passing(passes: Callable[[float], bool], most: float, halvings: int) -> float:
    """The largest size up to `most` that passes a test, or else 0."""
    box = np.zeros(1), np.full(1, most)
    goal = Goal(0.5, np.ones(1), *box, most / 2**halvings / FINEST, np.zeros(1, bool))
    surface = Surface(goal, lambda x: _Answer(yes := passes(float(x[0])), 1 - yes))
    if (top := surface.at(goal.upper)).feasible:
        return most
    return float(find_level(surface, replace(top, x=goal.lower, surplus=1), top)[0].x[0])
