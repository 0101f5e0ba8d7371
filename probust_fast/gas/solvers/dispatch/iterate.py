"""The set-points of one nomination during a descent, and their part of its linear program."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices
from .conditions import FLOW_WEIGHT, Conditions, Nominated
from .program import Rows

_FIRST_RADIUS = 0.3  # of an element's flow
_LIFT_COST, _FLOW_COST = 1e-2, 0.1  # to a thrifty step: of an excess's unit, and of the flow's


class Task(NamedTuple):
    conditions: Conditions
    nominate: Callable[[Floats], Nominated]


class Block(NamedTuple):
    """The arrays are by column: the flows' rises, their falls, and the offsets' changes."""

    rows: Rows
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
        self.flows = np.clip(flows, conditions.least_flows, conditions.most_flows)
        self.offsets = np.zeros(conditions.by_offset.shape[1])
        self.columns = 2 * len(flows) + len(self.offsets)
        self.prices, self.pipe_slopes = np.empty(0), np.empty(0)
        self._trust, self._least_flow = Trust(len(flows), _FIRST_RADIUS), 0.01
        self._evaluate(parameters)

    @property
    def potentials(self) -> Floats:
        zones = self.conditions.zones
        return np.asarray(self.state.levels + zones.highest * self.offsets[zones.zone])

    def move(self, values: Floats, parameters: Floats) -> None:
        conditions, size = self.conditions, len(self.flows)
        move = values[:size] - values[size : 2 * size]
        self.flows = np.clip(self.flows + move, conditions.least_flows, conditions.most_flows)
        self.offsets = self.offsets + values[2 * size :]
        self._trust.note(move)
        self._least_flow = min(max(0.1 * np.abs(move).max(initial=0), 1e-9), 0.01)
        self._evaluate(parameters)

    def _evaluate(self, parameters: Floats) -> None:
        conditions, self.nominated = self.conditions, self._nominate(parameters)
        self.state = conditions.hydraulics.state(self.nominated.draws, self.flows)
        self._rows = conditions.excess(self.state, self.nominated, self.flows, self.offsets)
        self._imbalance = conditions.imbalance(self.nominated, self.flows)
        largest = np.abs(np.append(self.state.pipe_flows, self.flows)).max(initial=0)
        off = max(np.abs(self._imbalance).max(), largest - conditions.zones.least_dropped_limit)
        self.excess = float(max(self._rows.max(initial=0), FLOW_WEIGHT * off))

    def linearised(self, columns: Indices, move_cost: float, thrifty: bool) -> Block:
        """`columns` are its own, then the parameters', and last the excess."""
        conditions, flows, size = self.conditions, self.flows, len(self.flows)
        zones, slopes = conditions.zones, conditions.hydraulics.slopes(self.state, self._least_flow)
        balance = zones.members.T @ np.hstack([zones.draws_by_element, self.nominated.draw_slopes])
        linear = np.vstack([conditions.slopes(slopes, self.nominated), balance])
        matrix = np.zeros((len(linear), len(columns)))
        matrix[:, :size], matrix[:, size : 2 * size] = linear[:, :size], -linear[:, :size]
        matrix[: len(conditions.by_offset), 2 * size : self.columns] = conditions.by_offset
        matrix[:, self.columns : -1], matrix[: len(self._rows), -1] = linear[:, size:], -1
        least = np.append(np.full(len(self._rows), -np.inf), -self._imbalance)
        rows = Rows(matrix, columns, least, -np.append(self._rows, self._imbalance))

        free = np.full(len(self.offsets), np.inf)
        cost = np.append(np.full(2 * size, move_cost), np.zeros(len(free)))
        space = np.append(conditions.most_flows - flows, flows - conditions.least_flows)
        if thrifty:
            towards_zero = np.append(flows < 0, flows > 0)
            cost[: 2 * size] += np.where(towards_zero, -_FLOW_COST, _FLOW_COST)
            cost -= _LIFT_COST * matrix[conditions.lifts, : self.columns].sum(axis=0)
            space = np.where(towards_zero, np.tile(np.abs(flows), 2), space)
        lower, upper = np.append(np.zeros(2 * size), -free), np.append(space, free)
        return Block(
            rows, cost, lower, upper, np.append(np.tile(self._trust.radii, 2), free), slopes
        )
