"""The whole search: a feasible start, an optimiser on fixed rays, and a check on fresh ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from ..arrays import Floats
from .confirm import confirm
from .gradient import Ascent
from .pattern import Pattern
from .start import find_start
from .task import E, Goal, Point, Surface

OPTIMIZERS = ("gradient", "pattern")
CAUTION = 2  # standard errors by which a plan must clear the level


@dataclass(frozen=True)
class Outcome(Generic[E]):
    """If `point` is not feasible, it is the best that was found."""

    point: Point[E]
    converged: bool
    evaluations: int
    path: tuple[tuple[float, ...], ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            ()
            if self.converged
            else ("The search stopped early. The plan holds, but may be small.",)
        )

    def plan_fields(self, goal: Goal) -> dict[str, Any]:
        return {
            "total": goal.total(self.point.x),
            "x": self.point.x,
            "level": goal.level,
            "converged": self.converged,
            "evaluations": self.evaluations,
            "path": self.path,
        }


def maximize(
    goal: Goal,
    search: Callable[[Floats], E],
    check: Callable[[Floats], E],
    origin: Floats,
    optimizer: str,
) -> Outcome[E]:
    """`search` and `check` evaluate P on independent rays, and `check` on more."""
    goal = replace(goal, weights=goal.weights / (np.abs(goal.weights).max() or 1))
    coarse, fine = Surface(goal, search), Surface(goal, check, CAUTION)
    surface = coarse
    start = find_start(surface, surface.at(origin))
    near_miss = start.evaluation.probability + 4 * start.evaluation.std_error >= goal.level
    if not start.feasible and near_miss:
        # The few rays cannot tell. Little can be gained here, so little can be overfitted.
        surface = fine
        start = fine.at(start.x)
    converged, point = False, start
    path: tuple[tuple[float, ...], ...] = ()
    if start.feasible:
        climb = Pattern(surface, start) if optimizer == "pattern" else Ascent(surface, start)
        found, converged = climb.run(), climb.converged
        if isinstance(climb, Pattern):
            fine.stand_in, path = climb.normal, tuple(tuple(x.tolist()) for x in climb.path)
        point = confirm(fine, found.x, start.x, climb.metric(), climb.cliffs)
    return Outcome(point, converged, coarse.evaluations + fine.evaluations, path)
