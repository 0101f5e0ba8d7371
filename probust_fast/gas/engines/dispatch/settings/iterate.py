"""The set-points of one nomination during a descent, and their part of its linear program."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .....core.arrays import Floats
from .....kernels.dispatch import SparseRows
from .conditions import FLOW_WEIGHT, Conditions, Nominated

_FIRST_RADIUS = 0.3  # of an element's flow
_LIFT_COST, _FLOW_COST = 1e-2, 0.1  # to a thrifty step: of an excess's unit, and of the flow's
_FREE = np.array([[-np.inf], [np.inf], [np.inf]])  # an offset's bounds and radius


class Task(NamedTuple):
    conditions: Conditions
    nominate: Callable[[Floats], Nominated]


class Block(NamedTuple):
    """The arrays are by column: the flows' rises, their falls, and the offsets' changes."""

    cost: Floats
    lower: Floats
    upper: Floats
    radii: Floats
    pipe_slopes: Floats


class Trust:
    """How far each variable may move. It shrinks for one that swings."""

    def __init__(self, size: int, radius: float) -> None:
        self.radii, self._last = np.full(size, radius), np.zeros(size)

    def note(self, move: Floats) -> None:
        shorter = np.maximum(0.5 * np.abs(move), 0.25 * np.abs(self._last))
        self.radii, self._last = np.where(move * self._last < 0, shorter, self.radii), move


class Iterate:
    """`prices` are by row of the conditions and then by zone, at `pipe_slopes`; empty at first."""

    def __init__(self, task: Task, flows: Floats, parameters: Floats) -> None:
        self.conditions, self._nominate = conditions, _ = task
        self.flows = np.minimum(np.maximum(flows, conditions.least_flows), conditions.most_flows)
        self.offsets = np.zeros(conditions.zones.members.shape[1])
        self.columns = 2 * len(flows) + len(self.offsets)
        self.prices, self.pipe_slopes = np.empty(0), np.empty(0)
        self._trust, self._least_flow = Trust(len(flows), _FIRST_RADIUS), 0.01
        self._nominated_at: bytes | None = None
        self._has_moved = False
        self._evaluate(parameters)

    @property
    def potentials(self) -> Floats:
        zones = self.conditions.zones
        return np.asarray(self.state.levels + zones.highest * self.offsets[zones.zone])

    def _highest_potentials(self) -> Floats:
        """A guess, until a step has set the offsets: each zone as high as its bounds allow."""
        zones, offsets = self.conditions.zones, np.full(len(self.offsets), np.inf)
        np.minimum.at(offsets, zones.zone, np.minimum(zones.top, zones.highest) - self.state.levels)
        return np.asarray(self.state.levels + offsets[zones.zone])

    def move(self, values: Floats, parameters: Floats) -> None:
        conditions, size = self.conditions, len(self.flows)
        move = values[:size] - values[size : 2 * size]
        moved = np.maximum(self.flows + move, conditions.least_flows)
        self.flows = np.minimum(moved, conditions.most_flows)
        self.offsets = self.offsets + values[2 * size :]
        self._trust.note(move)
        self._has_moved = True
        self._least_flow = min(max(0.1 * np.abs(move).max(initial=0), 1e-9), 0.01)
        self._evaluate(parameters)

    def _evaluate(self, parameters: Floats) -> None:
        conditions = self.conditions
        if (key := parameters.tobytes()) != self._nominated_at:
            self.nominated, self._nominated_at = self._nominate(parameters), key
        self.state = conditions.hydraulics.state(self.nominated.draws, self.flows)
        if len(conditions.curved):
            near = self.potentials if self._has_moved else self._highest_potentials()
            self.conditions = conditions = conditions.touching(near)
        state, (draws, shortage, *_) = self.state, self.nominated
        self.values, excess, largest = conditions.rows.values(
            state.levels, state.pipe_flows, self.flows, self.offsets, draws, shortage
        )
        self.excess = max(excess, FLOW_WEIGHT * (largest - conditions.zones.least_dropped_limit))

    def linearised(self, rows: SparseRows, first: int, move_cost: float, thrifty: bool) -> Block:
        """Add its rows. Its own columns begin at `first`."""
        conditions, flows, size = self.conditions, self.flows, len(self.flows)
        slopes = conditions.hydraulics.slopes(self.state, self._least_flow)
        cost, lower, upper, radii = table = np.zeros((4, self.columns))
        table[1:, 2 * size :] = _FREE
        cost[: 2 * size], radii[:size], radii[size : 2 * size] = move_cost, *[self._trust.radii] * 2
        upper[:size] = conditions.most_flows - flows
        upper[size : 2 * size] = flows - conditions.least_flows
        lifts = rows.count + conditions.lifts
        conditions.rows.write(rows, first, self.values, upper, slopes, *self.nominated[2:])
        if thrifty:
            towards_zero = np.append(flows < 0, flows > 0)
            cost[: 2 * size] += np.where(towards_zero, -_FLOW_COST, _FLOW_COST)
            starts, columns, values, *_ = rows.arrays()
            matrix = sparse.csr_array((values, columns, starts), (rows.count, first + self.columns))
            cost -= _LIFT_COST * matrix[lifts].sum(axis=0)[first:]
            np.copyto(upper[: 2 * size], np.tile(np.abs(flows), 2), where=towards_zero)
        return Block(cost, lower, upper, radii, slopes)
