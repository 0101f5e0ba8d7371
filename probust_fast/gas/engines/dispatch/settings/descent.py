"""Sequential linear programs for the set-points of given modes.

Every iterate solves the pipes' equations exactly, so it is verified as soon as its excess is
within TOLERANCE. Nominations may depend on parameters, which are then pushed as far as they go.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .....core.arrays import Floats
from .....kernels.dispatch import SparseRows
from .conditions import Conditions, Nominated
from .iterate import Iterate, Task, Trust
from .modes import Setting
from .program import solve_linear

TOLERANCE = 1e-7  # hundredths of the highest pressure, or of the flow's unit
_EXCESS_COST = 1e4
_CLIMB_COST, _REPAIR_COST = 2e-3, 2e-2  # of moving an element's flow
_NEARLY = 0.02  # an excess whose repair costs next to nothing of the aim
_REPAIRS, _THRIFTY_STEPS = 14, 6


class Aim(NamedTuple):
    """Raise gain · parameters within the bounds, until a step gains under `resolution`."""

    gain: Floats
    lower: Floats
    upper: Floats
    resolution: float = 5e-3
    steps: int = 10
    radius: float = math.inf  # of a parameter's first step
    stride: float = math.inf  # the most that one step gains


NO_AIM = Aim(np.empty(0), np.empty(0), np.empty(0), steps=0)


class Descent:
    """The tasks share the parameters."""

    def __init__(self, tasks: Sequence[Task], flows: Sequence[Floats], parameters: Floats) -> None:
        self.parameters, self._basis = parameters, None
        self.iterates = [Iterate(*start, parameters) for start in zip(tasks, flows, strict=True)]
        self.ran_out = False  # of steps towards its aim, as when it swings around a bend
        self.excess = math.inf  # until a step has set the offsets
        self._trust = Trust(len(parameters), math.inf)

    @property
    def verified(self) -> bool:
        return self.excess <= TOLERANCE

    @property
    def flows(self) -> list[Floats]:
        return [iterate.flows for iterate in self.iterates]

    @property
    def setting(self) -> Setting:
        """Of the first task."""
        return Setting(self.iterates[0].conditions.mode, self.iterates[0].flows)

    def run(self, aim: Aim = NO_AIM, thrifty: bool = False) -> Descent:
        """Its iterates then have the prices of the last step that could still gain."""
        self._trust = Trust(len(self.parameters), aim.radius)
        for _ in range(_THRIFTY_STEPS * thrifty):
            self._step(aim, _CLIMB_COST, price=False, thrifty=True)
        for _ in range(aim.steps):
            before = self.parameters
            if (expected := self._step(aim, _CLIMB_COST, price=True)) is None:
                return self
            if abs(aim.gain @ (self.parameters - before)) < aim.resolution:
                if self.verified or expected > 0.9 * self.excess:
                    return self
                if self.excess < _NEARLY:
                    break
        else:
            self.ran_out = True
        # No more is gained from here on, so that the steps shrink to what the equations need.
        aim = aim._replace(
            lower=np.where(aim.gain < 0, self.parameters, aim.lower),
            upper=np.where(aim.gain > 0, self.parameters, aim.upper),
        )
        self._trust = Trust(len(self.parameters), math.inf)
        for _ in range(_REPAIRS * (not self.verified)):
            before_excess = self.excess
            expected = self._step(aim, _REPAIR_COST, price=not aim.steps)
            if expected is None or self.verified or expected > 0.8 * before_excess:
                break
        return self

    def falls_below(self, excess: float) -> bool:
        """It stops as soon as that is known, or that it is not far from its least."""
        for step in range(_REPAIRS):
            before, expected = self.excess, self._step(NO_AIM, _REPAIR_COST, price=True)
            if expected is None or expected > excess * (1 if step else 1.3):
                return False
            if self.verified or self.excess < 1.05 * expected or expected > 0.8 * before:
                break
        return self.excess < excess

    def _step(self, aim: Aim, move_cost: float, price: bool, thrifty: bool = False) -> float | None:
        """Return the excess that the linear program expects, or None if it has no solution.

        Its columns are the parameters' changes, the excess, and then each task's own.
        """
        count = len(self.parameters)
        starts = [*accumulate((one.columns for one in self.iterates), initial=count + 1)]
        ends = [*accumulate((len(one.values) for one in self.iterates), initial=0)]
        rows = SparseRows(ends[-1] + 1, (ends[-1] + 1) * starts[1])
        blocks = [
            iterate.linearised(rows, first, move_cost, thrifty)
            for iterate, first in zip(self.iterates, starts, strict=False)
        ]
        falls, rises = self.parameters - aim.lower, aim.upper - self.parameters
        radii = self._trust.radii
        cost = np.concatenate([-aim.gain, [_EXCESS_COST], *(block.cost for block in blocks)])
        lower = np.concatenate([-falls, [0], *(block.lower for block in blocks)])
        upper = np.concatenate([rises, [np.inf], *(block.upper for block in blocks)])
        within = np.concatenate([radii, [np.inf], *(block.radii for block in blocks)])
        # A parameter may always fall back, and the zones may not balance within the radii.
        floor, ceiling = lower.copy(), np.minimum(upper, within)
        floor[:count] = np.where(aim.gain > 0, -falls, -np.minimum(falls, radii))
        ceiling[:count] = np.where(aim.gain < 0, rises, ceiling[:count])
        if aim.stride < math.inf:
            rows.add(aim.gain[None], np.arange(count), np.array([-np.inf]), np.array([aim.stride]))
        found = solve_linear(cost, floor, ceiling, rows, self._basis)
        found = found or solve_linear(cost, lower, upper, rows)
        if found is None:
            self.excess = math.inf
            return None
        self._basis, move = found.basis, found.values[:count]
        self.parameters = np.clip(self.parameters + move, aim.lower, aim.upper)
        if aim.radius < math.inf:
            self._trust.note(move)
        for i, (iterate, block) in enumerate(zip(self.iterates, blocks, strict=True)):
            if price:
                iterate.prices = found.prices[ends[i] : ends[i + 1]]
                iterate.pipe_slopes = block.pipe_slopes
            iterate.move(found.values[starts[i] : starts[i + 1]], self.parameters)
        self.excess = max(iterate.excess for iterate in self.iterates)
        return float(found.values[count])


def settle(conditions: Conditions, draws: Floats, flows: Floats, thrifty: bool = False) -> Descent:
    """Set-points for one nomination, from these flows. `thrifty` ones carry and compress little."""
    return _descent(conditions, draws, flows).run(thrifty=thrifty)


def probe(conditions: Conditions, draws: Floats, flows: Floats, below: float) -> Descent | None:
    """Like `settle`, but None as soon as the excess will not get below this."""
    descent = _descent(conditions, draws, flows)
    return descent if descent.falls_below(below) else None


def _descent(conditions: Conditions, draws: Floats, flows: Floats) -> Descent:
    nominated = Nominated.fixed(draws)
    return Descent([Task(conditions, lambda _: nominated)], [flows], np.empty(0))
