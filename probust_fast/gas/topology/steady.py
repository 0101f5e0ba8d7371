"""Flows and pressures under the pipes' own law, in which resistances follow them.

The engines need resistances that are fixed. This finds the values to fix them at.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.errors import InputError
from ..network.conversion import into_network
from ..network.friction import Law, Pipe
from ..network.network import Network
from ..network.operation import Operation
from ..network.physics import GRAVITY
from ..network.units import rate
from .grid import lifts, pressure_bounds
from .stations import arrange_stations

_STEPS, _SETTLED = 60, 1e-6
_IDLE = 1e-5  # of all flow: the least at which a pipe's slope is taken
_STEEPEST = 50.0  # of the lifts
_SHORT = 1e-8  # of the largest slope


class Fit(NamedTuple):
    resistances: Floats  # by arc
    lifts: Floats  # by node: s, as in `grid.py`, but with each pipe's own speed of sound


class SteadyState(NamedTuple):
    fit: Fit
    flows: Floats
    drops: Floats  # of the potential, from one node of each part, as if all stations were bypassed
    losses: Floats  # by arc, of the potential
    conductances: Floats  # by arc, the derivative of its flow by its loss
    respond: Callable[[Floats], Floats]  # changes of the draws to those of the drops


class Level(NamedTuple):
    """The highest potential plus drop in a zone, and the node whose upper bound sets it."""

    value: float
    node: int
    by_drop: Mapping[int, float]  # its derivatives, by node


class Steady:
    """For a network with `friction`. Stations on cycles count as bypassed."""

    def __init__(self, network: Network, operation: Operation) -> None:
        assert network.friction and network.density
        stations = arrange_stations(network, side_by_side=operation.dispatch != "none")
        self.network, self.arcs = network, stations.arcs
        self.place = {node.id: index for index, node in enumerate(network.nodes)}
        ends = [(self.place[arc.source], self.place[arc.target]) for arc in self.arcs]
        self.source, self.target = np.array(ends, np.intp).reshape(-1, 2).T
        bounds = np.array([*pressure_bounds(network, stations).values()])
        self.bottom, self.top = bounds.T**2
        heights = np.array([node.height for node in network.nodes])
        self._climb = 2 * GRAVITY * (heights[self.target] - heights[self.source])

        known = network.friction.pipes
        other = Pipe(temperature=fmean(pipe.temperature for pipe in known.values() or [Pipe()]))
        pipes = [known.get(arc.id, other) for arc in self.arcs]
        self._given = np.array([arc.resistance for arc in self.arcs])
        self._is_given = self._given != [pipe.resistance for pipe in pipes]
        self._law = Law(pipes, network.friction.compressibility, network.density)
        self._mass = 1 / into_network(rate("kg/s", "The unit"), network, "The pipes' friction")

        is_station = np.array([arc.id in stations.working for arc in self.arcs], bool)
        self._stations = np.flatnonzero(is_station).tolist()
        self.part, self.zone = self._connected(is_station | True), self._connected(~is_station)
        self._roots = np.unique(self.part, return_index=True)[1]
        rows = np.concatenate([self.source, self.target, self.source, self.target, self._roots])
        columns = np.concatenate([self.source, self.target, self.target, self.source, self._roots])
        size = len(self.place)
        cells, self._cell = np.unique(columns * size + rows, return_inverse=True)
        starts = np.searchsorted(cells, size * np.arange(size + 1))
        self._pattern = (cells % size).astype(np.int32), starts.astype(np.int32)

    @property
    def given(self) -> Fit:
        """The network's own values."""
        return Fit(self._given, np.array([*lifts(self.network).values()]))

    def _connected(self, chosen: Flags) -> Indices:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        ends, size = (self.source[chosen], self.target[chosen]), len(self.place)
        graph = sparse.csr_matrix((np.ones(len(ends[0])), ends), (size, size))
        return np.asarray(connected_components(graph, directed=False)[1], np.intp)

    def _arriving(self, by_arc: Floats) -> Floats:
        size = len(self.place)
        arriving, leaving = (np.bincount(ends, by_arc, size) for ends in (self.target, self.source))
        return np.asarray(arriving - leaving, float)

    def across(self, by_node: Floats) -> Floats:
        return by_node[self.target] - by_node[self.source]

    def linearised(
        self, flows: Floats, squared: Floats, least: float, near: Fit | None = None
    ) -> SteadyState:
        """At these flows and squared pressures. Slopes are taken at no less than `least`,
        and with the lifts of `near`.
        """
        from scipy import sparse
        from scipy.sparse.linalg import splu

        speed = self._law.squared_speed(squared[self.source], squared[self.target])
        by_law = self._law.resistances(self._mass * flows, speed) * self._mass**2
        resistances = np.where(self._is_given, self._given, by_law)
        slopes = 2 * resistances * np.maximum(np.abs(flows), least)
        slopes *= np.exp(near.lifts[self.source] + self.across(near.lifts) / 2) if near else 1
        steepest = float(slopes.max(initial=0)) or 1.0
        conductances = 1 / np.maximum(slopes, _SHORT * steepest)
        grounded = np.full(len(self._roots), 1 / (_SHORT * steepest))
        cells = np.concatenate([conductances, conductances, -conductances, -conductances, grounded])
        matrix = sparse.csc_matrix((np.bincount(self._cell, cells), *self._pattern))
        respond = splu(matrix).solve
        # Around a cycle the rises do not quite add up to 0. Steep pipes take the difference.
        lifts = respond(self._arriving(conductances * self._climb / speed))
        if not np.ptp(lifts) < _STEEPEST:
            raise InputError(
                f"The gas of {self.network.name} is far too heavy for its heights. Check the "
                "density, the compressibility and the temperatures, and give heights in m."
            )
        rise = self.across(lifts)
        mean = np.divide(np.expm1(rise), rise, out=np.ones_like(rise), where=rise != 0)
        losses = resistances * np.exp(lifts[self.source]) * mean * flows * np.abs(flows)
        drops = respond(self._arriving(conductances * losses))
        return SteadyState(Fit(resistances, lifts), flows, drops, losses, conductances, respond)

    def solve(
        self, draws: Floats, start: SteadyState | None = None, top: Floats | None = None
    ) -> SteadyState:
        """At the highest pressures that the upper bounds allow, by Newton's method."""
        total = float(np.abs(draws).sum()) or 1.0
        top = self.top if top is None else top
        state = start or self.linearised(np.zeros(len(self.arcs)), top, total)
        for _ in range(_STEPS):
            flows = state.flows - state.conductances * state.losses
            drops = state.respond(draws - self._arriving(flows))
            flows += state.conductances * self.across(drops)
            squared = self.squared_pressures(state._replace(drops=drops), top)
            before, state = state, self.linearised(flows, squared, _IDLE * total, state.fit)
            moved = np.abs(state.losses - before.losses).sum()
            if moved <= _SETTLED * np.abs(state.losses).sum():
                break
        return state

    def squared_pressures(self, state: SteadyState, top: Floats) -> Floats:
        levels = np.array([level.value for level in self.levels(state, top)])
        return np.asarray((levels[self.zone] - state.drops) * np.exp(-state.fit.lifts))

    def levels(self, state: SteadyState, top: Floats) -> list[Level]:
        """By zone, which is what lies between working stations."""
        drops, lifts = state.drops, state.fit.lifts
        own = top * np.exp(lifts) + drops
        ranked = np.lexsort((own, self.zone))
        tightest = ranked[np.unique(self.zone[ranked], return_index=True)[1]].tolist()
        levels = [Level(float(own[node]), node, {node: 1.0}) for node in tightest]
        for _ in self._stations:
            before = list(levels)
            for number in self._stations:
                arc, outlet = self.arcs[number], int(self.target[number])
                inner, outer = self.zone[self.source[number]], self.zone[outlet]
                if arc.kind == "control_valve":
                    levels[outer] = min(levels[outer], levels[inner], key=_value)
                    continue
                levels[inner] = min(levels[inner], levels[outer], key=_value)
                if arc.ratio_max is not None:
                    rise = lifts[outlet] - lifts[self.source[number]]
                    gain = max(arc.ratio_max**2 * math.exp(rise), 1.0)
                    boosted = _boosted(levels[inner], gain, outlet, float(drops[outlet]))
                    levels[outer] = min(levels[outer], boosted, key=_value)
            if levels == before:
                break
        return levels

    def frozen(self, fit: Fit) -> Network:
        """With these values for good. Its heights are those that give the lifts."""
        network, nodes = self.network, self.network.nodes
        fitted = dict(zip((arc.id for arc in self.arcs), fit.resistances.tolist(), strict=True))
        arcs = tuple(
            arc if (value := fitted.get(arc.id)) is None else replace(arc, resistance=value)
            for arc in network.arcs
        )
        if self._climb.any() and network.sound_speed:
            heights = (fit.lifts * network.sound_speed**2 / (2 * GRAVITY)).tolist()
            nodes = tuple(replace(n, height=h) for n, h in zip(nodes, heights, strict=True))
        return replace(network, nodes=nodes, arcs=arcs, friction=None)


def _value(level: Level) -> float:
    return level.value


def _boosted(level: Level, gain: float, outlet: int, drop: float) -> Level:
    by_drop = {node: gain * slope for node, slope in level.by_drop.items()}
    by_drop[outlet] = by_drop.get(outlet, 0) + 1 - gain
    return Level(gain * (level.value - drop) + drop, level.node, by_drop)
