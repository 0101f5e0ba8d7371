"""Improves a mode by changing the states of the elements that its prices blame.

Only those can lower the excess. Where no single change does, a random one is forced and the others
make up for it. That finds what needs several valves at once, as in a station's piping.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .....core.arrays import Floats
from .conditions import Conditions
from .descent import Descent, probe, settle
from .modes import ACTIVE, BYPASS, CLOSED, REVERSED, STATE_NAMES, Mode, allowed_states, open_state
from .zones import Zones

_BLAMED = 1e-3  # of the highest price
_BETTER, _FAR_BETTER = 0.98, 0.7  # of an excess
_AIMED_KICKS = 0.7  # their share; the others take any element
_WORSE, _HARMLESS = 2.0, 0.2  # a kick is kept up to this factor of the best excess, plus this

Change = tuple[int, int]
"""An element, and its new state."""


class Flips:
    """For one nomination. It tries no mode twice, and `most` modes in all."""

    def __init__(
        self,
        zones: Zones,
        conditions: Callable[[Mode], Conditions],
        draws: Floats,
        rng: np.random.Generator,
        most: float = math.inf,
    ) -> None:
        self._most = most
        self._zones, self._conditions, self._draws, self._rng = zones, conditions, draws, rng
        self._seen: set[Mode] = set()
        self._blamed = lru_cache(4)(self._blame)
        self._all_changes = [
            (element, state)
            for element, arc in enumerate(zones.elements)
            for state in allowed_states(arc)
        ]
        self._place = {arc.id: index for index, arc in enumerate(zones.elements)}

    def improved(self, start: Descent, trials: int) -> Descent:
        """The best that about so many further modes lead to, and at least a local optimum."""
        best = current = self._descended(start)
        last = min(len(self._seen) + trials, self._most)
        for _ in range(trials):
            if best.verified or len(self._seen) >= last:
                break
            if found := self._kicked(current):
                best = found if found.excess < best.excess else best
                current = found if found.excess < _WORSE * best.excess + _HARMLESS else current
        if best.verified or best is start:
            return best
        polished = settle(best.iterates[0].conditions, self._draws, best.flows[0])
        return min(polished, best, key=lambda found: found.excess)

    def last_resort(self, found: Descent) -> Descent:
        """Every single change, settled in full. A probe misjudges one that loads an idle pipe."""
        for change in self._all_changes:
            mode = self._changed(found.setting.mode, change)
            if mode and mode != found.setting.mode:
                trial = settle(self._conditions(mode), self._draws, found.flows[0])
                if trial.verified:
                    return trial
        return found

    def _descended(self, found: Descent, kept: int = -1) -> Descent:
        """The element `kept` stays as it is."""
        self._seen.add(found.setting.mode)
        while not found.verified:
            best, changes = found, self._blamed(found)
            for index in self._rng.permutation(len(changes)):
                if changes[index][0] != kept:
                    mode = self._changed(found.setting.mode, changes[index])
                    best = self._tried(mode, found, _BETTER * best.excess) or best
                if best.excess < _FAR_BETTER * found.excess:
                    break
            if best is found:
                break
            found = best
        return found

    def _kicked(self, found: Descent) -> Descent | None:
        zones, rng, mode = self._zones, self._rng, found.setting.mode
        changes = self._blamed(found) * (rng.random() < _AIMED_KICKS) or self._all_changes
        element, state = changes[rng.integers(len(changes))]
        kicked = self._changed(mode, (element, state))
        if kicked is None or kicked in self._seen:
            return None
        trial = self._tried(kicked, found, math.inf)
        if trial is None:  # some zone is cut off, so another way into it opens
            ends = zones.zone[np.array([zones.inlet, zones.outlet])]
            beside = np.isin(ends, ends[:, element]).any(axis=0) & (np.array(mode.states) == CLOSED)
            if beside.any():
                other = int(rng.choice(np.flatnonzero(beside)))
                opened = other, open_state(zones.elements[other], forwards=True)
                trial = self._tried(self._changed(kicked, opened), found, math.inf)
        if trial is None or math.isclose(trial.excess, found.excess, rel_tol=0.01):
            return trial
        return self._descended(trial, element)

    def _tried(self, mode: Mode | None, parent: Descent, below: float) -> Descent | None:
        if mode is None or mode in self._seen or len(self._seen) >= self._most:
            return None
        self._seen.add(mode)
        return probe(self._conditions(mode), self._draws, parent.flows[0], below)

    def _blame(self, found: Descent) -> list[Change]:
        """Of elements whose rules have a price, or whose flow would help but for their state."""
        (iterate,), zones = found.iterates, self._zones
        if not len(iterate.prices):
            return []
        conditions, least = iterate.conditions, _BLAMED * np.abs(iterate.prices).max()
        priced = conditions.priced_elements(np.abs(iterate.prices) > least)
        by_draw, _ = conditions.by_draw(iterate.pipe_slopes, iterate.prices)
        gains = by_draw[zones.inlet] - by_draw[zones.outlet]
        changes = []
        for element in np.flatnonzero(
            priced | (np.abs(gains) > least) & (np.abs(iterate.flows) < 1e-9)
        ).tolist():
            carrying = BYPASS, ACTIVE if gains[element] > 0 else REVERSED
            changes += [
                (element, state)
                for state in allowed_states(zones.elements[element])
                if state != conditions.mode.states[element]
                and (priced[element] or state in carrying)
            ]
        return changes

    def _changed(self, mode: Mode, change: Change) -> Mode | None:
        """A group that forbids the change takes another combination, with the states it needs."""
        (element, state), groups = change, self._zones.operation.decisions
        if state not in allowed_states(self._zones.elements[element]):
            return None
        states, chosen = (
            [*mode.states[:element], state, *mode.states[element + 1 :]],
            [*mode.combinations],
        )
        for number, group in enumerate(groups):
            if self._misfits(states, number, chosen[number]):
                chosen[number] = int(self._rng.integers(len(group.combinations)))
                for name in self._misfits(states, number, chosen[number]):
                    if (other := self._place.get(name, element)) != element:
                        names = group.combinations[chosen[number]][name].states
                        options = allowed_states(self._zones.elements[other])
                        states[other] = max(
                            (s for s in options if STATE_NAMES[s] in names),
                            key=lambda s: s % REVERSED,
                            default=states[other],
                        )
        if any(self._misfits(states, *pair) for pair in enumerate(chosen)):
            return None
        return Mode(tuple(states), tuple(chosen))

    def _misfits(self, states: list[int], group: int, combination: int) -> list[str]:
        def state_of(name: str) -> str:
            place = self._place.get(name)
            return self._zones.fixed_state(name) if place is None else STATE_NAMES[states[place]]

        required = self._zones.operation.decisions[group].combinations[combination]
        return [name for name, wanted in required.items() if state_of(name) not in wanted.states]
