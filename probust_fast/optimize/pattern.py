"""Pattern search, which needs no gradient.

Each coordinate is polled by one step. Where no poll is both better and feasible, the search stands
at the level. The polls' differences then stand in for its normal, and give a step along it. The
step halves whenever all of that fails. Where it ends at a cliff, it measures that, and goes on
along it.
"""

from dataclasses import replace
from typing import Generic

import numpy as np

from ..core.arrays import Floats
from .cliffs import measure_cliff, narrow_jump
from .cuts import Cut, project, tangent
from .line import advance
from .task import E, Goal, Point, Surface

_MAX_POLLS = 400
_SMALLEST_STEP = 1e-3  # of the largest coordinate
_CORRECTIONS = 3
_CLIFF = 2  # a poll that loses this much surplus shows no slope, so its coordinate is held
_MAX_CLIFFS = 32
_RESTART_STEP = 0.1  # of the largest coordinate


def _units(goal: Goal) -> Floats:
    """A coordinate that is worth less takes longer steps, as far as its range is wider too."""
    worth, widths = np.abs(goal.weights), goal.upper - goal.lower
    leading = min(float(widths[worth.argmax()]), 1e4 * goal.scale) or goal.scale
    needed = np.divide(1, worth, out=np.ones_like(worth), where=worth > 1e-12)
    return np.asarray(np.maximum(np.minimum(needed, widths / leading), 1))


class Pattern(Generic[E]):
    """`path` holds the points that were accepted."""

    def __init__(self, surface: Surface[E], anchor: Point[E]) -> None:
        self.surface, self.goal = surface, surface.goal
        self.point = anchor
        self.path = [anchor.x]
        self.cliffs: list[Cut] = []
        self.converged = False
        self.normal = np.zeros_like(anchor.x)
        self._held = np.zeros(len(anchor.x), dtype=bool)
        self._unit = _units(self.goal)
        self._anchor = anchor
        self._fall: Point[E] | None = None  # this round's last trial beyond an unknown cliff

    def metric(self) -> Floats:
        return np.where(self._held & ~self._held.all(), 0.0, self._unit**2)

    def run(self) -> Point[E]:
        goal = self.goal
        self._accept(advance(self.surface, self.point, self.metric() * goal.weights, goal.scale)[0])
        step = self._length(self.point.x - self.path[0])
        widest, successes = self._length(goal.upper - goal.lower), 0
        for _ in range(_MAX_POLLS):
            if step < _SMALLEST_STEP * self._length(self.point.x):
                is_known = self._fall is None or len(self.cliffs) < _MAX_CLIFFS
                if not self._finds_cliff():
                    self.converged = is_known
                    break
                step = _RESTART_STEP * self._length(self.point.x)
            self._fall = None
            successes = successes + 1 if self._poll(step) or self._slide(step) else 0
            if not successes and self.cliffs and self._finds_cliff():
                continue
            step = step / 2 if not successes else min(step * (2 if successes > 1 else 1), widest)
        return self.point

    def _finds_cliff(self) -> bool:
        fall, self._fall = self._fall, None
        if fall is None or len(self.cliffs) >= _MAX_CLIFFS or len(fall.x) == 1:
            return False
        # The point itself may stand at the edge of a known cliff.
        inside = self._anchor if self.cliffs else self.point
        sides = narrow_jump(self.surface, inside, fall)
        if sides:
            self.cliffs.append(measure_cliff(self.surface, *sides, fall.x - inside.x))
            self._accept(sides[0])
        return sides is not None

    def _is_behind_cliff(self, x: Floats) -> bool:
        slack = 10 * self.goal.resolution(x)
        return any(c.normal @ x < c.offset - slack * np.abs(c.normal).sum() for c in self.cliffs)

    def _length(self, x: Floats) -> float:
        return max(float(np.abs(x / self._unit).max()), self.goal.scale)

    def _accept(self, point: Point[E]) -> bool:
        better = point.feasible and self.goal.total(point.x - self.point.x) > 0
        if better:
            self.point = point
            self.path.append(point.x)
        return better

    def _moved(self, i: int, change: float) -> Floats:
        x = self.point.x.copy()
        x[i] += change
        return self.goal.clip(x)

    def _poll(self, step: float) -> bool:
        """Forwards first, those that cost least last time before the others; then backwards."""
        weights, start = self.goal.weights, self.point
        forwards = np.where(weights < 0, -step, step) * self._unit
        cost = -self.normal * forwards / np.maximum(np.abs(weights * self._unit), 1e-12)
        at_limit = []
        for i in np.argsort(cost, kind="stable").tolist():
            if not self._measure(i, self._moved(i, forwards[i])):
                at_limit.append(i)
        if self.point is not start:
            return True
        for i in at_limit:
            self._measure(i, self._moved(i, -forwards[i]))
        return False

    def _measure(self, i: int, x: Floats) -> bool:
        if x[i] == self.point.x[i]:
            return False
        if self._is_behind_cliff(x):  # so it is polled backwards, like one at its limit
            self._held[i], self.normal[i] = False, 0.0
            return False
        trial = self.surface.at(x)
        change = trial.surplus - self.point.surplus
        self._held[i] = change < -_CLIFF
        self._fall = trial if self._held[i] and not trial.feasible else self._fall
        self.normal[i] = change / (x[i] - self.point.x[i])
        self._accept(trial)
        return True

    def _slide(self, step: float) -> bool:
        """Trade costly coordinates for cheap ones, along the level."""
        goal, point, metric = self.goal, self.point, self.metric()
        x = point.x + 2 * step * metric * goal.weights
        for _ in range(_CORRECTIONS):
            level = tangent(replace(point, normal=self.normal), 0.2 * max(-point.surplus, 0))
            x = project(goal, x, metric, [level, *self.cliffs])[0]
            if goal.total(x - self.point.x) <= 0.01 * step:
                return False
            point = self.surface.at(x)
            if point.feasible:
                return self._accept(point)
            if self.cliffs and point.surplus < self.point.surplus - _CLIFF:
                self._fall = point
                break
        return False
