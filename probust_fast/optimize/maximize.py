"""The whole search: a feasible start, an optimiser on fixed rays, and a check on fresh ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.notices import Notice, warn
from .confirm import confirm
from .gradient import Ascent
from .pattern import Pattern
from .rivals import best_ascent
from .start import draw_in, find_start
from .task import E, Goal, Point, Surface, may_meet
from .ties import MOST_COORDINATES, evened, has_ties

OPTIMIZERS = ("gradient", "pattern")
CAUTION = 2  # standard errors by which a plan must clear the level
_ON_LEVEL = 0.25  # of surplus
_ZOOMS, _FAR = 6, 1e3


@dataclass(frozen=True)
class Outcome(Generic[E]):
    """If `point` is not feasible, it is the best that was found."""

    point: Point[E]
    converged: bool
    evaluations: int
    path: tuple[tuple[float, ...], ...]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        text = "The search stopped early. The plan holds, but may be small."
        return () if self.converged else warn("stopped-early", text)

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
    rivals: Flags | None = None,
    even: bool = False,
) -> Outcome[E]:
    """The objectives are P on a few rays, if those show the level; on more; and on fresh ones.

    Further starts have some of the coordinates `rivals` at their upper limit. With `even`, it takes
    the most even of the plans that tie.
    """
    goal = replace(goal, weights=goal.weights / (np.abs(goal.weights).max() or 1))
    outcome = _search(goal, objectives, origin, optimizer, rivals, even)
    for _ in range(_ZOOMS):
        x, length = outcome.point.x, _own_length(goal, outcome.point)
        if not outcome.point.feasible or max(goal.scale, np.abs(x - origin).max()) < _FAR * length:
            return outcome
        # Steps and resolution were those of the bounds, and too coarse for what was found.
        goal = replace(goal, scale=length / 10)
        origin = goal.clip(x - length * np.sign(goal.weights))
        finer = _search(goal, objectives, origin, optimizer, rivals, even)
        evaluations, gain = outcome.evaluations + finer.evaluations, goal.total(finer.point.x - x)
        if not finer.point.feasible or gain <= 0:
            return replace(outcome, evaluations=evaluations)
        outcome = replace(finer, evaluations=evaluations, path=outcome.path + finer.path)
    return replace(outcome, converged=False)


def _own_length(goal: Goal, point: Point[E]) -> float:
    """The size of x, or the move that changes P by a standard deviation if that is longer."""
    steepest = float(np.abs(point.normal).max()) * (abs(point.surplus) < _ON_LEVEL)
    length = max(float(np.abs(point.x).max()), 1 / steepest if steepest else 0.0)
    return length or goal.resolution(point.x)


def _search(
    goal: Goal,
    objectives: tuple[Objective[E] | None, Objective[E], Objective[E]],
    origin: Floats,
    optimizer: str,
    rivals: Flags | None,
    even: bool,
) -> Outcome[E]:
    few, search, check = objectives
    draft = Surface(goal, few) if few else None
    coarse, fine = Surface(goal, search), Surface(goal, check, CAUTION)
    surface, surfaces = coarse, [each for each in (draft, coarse, fine) if each]
    start = find_start(surface, surface.at(origin))
    if not start.feasible and may_meet(start.evaluation, goal.level):
        # The few rays cannot tell. Little can be gained here, so little can be overfitted.
        surface = fine
        start = fine.surely_at(start.x)
    converged, point = False, start
    path: tuple[tuple[float, ...], ...] = ()
    if start.feasible:
        start, scale = draw_in(surface, start)
        goal = replace(goal, scale=scale)
        for each in surfaces:
            each.goal = goal
        climb: Pattern[E] | Ascent[E]
        if optimizer == "pattern":
            climb = Pattern(surface, start)
            found = climb.run()
            fine.stand_in, path = climb.normal, tuple(tuple(x.tolist()) for x in climb.path)
        else:
            climb = _ascend(draft, surface, start, rivals, even)
            found = climb.point
        point = confirm(fine, found.x, start.x, climb.metric(), climb.cliffs)
        converged = climb.converged and (optimizer == "pattern" or _is_held(goal, point, climb))
    return Outcome(point, converged, sum(s.evaluations for s in surfaces), path)


def _is_held(goal: Goal, point: Point[E], climb: Pattern[E] | Ascent[E]) -> bool:
    """By the level, a cliff or the box. Else it could plainly sell more."""
    is_at_box = np.array_equal(goal.clip(point.x + goal.scale * goal.weights), point.x)
    return point.surplus < _ON_LEVEL or bool(climb.cliffs) or is_at_box


def _ascend(
    draft: Surface[E] | None, surface: Surface[E], start: Point[E], rivals: Flags | None, even: bool
) -> Ascent[E]:
    """Most steps need only a few rays."""
    rough = draft.at(start.x) if draft else start
    first, rough = (draft, rough) if draft and rough.feasible else (surface, start)
    ascent = Ascent(first, rough, is_hurried=even and len(start.x) > MOST_COORDINATES)
    ascent.run()
    if rivals is not None:
        ascent = best_ascent(ascent, first, rough, rivals)
    if first is not surface:
        anchor = start if ascent.anchor is rough else surface.at(ascent.anchor.x)
        ascent.go_on(surface, anchor if anchor.feasible else start)
    if even and ascent.price > 0 and has_ties(first, first.at(ascent.point.x)):
        ascent.point = evened(first, surface, ascent.point, ascent.price, ascent.cliffs)
    return ascent
