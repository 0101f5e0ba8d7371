"""The conditions on one nomination in one mode: their exact excess, and their linearisation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Floats
from .hydraulics import Hydraulics, State
from .modes import (
    ACTIVE,
    BOTTOM,
    CLOSED,
    FLOW,
    ORDER,
    STATION,
    SUPPLY,
    TOP,
    Mode,
    Rule,
    Rules,
    as_arrays,
    flow_signs,
    state_rules,
)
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
    """Rows that must not be positive: first the rules, then the flow limits, then the shortages."""

    def __init__(self, zones: Zones, hydraulics: Hydraulics, bounds: Rules, mode: Mode) -> None:
        """`bounds` are the sites' own rules, which all modes share."""
        self.zones, self.hydraulics, self.mode = zones, hydraulics, mode
        rules: list[Rule] = []
        for element, state in enumerate(mode.states):
            rules += state_rules(zones, element, state)
        self.rules = as_arrays(zones, rules).joined(bounds)
        self.by_offset = self.rules.of(zones.members * zones.highest)
        self.least_flows, self.most_flows = flow_signs(zones, mode)
        self.lifts = np.array(  # the rows whose slack is what a compressor adds
            [
                row
                for row, rule in enumerate(rules)
                if rule.kind == ORDER
                and mode.states[rule.owner] >= ACTIVE
                and zones.elements[rule.owner].kind == "compressor"
            ],
            np.intp,
        )

        # Flows are those of the limited pipes, and then those of the elements.
        count = len(zones.limited_pipes)
        self._pipes, self._signs = hydraulics.pipes[:count], hydraulics.signs[:count]
        least, most = zones.flow_limits(zones.limited_pipes + zones.elements)
        is_open = np.append(np.ones(count, bool), np.array(mode.states, int) != CLOSED)
        lows, highs = (np.flatnonzero(np.isfinite(limits) & is_open) for limits in (least, most))
        self.limited = np.append(lows, highs)
        self._limit_weights = FLOW_WEIGHT * np.repeat([-1.0, 1.0], [len(lows), len(highs)])
        self._limits = np.append(least[lows], most[highs])

    def excess(self, state: State, nominated: Nominated, flows: Floats, offsets: Floats) -> Floats:
        limited = np.append(self._signs * state.pipe_flows[self._pipes], flows)[self.limited]
        return np.concatenate(
            [
                self.rules.of(state.levels) + self.by_offset @ offsets - self.rules.bounds,
                self._limit_weights * (limited - self._limits),
                FLOW_WEIGHT * nominated.shortage,
            ]
        )

    def imbalance(self, nominated: Nominated, flows: Floats) -> Floats:
        """By zone."""
        zones = self.zones
        return np.asarray((nominated.draws + zones.draws_by_element @ flows) @ zones.members)

    def slopes(self, pipe_slopes: Floats, nominated: Nominated) -> Floats:
        """Of the excess: by the elements' flows, and then by the parameters."""
        pipes, levels = self.hydraulics.response(pipe_slopes, nominated.draw_slopes)
        elements = len(self.zones.elements)
        flows = np.vstack(
            [self._signs[:, None] * pipes[self._pipes], np.eye(elements, pipes.shape[1])]
        )
        shortages = np.zeros((len(nominated.shortage), pipes.shape[1]))
        shortages[:, elements:] = FLOW_WEIGHT * nominated.shortage_slopes
        return np.vstack(
            [self.rules.of(levels), self._limit_weights[:, None] * flows[self.limited], shortages]
        )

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
