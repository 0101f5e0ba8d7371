"""A mode is a state for each element. It turns the bounds and the stations into linear rules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .....core.arrays import Floats, Indices
from ....network.elements import Arc
from .curves import Curves
from .zones import Zones, has_loss, is_forced, is_free

CLOSED, BYPASS, ACTIVE, REVERSED = range(4)
STATE_NAMES = ("closed", "bypass", "active", "active")
_FLOW_SIGNS = np.array([[0, -np.inf, 0, -np.inf], [0, np.inf, np.inf, 0]])  # by state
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
    """weight·π[site] + other_weight·π[other] ≤ bound, about a pressure whose square is `near`.

    With a `shift` it is the curve √π[site] ≤ √-other_weight·√π[other] + shift.
    """

    kind: int
    owner: int  # a site, or an element
    site: int
    weight: float
    other: int
    other_weight: float
    bound: float
    near: float
    shift: float = 0.0


class Rules(NamedTuple):
    """Rules as arrays, each scaled so that its excess is in hundredths of the highest pressure."""

    kinds: Indices
    owners: Indices
    sites: Indices  # [2, rule]
    weights: Floats  # [2, rule]
    bounds: Floats
    curves: Floats  # [4, rule]: `Curves`. Where the shift is not 0, the rule is a line near it

    @property
    def curved(self) -> Indices:
        return np.flatnonzero(self.curves[1])

    def straightened(self, curved: Indices, slopes: Floats, offsets: Floats) -> Rules:
        """With the lines π[site] ≤ slope·π[other] + offset for these rules."""
        weights, bounds = self.weights.copy(), self.bounds.copy()
        scale = weights[0, curved]
        weights[1, curved], bounds[curved] = -scale * slopes, scale * offsets
        return self._replace(weights=weights, bounds=bounds)

    def chosen(self, rules: Indices) -> Rules:
        parts: Any = (part.take(rules, axis=-1) for part in self)
        return Rules(*parts)

    def of(self, by_site: Floats) -> Floats:
        """The left sides, for each column."""
        first, second = self.weights.reshape(2, -1, *[1] * (by_site.ndim - 1))
        return np.asarray(first * by_site[self.sites[0]] + second * by_site[self.sites[1]])


def as_arrays(zones: Zones, rules: Sequence[Rule], relaxed: bool = False) -> Rules:
    table = np.array(rules, float).reshape(-1, len(Rule._fields)).T
    kinds, owners, site, other = table[[0, 1, 2, 4]].astype(np.intp)
    scale = 50 / np.sqrt(np.maximum(table[7], 1e-4 * zones.highest) * zones.highest)
    sites, curved = np.array([site, other]), np.flatnonzero(table[8])
    bottom, top = (bounds[sites[:, curved]] for bounds in zones.finite_bounds())
    curves = Curves.within(np.sqrt(-table[5, curved]), table[8, curved], bottom, top)
    found = Rules(kinds, owners, sites, table[[3, 5]] * scale, table[6] * scale, 0 * table[:4])
    found.curves[:, curved] = curves
    return found.straightened(curved, *(curves.relaxed() if relaxed else curves.typical()))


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
    """A pipe with a fixed loss is active along its flow, and counts as closed without one."""
    if has_loss(arc):
        return (ACTIVE, REVERSED) if is_forced(arc) else (CLOSED, ACTIVE, REVERSED)
    if not is_free(arc):
        return (BYPASS,)
    if arc.kind == "valve":
        return CLOSED, BYPASS
    passive = (CLOSED,) if arc.bypass == "none" else (CLOSED, BYPASS)
    return (*passive, ACTIVE, REVERSED) if arc.reversible else (*passive, ACTIVE)


def open_state(arc: Arc, forwards: bool) -> int:
    """The plainest one in which gas can pass that way, if there is any."""
    states = allowed_states(arc)
    if BYPASS in states and (arc.bypass == "both" or not forwards):
        return BYPASS
    return ACTIVE if forwards or REVERSED not in states else REVERSED


def flow_signs(arcs: Sequence[Arc]) -> Floats:
    """[least or most, element, state]: what it may carry, 0 or unlimited."""
    signs = np.tile(_FLOW_SIGNS[:, None], (1, len(arcs), 1))
    signs[1, [is_free(arc) and arc.bypass == "backwards" for arc in arcs], BYPASS] = 0
    return signs


def state_rules(zones: Zones, element: int, state: int) -> Iterator[Rule]:
    """Those of the closed state hold in the others too."""
    arc, inlet, outlet = (
        zones.elements[element],
        int(zones.inlet[element]),
        int(zones.outlet[element]),
    )
    inlet_lift, outlet_lift = zones.lift[arc.source], zones.lift[arc.target]
    bar, loss_in, loss_out = math.sqrt(outlet_lift), arc.loss_in or 0, arc.loss_out or 0
    if state == REVERSED:
        inlet, outlet, inlet_lift, outlet_lift = outlet, inlet, outlet_lift, inlet_lift
    near = min(zones.top[inlet], zones.top[outlet])

    def at_most(kind: int, site: int, other: int, more: float, ratio: float = 1) -> Iterator[Rule]:
        """p[site] ≤ ratio·p[other] + more. A curve is left out where the bounds imply it."""
        least = ratio * math.sqrt(max(zones.bottom[other], 0)) + more * bar
        if not more or least < math.sqrt(zones.top[site]):
            yield Rule(kind, element, site, 1, other, -(ratio**2), 0, near, more * bar)

    if state == CLOSED:
        widest = arc.loss if arc.kind == "pipe" else arc.drop_max if arc.kind == "valve" else None
        for ends in ((inlet, outlet), (outlet, inlet)) if widest is not None else ():
            yield from at_most(ORDER, *ends, widest or 0)
        return
    if state == BYPASS or arc.kind != "compressor":
        least, most = arc.drop_range if arc.kind == "control_valve" else (arc.loss or 0,) * 2
        least, most = (0, 0) if state == BYPASS else (least, most)
        yield from at_most(STATION if most and arc.kind != "pipe" else ORDER, inlet, outlet, most)
        yield from at_most(ORDER, outlet, inlet, -least)
    elif (ratio := arc.ratio_max) is None:  # then it makes up for its losses
        yield from at_most(ORDER, inlet, outlet, 0)
    else:
        yield from at_most(ORDER, inlet, outlet, loss_in + loss_out)
        yield from at_most(STATION, outlet, inlet, -ratio * loss_in - loss_out, ratio)
    if state == BYPASS:
        return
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
        self._signs, self._elements = flow_signs(zones.elements), np.arange(len(zones.elements))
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
        least, most = self._signs[:, self._elements, states]
        for group, chosen in zip(self._zones.operation.decisions, combinations, strict=True):
            for name, requirement in group.combinations[chosen].items():
                if name in self._place and requirement.direction:
                    (least if requirement.direction > 0 else most)[self._place[name]] = 0
        return least, most
