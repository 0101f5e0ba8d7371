"""The exact flows and pressure drops within the zones, and their response to the draws."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .....core.arrays import Floats
from ....topology.cycles import divergence
from .zones import Zones


class State(NamedTuple):
    """`levels` is each site's potential less its zone's offset."""

    pipe_flows: Floats
    levels: Floats


class Hydraulics:
    """Pipes are numbered as the flow solver numbers them."""

    def __init__(self, zones: Zones) -> None:
        self._zones, cycles = zones, zones.cycles
        self._resistance = cycles.resistance[1:] * zones.flow_unit**2
        self.pipe_count = len(self._resistance)
        self.forest, self._basis = cycles.forest(), cycles.basis()
        pipes, self.signs = cycles.places_of_links()
        self.pipes, self.signs = pipes[: len(zones.links)], self.signs[: len(zones.links)]

    @cached_property
    def _loops(self) -> Floats:
        """By pipe and cycle. It is dense, and only `by_draw` needs it."""
        return self._zones.cycles.loops()

    def state(self, draws: Floats, element_flows: Floats) -> State:
        """What a zone's draws do not balance comes from its first site."""
        zones, flows = self._zones, np.empty((1, self.pipe_count + 1))
        total, drops = np.zeros((2, 1, len(draws) + 1))
        total[0, 1:] = (draws + zones.draws_by_element @ element_flows) * zones.flow_unit
        if not self._basis.solve(total, drops, flows):
            raise divergence()
        return State(flows[0, 1:] / zones.flow_unit, -drops[0, 1:])

    def slopes(self, state: State, least_flow: Floats | float) -> Floats:
        """2Φ|q| by pipe. An idle pipe would look free, so each counts as carrying some flow."""
        return np.asarray(2 * self._resistance * np.maximum(np.abs(state.pipe_flows), least_flow))

    def response(self, slopes: Floats, draws: Floats | None = None) -> tuple[Floats, Floats]:
        """Of the pipes' flows and of the levels: to each element's flow, then to each column."""
        changes = self._zones.draws_by_element
        changes = changes if draws is None else np.hstack([changes, draws])
        table = np.vstack([changes, np.zeros((self.pipe_count, changes.shape[1]))])
        self.forest.respond(slopes, table)
        return table[len(changes) :], table[: len(changes)]

    def by_draw(self, slopes: Floats, by_flow: Floats, by_level: Floats) -> Floats:
        """The adjoint of `response`: a gradient by flows and levels, as one by each site's draw."""
        cycles, loops = self._zones.cycles, self._loops
        weights = by_flow - slopes * cycles.beyond(by_level)
        if loops.size:
            weighted = slopes[:, None] * loops
            weights = weights - weighted @ np.linalg.solve(loops.T @ weighted, loops.T @ weights)
        return cycles.before(weights)
