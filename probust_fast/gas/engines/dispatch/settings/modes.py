"""A mode is a state for each element. It turns the bounds and the stations into linear rules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .....core.arrays import Floats, Indices
from ....network.elements import Arc
from .zones import Zones, is_free

CLOSED, BYPASS, ACTIVE, REVERSED = range(4)
STATE_NAMES = ("closed", "bypass", "active", "active")
_LEAST_FLOW, _MOST_FLOW = np.array([[0, -np.inf, 0, -np.inf], [0, np.inf, np.inf, 0]])  # by state
# What a rule stands for.
TOP, BOTTOM, ORDER, STATION, FLOW, SUPPLY = range(6)


class Mode(NamedTuple):
    """`combinations` has the one that holds of each group of decisions."""

    states: tuple[int, ...]
    combinations: tuple[int, ...] = ()


class Setting(NamedTuple):
    mode: Mode
    flows: Floats  # by element


class Rule(NamedTuple):
    """weight·π[site] + other_weight·π[other] ≤ bound, about a pressure whose square is `near`."""

    kind: int
    owner: int  # a site, or an element
    site: int
    weight: float
    other: int
    other_weight: float
    bound: float
    near: float


class Rules(NamedTuple):
    """Rules as arrays, each scaled so that its excess is in hundredths of the highest pressure."""

    kinds: Indices
    owners: Indices
    sites: Indices  # [2, rule]
    weights: Floats  # [2, rule]
    bounds: Floats

    def chosen(self, rules: Indices) -> Rules:
        parts: Any = (part.take(rules, axis=-1) for part in self)
        return Rules(*parts)

    def of(self, by_site: Floats) -> Floats:
        """The left sides, for each column."""
        first, second = self.weights.reshape(2, -1, *[1] * (by_site.ndim - 1))
        return np.asarray(first * by_site[self.sites[0]] + second * by_site[self.sites[1]])


def as_arrays(zones: Zones, rules: Sequence[Rule]) -> Rules:
    table = np.array(rules, float).reshape(-1, len(Rule._fields)).T
    kinds, owners, site, other = table[[0, 1, 2, 4]].astype(np.intp)
    scale = 50 / np.sqrt(np.maximum(table[7], 1e-4 * zones.highest) * zones.highest)
    return Rules(kinds, owners, np.array([site, other]), table[[3, 5]] * scale, table[6] * scale)


def bound_rules(zones: Zones) -> Iterator[Rule]:
    for site, (top, bottom) in enumerate(
        zip(zones.top.tolist(), zones.bottom.tolist(), strict=True)
    ):
        if top < math.inf:
            yield Rule(TOP, site, site, 1, site, 0, top, top)
        if bottom > -math.inf:
            yield Rule(
                BOTTOM, site, site, -1, site, 0, -bottom, max(bottom, min(top, zones.highest) / 16)
            )


def allowed_states(arc: Arc) -> tuple[int, ...]:
    if not is_free(arc):
        return (BYPASS,)
    if arc.kind == "valve":
        return CLOSED, BYPASS
    return (CLOSED, BYPASS, ACTIVE, REVERSED) if arc.reversible else (CLOSED, BYPASS, ACTIVE)


def state_rules(zones: Zones, element: int, state: int) -> Iterator[Rule]:
    arc, inlet, outlet = (
        zones.elements[element],
        int(zones.inlet[element]),
        int(zones.outlet[element]),
    )
    inlet_lift, outlet_lift = zones.lift[arc.source], zones.lift[arc.target]
    if state == REVERSED:
        inlet, outlet, inlet_lift, outlet_lift = outlet, inlet, outlet_lift, inlet_lift
    near = min(zones.top[inlet], zones.top[outlet])
    if state == BYPASS or (state >= ACTIVE and arc.kind == "compressor"):
        yield Rule(ORDER, element, inlet, 1, outlet, -1, 0, near)
    if state == BYPASS or (state == ACTIVE and arc.kind == "control_valve"):
        yield Rule(ORDER, element, outlet, 1, inlet, -1, 0, near)
    if state < ACTIVE:
        return
    if arc.ratio_max is not None:
        yield Rule(STATION, element, outlet, 1, inlet, -(arc.ratio_max**2), 0, near)
    if arc.inlet_min is not None and (least := arc.inlet_min**2 * inlet_lift) > zones.bottom[inlet]:
        yield Rule(STATION, element, inlet, -1, inlet, 0, -least, least)
    if arc.outlet_max is not None and (most := arc.outlet_max**2 * outlet_lift) < zones.top[outlet]:
        yield Rule(STATION, element, outlet, 1, outlet, 0, most, most)


class RuleBook:
    """The rules of every state of every element, and then the sites' own. Modes pick from it."""

    def __init__(self, zones: Zones) -> None:
        self._zones, self._place = zones, {arc.id: i for i, arc in enumerate(zones.elements)}
        pairs = [(e, s) for e, arc in enumerate(zones.elements) for s in allowed_states(arc)]
        stated = [(state, rule) for e, state in pairs for rule in state_rules(zones, e, state)]
        self._rules = as_arrays(zones, [*(rule for _, rule in stated), *bound_rules(zones)])
        self._states = np.array([state for state, _ in stated], np.intp)
        self._owners = self._rules.owners[: len(stated)]
        self._own = np.arange(len(stated), len(self._rules.bounds))
        self._is_lift = np.array(
            [
                rule.kind == ORDER
                and state >= ACTIVE
                and zones.elements[rule.owner].kind == "compressor"
                for state, rule in stated
            ],
            bool,
        )

    def rules(self, states: Indices) -> tuple[Rules, Indices]:
        """And the places of those whose slack is what a compressor adds."""
        picked = np.flatnonzero(self._states == states[self._owners])
        rules = self._rules.chosen(np.concatenate([picked, self._own]))
        return rules, np.flatnonzero(self._is_lift[picked])

    def flow_signs(self, states: Indices, combinations: tuple[int, ...]) -> tuple[Floats, Floats]:
        """The least and the most that each element's state lets it carry: 0 or unlimited."""
        least, most = _LEAST_FLOW[states], _MOST_FLOW[states]
        for group, chosen in zip(self._zones.operation.decisions, combinations, strict=True):
            for name, requirement in group.combinations[chosen].items():
                if name in self._place and requirement.direction:
                    (least if requirement.direction > 0 else most)[self._place[name]] = 0
        return least, most
