"""Projected gradient: x⁺ is the projection of x + t·Mw onto the tangent of the level and the box.

Newton steps then return to the level. M is diagonal, and t follows the curvature of the last step.
Where the level has a corner or a cliff, the tangents of its other sides join the projection.
"""

from typing import Generic

import numpy as np

from ..core.arrays import Floats
from .cliffs import measure_cliff, narrow_jump
from .cuts import Cut, project, tangent
from .line import ON_LEVEL, advance, find_level
from .task import E, Point, Surface

_MAX_STEPS = 400
_NEAR_LEVEL = 0.01  # of surplus; what remains is priced into the total
_NEWTON_STEPS = 4
_MAX_CUTS = 8
_PACE = (0.6, 1.0, 1.5)
_PATIENCE = 3  # steps in a row that gain almost nothing
_SMALL_GAIN = 3e-5  # of the total
_SMALL_RESTART_GAIN = 5e-4
_DRAFT_WINDOW, _WINDOW, _WINDOW_GAIN = 24, 12, 5e-3  # steps, which must together gain this much
_RESTART_STEP = 0.03


class Ascent(Generic[E]):
    """`anchor` is a feasible point to step back towards. The largest weight is ±1.

    With many coordinates the last per cent takes minutes, so one that `is_hurried` gives that up.
    """

    def __init__(self, surface: Surface[E], anchor: Point[E], is_hurried: bool = False) -> None:
        self.surface, self.goal, self.anchor = surface, surface.goal, anchor
        self.point = anchor
        self.cliffs: list[Cut] = []
        self.corners: list[Cut] = []
        self.converged = False
        self._is_hurried = is_hurried
        self._window = _DRAFT_WINDOW if is_hurried else _MAX_STEPS
        self._restart_step = 1 / len(anchor.x) if is_hurried else _RESTART_STEP  # of the total
        self.price = 0.0  # of a unit of surplus, in units of the total
        self._stretch = np.ones_like(anchor.x)
        self._last_move = np.zeros_like(anchor.x)
        self._step = 0.0
        self._refused: Point[E] | None = None  # the last trial, if it gained nothing

    def run(self, steps: int = _MAX_STEPS) -> Point[E]:
        """Return the last point, which is near the level but may lie just below it."""
        goal = self.goal
        good, bad = advance(self.surface, self.anchor, goal.weights, goal.scale)
        self.point = good
        if bad is None:
            self.converged = True
            return good
        self.point = self._cross(good, bad, _NEAR_LEVEL)
        moved = np.abs(goal.weights * (self.point.x - self.anchor.x))
        self._step = float(moved.max()) or goal.scale
        return self._climb(-np.inf, steps)

    def resume(self, steps: int = _MAX_STEPS) -> Point[E]:
        """After a `run` of few steps."""
        return self.point if self.converged else self._climb(-np.inf, steps)

    def widen(self, surface: Surface[E]) -> None:
        """The same samples in a larger box."""
        self.surface, self.goal, self.converged = surface, surface.goal, False
        self._step = max(self._step, self._restart_step * self._size()) or self.goal.scale

    @property
    def worth(self) -> float:
        """The total, were the point moved onto the level."""
        return self._worth(self.point)

    def go_on(self, surface: Surface[E], anchor: Point[E]) -> Point[E]:
        """After `run`, on more rays. What was learnt of the steps and the cliffs still holds."""
        self.surface, self.anchor, self.corners, self.converged = surface, anchor, [], False
        if self._is_hurried:  # its pace has followed the few rays' noise, and would stall it
            self._window, self._stretch = _WINDOW, np.ones_like(self._stretch)
        if not self._step:  # the box ended the first search before the level did
            return self.run()
        self.point = self._return_to_level(surface.at(self.point.x), self.metric())
        self._step = max(self._step, self._restart_step * self._size())
        return self._climb(settled=self._worth(self.point))

    def _size(self) -> float:
        return float(np.abs(self.goal.weights * self.point.x).sum())

    def _climb(self, settled: float, steps: int = _MAX_STEPS) -> Point[E]:
        goal, idle, before = self.goal, 0, self.worth
        for step in range(1, steps + 1):
            gain = self._take_step()
            size = self._size()
            if step % self._window == 0:
                if self.worth - before < _WINDOW_GAIN * size:
                    break
                before = self.worth
            idle = idle + 1 if gain <= _SMALL_GAIN * size else 0
            if idle < _PATIENCE:
                continue
            if (
                not self._finds_cliff()
                and goal.total(self.point.x) - settled <= _SMALL_RESTART_GAIN * size
            ):
                self.converged = True
                break
            # Short steps and old corners can stall the search too, so try once more without them.
            idle, settled = 0, goal.total(self.point.x)
            self.corners, self._stretch = [], np.ones_like(self._stretch)
            self._step = max(self._step, self._restart_step * size)
        return self.point

    def metric(self) -> Floats:
        """At the optimum a free coordinate costs what it is worth, so that sets its scale."""
        cost = np.minimum(self.price * np.abs(self.point.normal), 1)
        worth = np.maximum(np.maximum(np.abs(self.goal.weights), cost), 1e-6)
        return np.asarray(self._stretch / worth**2)

    def _take_step(self) -> float:
        """Return what the step gained, or if it failed, what it had promised."""
        goal, here, metric = self.goal, self.point, self.metric()
        cuts = [tangent(here), *self.corners, *self.cliffs]
        x, multipliers = project(goal, here.x + self._step * metric * goal.weights, metric, cuts)
        level_prices = multipliers[: 1 + len(self.corners)] / self._step
        self.price = price = float(level_prices.sum())
        promised = goal.total(x - here.x) - price * min(here.surplus, _NEAR_LEVEL)
        if np.array_equal(x, here.x):
            return 0.0

        trial = self.surface.at(x)
        cliffs_before = len(self.cliffs)
        reached = self._return_to_level(trial, metric)
        self.point = here = self.surface.current(here)
        gain = self._worth(reached) - self._worth(here)
        self.corners = [c for c, p in zip(self.corners, level_prices[1:], strict=True) if p > 0]
        if gain < 0.25 * promised:
            self._note_corner(trial)
        self._refused = trial if gain <= 0 else None
        if gain <= 0:
            if len(self.cliffs) == cliffs_before:
                self._step /= 3
            return promised
        self._adapt(here, reached, metric, gain / promised if promised > 0 else 1)
        self.point = reached
        return max(gain, promised)

    def _finds_cliff(self) -> bool:
        """A cliff that meets the level passes for it, and shows only as a jump in a short step."""
        edge, beyond, self._refused = self.point, self._refused, None
        if beyond is None or len(self.cliffs) >= _MAX_CUTS:
            return False
        way, jump = beyond.x - edge.x, edge.surplus - beyond.surplus
        if jump < _NEAR_LEVEL + 2 * max(abs(end.normal @ way) for end in (edge, beyond)):
            return False
        sides = narrow_jump(self.surface, edge, beyond)
        if sides:
            self.cliffs.append(measure_cliff(self.surface, *sides, way))
        return sides is not None

    def _worth(self, point: Point[E]) -> float:
        return self.goal.total(point.x) + self.price * min(point.surplus, _NEAR_LEVEL)

    def _adapt(self, old: Point[E], new: Point[E], metric: Floats, agreement: float) -> None:
        move = new.x - old.x
        curvature = self.price * float(move @ (old.normal - new.normal))
        spectral = float(move @ (move / metric)) / curvature if curvature > 0 else np.inf
        longest = (4 if agreement > 0.25 else 1) * self._step
        self._step = min(max(spectral, self._step / 4), longest, 1e100)
        # Coordinates that keep their way speed up, and those that swing slow down.
        turn = np.sign(move * self._last_move)
        self._stretch = np.clip(self._stretch * np.choose(turn.astype(int) + 1, _PACE), 1e-4, 1e12)
        self._last_move = move

    def _note_corner(self, trial: Point[E]) -> None:
        cut = tangent(trial)
        if not trial.feasible and cut.normal.any() and cut.normal @ self.point.x >= cut.offset:
            self.corners = [*self.corners[1 - _MAX_CUTS :], cut]

    def _return_to_level(self, point: Point[E], metric: Floats) -> Point[E]:
        for _ in range(_NEWTON_STEPS):
            if point.surplus >= -_NEAR_LEVEL:
                return point
            if not point.normal.any():
                break
            x, _ = project(self.goal, point.x, metric, [tangent(point), *self.cliffs])
            nearer = self.surface.at(x)
            if not nearer.surplus > 0.7 * point.surplus:
                break
            point = nearer
        if point.surplus >= -_NEAR_LEVEL:
            return point
        return self._cross(self.anchor, point, _NEAR_LEVEL)

    def _cross(self, good: Point[E], bad: Point[E], tolerance: float = ON_LEVEL) -> Point[E]:
        edge, beyond = find_level(self.surface, good, bad, tolerance)
        edge = self.surface.current(edge)
        if edge.surplus > tolerance and not self.surface.current(beyond).feasible:
            cliff = measure_cliff(self.surface, edge, beyond, bad.x - good.x)
            self.cliffs = [*self.cliffs[1 - 8 * _MAX_CUTS :], cliff]
        return edge
