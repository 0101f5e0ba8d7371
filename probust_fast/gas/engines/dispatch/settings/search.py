"""Searches for a mode that serves one nomination.

A mixed-integer program on the linearised pipes proposes a mode, and a descent finds its set-points.
If bounds are still violated, single states are flipped. Then the pipes that the proposal misjudged
are made steeper, and it starts again from the best flows so far.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .....core.arrays import Floats
from .conditions import Conditions
from .descent import Descent, settle
from .flips import Flips
from .hydraulics import Hydraulics
from .modes import Mode, RuleBook, Setting, open_state
from .proposal import Proposer
from .zones import Zones

_LEAST_FLOW = 0.05  # whose slope an idle pipe has; it would else look free
_TRIALS = 400  # modes that flips try in each round
_ROUNDS_FROM_SCRATCH = 4
_MODES_KEPT = 64
_TRIALS_IF_LARGE = 16  # in each round


class Dispatcher:
    def __init__(self, zones: Zones) -> None:
        self.zones, self.hydraulics = zones, Hydraulics(zones)
        self._book = RuleBook(zones)
        self._conditions: dict[Mode, Conditions] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Dispatcher, (self.zones,)

    def conditions(self, mode: Mode) -> Conditions:
        found = self._conditions.get(mode)
        if found is None:
            if len(self._conditions) > _MODES_KEPT:
                self._conditions = {}
            found = self._conditions[mode] = Conditions(
                self.zones, self.hydraulics, self._book, mode
            )
        return found

    @cached_property
    def _proposer(self) -> Proposer:
        return Proposer(self.zones, self.hydraulics)

    def search(
        self, draws: Floats, rounds: int, seed: int = 0, start: Setting | None = None
    ) -> Descent | None:
        """The first descent that is verified, or else the best; None if no mode was proposed."""
        rng, found = np.random.default_rng(seed), list[Descent]()
        most = _TRIALS_IF_LARGE * rounds if self.zones.is_large else math.inf
        flips = Flips(self.zones, self.conditions, draws, rng, most)
        if self.zones.is_large:  # a proposal takes long there, and seldom finds a mode
            start, rounds = (
                start or (None if self.zones.operation.decisions else self.all_open(draws)),
                1,
            )
        if start:
            first = settle(self.conditions(start.mode), draws, start.flows)
            found.append(flips.improved(first, _TRIALS))
        # A mode far from the last one is found more easily from scratch than from that.
        for done in range(bool(start), rounds, _ROUNDS_FROM_SCRATCH):
            if not any(one.verified for one in found):
                length = min(rounds - done, _ROUNDS_FROM_SCRATCH)
                found += self._from_scratch(draws, length, flips, rng)
        return min(found, key=lambda one: one.excess, default=None)

    def _from_scratch(
        self, draws: Floats, rounds: int, flips: Flips, rng: np.random.Generator
    ) -> list[Descent]:
        """The best descent, if there was any."""
        best, flows, excess = [], self._even_flows(draws), math.inf
        least = np.full(self.hydraulics.pipe_count, _LEAST_FLOW)
        for _ in range(rounds):
            state = self.hydraulics.state(draws, flows)
            proposal = self._proposer.propose(draws, flows, state, least, excess, rng)
            if proposal is None:
                least = least / 2
                continue
            found = settle(self.conditions(proposal.mode), draws, proposal.flows)
            found = flips.improved(found, _TRIALS)
            if found.verified:
                return [found]
            if found.excess < 0.95 * excess:
                least = np.full_like(least, _LEAST_FLOW / 2)
            else:
                proposed = self.hydraulics.state(draws, proposal.flows)
                least = np.maximum(least, np.abs(proposed.pipe_flows - state.pipe_flows) / 2)
            if found.excess < excess:
                best, flows, excess = [found], found.flows[0], found.excess
        return best

    def all_open(self, draws: Floats) -> Setting:
        """What is shown where not even a mode was found."""
        flows, groups = self._even_flows(draws), self.zones.operation.decisions
        states = tuple(map(open_state, self.zones.elements, flows >= 0))
        return Setting(Mode(states, (0,) * len(groups)), flows)

    def _even_flows(self, draws: Floats) -> Floats:
        """As if every element were a short pipe, and the pipes' law linear."""
        zones, size = self.zones, len(self.zones.elements)
        slopes = self.hydraulics.slopes(self.hydraulics.state(draws, np.zeros(size)), 1.0)
        pipes, _ = self.hydraulics.response(slopes, draws[:, None])
        by_flow, fixed = pipes[:, :-1], pipes[:, -1]
        own = 1e-3 * np.median(slopes[slopes > 0]) if slopes.any() else 1.0
        energy = by_flow.T @ (slopes[:, None] * by_flow) + own * np.eye(size)
        balance, scale = zones.members.T @ zones.draws_by_element, np.abs(energy).max(initial=own)
        system = np.block([[energy / scale, balance.T], [balance, np.zeros((len(balance),) * 2)]])
        right = -np.append(by_flow.T @ (slopes * fixed) / scale, draws @ zones.members)
        return np.asarray(np.linalg.lstsq(system, right, rcond=None)[0][:size])
