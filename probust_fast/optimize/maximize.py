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


Objective = Callable[[Floats], E]


def maximize(
    goal: Goal,
    objectives: tuple[Objective[E] | None, Objective[E], Objective[E]],
    origin: Floats,
    optimizer: str,
) -> Outcome[E]:
    """The objectives are P on a few rays, if those show the level; on more; and on fresh ones."""
    few, search, check = objectives
    goal = replace(goal, weights=goal.weights / (np.abs(goal.weights).max() or 1))
    draft = Surface(goal, few) if few else None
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
        climb: Pattern[E] | Ascent[E]
        if optimizer == "pattern":
            climb = Pattern(surface, start)
            found = climb.run()
            fine.stand_in, path = climb.normal, tuple(tuple(x.tolist()) for x in climb.path)
        else:
            climb, found = _ascend(draft, surface, start)
        converged = climb.converged
        point = confirm(fine, found.x, start.x, climb.metric(), climb.cliffs)
    return Outcome(point, converged, sum(s.evaluations for s in (draft, coarse, fine) if s), path)


def _ascend(
    draft: Surface[E] | None, surface: Surface[E], start: Point[E]
) -> tuple[Ascent[E], Point[E]]:
    """Most steps need only a few rays."""
    if draft and (rough := draft.at(start.x)).feasible:
        ascent = Ascent(draft, rough)
        ascent.run()
        return ascent, ascent.go_on(surface, start)
    ascent = Ascent(surface, start)
    return ascent, ascent.run()
