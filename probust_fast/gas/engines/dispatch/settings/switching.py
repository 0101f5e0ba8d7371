"""The binaries of a mixed-integer program that chooses a mode."""

import numpy as np

from .....core.arrays import Flags, Floats, Indices
from .modes import (
    CLOSED,
    STATE_NAMES,
    Mode,
    allowed_states,
    as_arrays,
    flow_signs,
    state_rules,
)
from .zones import Zones


class Switches:
    """One binary for each state of an element other than closed, and one for each combination.

    Rows are given as (by element's flow, by binary, most), for `by_flow·q + by_binary·b ≤ most`.
    """

    def __init__(self, zones: Zones, relaxed: bool = False) -> None:
        """`relaxed` rules allow all that the true ones allow. Else they are as near as may be."""
        self._zones = zones
        pairs = [
            (e, s)
            for e, arc in enumerate(zones.elements)
            for s in allowed_states(arc)
            if s != CLOSED
        ]
        self.element, self.state = np.array(pairs, np.intp).reshape(-1, 2).T
        self._sizes = [len(group.combinations) for group in zones.operation.decisions]
        self.count = len(pairs) + sum(self._sizes)
        by_state = [list(state_rules(zones, *pair)) for pair in pairs]
        always = [r for e in range(len(zones.elements)) for r in state_rules(zones, e, CLOSED)]
        self.rules = as_arrays(zones, [*(r for rules in by_state for r in rules), *always], relaxed)
        binaries = np.repeat(np.arange(len(pairs)), [len(rules) for rules in by_state])
        self.rule_binary: Indices = np.pad(binaries, (0, len(always)))
        self._can_be_off = np.arange(len(self.rule_binary)) < len(binaries)

    def largest_excess(self, top: Floats, bottom: Floats) -> Floats:
        """Of each rule, while potentials keep within these bounds."""
        sites, weights = self.rules.sites, self.rules.weights
        largest = weights * np.where(weights > 0, top[sites], bottom[sites])
        return np.asarray(np.maximum(largest.sum(axis=0) - self.rules.bounds, 0) * self._can_be_off)

    def logic(self, largest_flow: float) -> tuple[Floats, Floats, Floats]:
        """At most one state, flows that suit it and the limits, and the decisions."""
        zones, size = self._zones, len(self._zones.elements)
        least, most = (
            np.clip(limits, -largest_flow, largest_flow)
            for limits in zones.flow_limits(zones.elements)
        )
        own = np.zeros((size, self.count))
        own[self.element, np.arange(len(self.element))] = 1
        padded = np.append(self.state, np.full(sum(self._sizes), CLOSED))
        signs = flow_signs(zones.elements)[:, :, padded]
        floor = np.maximum(signs[0], least[:, None]) * own
        ceiling = np.minimum(signs[1], most[:, None]) * own
        must_open = np.array([CLOSED not in allowed_states(arc) for arc in zones.elements], bool)
        eye, none = np.eye(size), np.zeros((size, size))
        parts = [
            (none, own, np.ones(size)),
            (none[must_open], -own[must_open], -np.ones(must_open.sum())),
            (eye, -ceiling, np.zeros(size)),
            (-eye, floor, np.zeros(size)),
            *self._decisions(own, padded, largest_flow),
        ]
        by_flow, by_binary, bounds = zip(*parts, strict=True)
        return np.vstack(by_flow), np.vstack(by_binary), np.hstack(bounds)

    def _decisions(
        self, own: Floats, states: Indices, largest_flow: float
    ) -> list[tuple[Floats, Floats, Floats]]:
        zones, first = self._zones, len(self.element)
        place = {arc.id: index for index, arc in enumerate(zones.elements)}
        units, no_flow, rows = np.eye(self.count), np.zeros(len(place)), []
        for group in zones.operation.decisions:
            chosen = units[first : first + len(group.combinations)]
            first += len(chosen)
            rows += [(no_flow, sign * chosen.sum(axis=0), sign) for sign in (1.0, -1.0)]
            for binary, combination in zip(chosen, group.combinations, strict=True):
                for name, (names, direction) in combination.items():
                    if name not in place:  # its state is fixed
                        rows += [(no_flow, binary, 0.0)] * (zones.fixed_state(name) not in names)
                        continue
                    fits: Flags = np.isin(np.array(STATE_NAMES)[states], names)
                    if "closed" in names:
                        rows.append((no_flow, binary + own[place[name]] * ~fits, 1.0))
                    else:
                        rows.append((no_flow, binary - own[place[name]] * fits, 0.0))
                    if direction:
                        against = -direction * (np.arange(len(place)) == place[name])
                        rows.append((against, largest_flow * binary, largest_flow))
        return [(flow[None], binary[None], np.array([most])) for flow, binary, most in rows]

    def mode(self, binaries: Floats) -> Mode:
        states, on = np.full(len(self._zones.elements), CLOSED), binaries[: len(self.element)] > 0.5
        states[self.element[on]] = self.state[on]
        groups = np.split(binaries[len(self.element) :], np.cumsum(self._sizes))[:-1]
        return Mode(tuple(states.tolist()), tuple(int(group.argmax()) for group in groups))
