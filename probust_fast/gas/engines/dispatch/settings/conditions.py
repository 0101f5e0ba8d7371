"""The conditions on one nomination in one mode: their exact excess, and their linearisation."""

from __future__ import annotations

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from .....core.arrays import Flags, Floats
from .....kernels.dispatch import ModeRows
from .curves import Curves
from .hydraulics import Hydraulics
from .modes import BOTTOM, CLOSED, FLOW, ORDER, STATION, SUPPLY, TOP, Mode, RuleBook
from .zones import Zones

FLOW_WEIGHT = 100.0  # so that a flow's excess is in hundredths too


class Cause(NamedTuple):
    """A kind of rule with its element, limited arc or component; or TOP with a pair of sites."""

    kind: int
    first: int
    second: int = -1


UNKNOWN = Cause(TOP, -1)


class Nominated(NamedTuple):
    """The draws by site, and each component's shortage of supply; with slopes by parameter."""

    draws: Floats
    shortage: Floats
    draw_slopes: Floats  # [site, parameter]
    shortage_slopes: Floats

    @classmethod
    def fixed(cls, draws: Floats) -> Nominated:
        return cls(draws, np.empty(0), np.empty((len(draws), 0)), np.empty((0, 0)))


class Conditions:
    """Rows that must not be positive: the rules, the flow limits and the shortages.

    After them come the zones' balances, which must be zero.
    """

    def __init__(self, zones: Zones, hydraulics: Hydraulics, book: RuleBook, mode: Mode) -> None:
        self.zones, self.hydraulics, self.mode = zones, hydraulics, mode
        states = np.array(mode.states, np.intp)
        self.rules, self.lifts = book.rules(states)
        self.least_flows, self.most_flows = book.flow_signs(states, mode.combinations)

        # Flows are those of the limited pipes, and then those of the elements.
        count = len(zones.limited_pipes)
        self._pipes, self._signs = hydraulics.pipes[:count], hydraulics.signs[:count]
        is_open = np.concatenate([np.ones(count, bool), states != CLOSED])
        is_most, self.limited = np.nonzero(np.isfinite(zones.limits) & is_open)
        self._limit_weights = FLOW_WEIGHT * (2 * is_most - 1)

        elements = hydraulics.pipe_count + np.arange(len(states))
        places = len(zones.sites) + np.concatenate([self._pipes, elements])[self.limited]
        signs = np.concatenate([self._signs, np.ones(len(states))])[self.limited]
        limits = self._limit_weights * zones.limits[is_most, self.limited]
        self._rows = partial(
            ModeRows,
            hydraulics.forest,
            zones.zone,
            zones.members.shape[1],
            np.array([zones.inlet, zones.outlet]),
            np.concatenate([self.rules.sites, [places, places]], axis=1),
        )
        self._limits = np.array([self._limit_weights * signs, 0 * signs]), limits
        self.curved = self.rules.curved
        self._curves = Curves(*self.rules.curves[:, self.curved])
        self._set_rows()

    def _set_rows(self) -> None:
        weights = np.concatenate([self.rules.weights, self._limits[0]], axis=1)
        bounds = np.concatenate([self.rules.bounds, self._limits[1]])
        self.rows = self._rows(weights, bounds, self.zones.highest, FLOW_WEIGHT)

    def touching(self, potentials: Floats) -> Conditions:
        """With each curved rule as its tangent at these potentials."""
        found, at = copy(self), potentials[self.rules.sites[:, self.curved]]
        found.rules = self.rules.straightened(self.curved, *self._curves.tangents(at))
        found._set_rows()
        return found

    def by_draw(self, pipe_slopes: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """A gradient by the excess and then the imbalance, as one by draws and shortages."""
        zones, rules = self.zones, len(self.rules.bounds)
        on_rules, on_limits, on_shortages, on_zones = np.split(
            prices, [rules, rules + len(self.limited), len(prices) - zones.members.shape[1]]
        )
        by_level, by_flow = np.zeros(len(zones.sites)), np.zeros(len(pipe_slopes))
        np.add.at(by_level, self.rules.sites, self.rules.weights * on_rules)
        is_pipe = self.limited < len(self._pipes)
        pipes = self.limited[is_pipe]
        np.add.at(
            by_flow,
            self._pipes[pipes],
            self._signs[pipes] * (self._limit_weights * on_limits)[is_pipe],
        )
        by_draw = self.hydraulics.by_draw(pipe_slopes, by_flow, by_level) + on_zones[zones.zone]
        return by_draw, FLOW_WEIGHT * on_shortages

    def priced_elements(self, is_priced: Flags) -> Flags:
        """Those whose state or flow limit has one of these rows."""
        rules, pipes = len(self.rules.bounds), len(self._pipes)
        found = np.zeros(pipes + len(self.zones.elements), bool)
        found[pipes + self.rules.owners[is_priced[:rules] & (self.rules.kinds > BOTTOM)]] = True
        found[self.limited[is_priced[rules : rules + len(self.limited)]]] = True
        return found[pipes:]

    def cause(self, prices: Floats) -> Cause:
        """What the prices blame."""
        rules, limits = len(self.rules.bounds), len(self.limited)
        prices = np.abs(prices[: len(prices) - self.zones.members.shape[1]])
        prices = prices * (prices > 1e-3 * prices.max(initial=0))
        if prices[rules + limits :].any():
            return Cause(SUPPLY, int(prices[rules + limits :].argmax()))
        if prices[rules:].any():
            return Cause(FLOW, int(self.limited[prices[rules:].argmax()]))

        def dearest(kind: int) -> int:
            of_kind = prices[:rules] * (self.rules.kinds == kind)
            return int(self.rules.owners[of_kind.argmax()]) if of_kind.any() else -1

        if dearest(STATION) >= 0:
            return Cause(STATION, dearest(STATION))
        if min(dearest(TOP), dearest(BOTTOM)) < 0 <= dearest(ORDER):
            return Cause(STATION, dearest(ORDER))
        return Cause(TOP, dearest(TOP), dearest(BOTTOM))
