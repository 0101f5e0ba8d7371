"""Searches for a mode that serves one nomination.

A mixed-integer program on the linearised pipes proposes a mode, and a descent finds its set-points.
If bounds are still violated, the pipes that the proposal misjudged are made steeper, and it
starts again from the best flows so far.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Floats
from .conditions import Conditions
from .descent import Descent, settle
from .hydraulics import Hydraulics
from .modes import BYPASS, Mode, Setting
from .proposal import Proposer
from .zones import Zones

_LEAST_FLOW = 0.05  # whose slope an idle pipe has; it would else look free
_MOVED = 0.01
_MODES_KEPT = 64


class Dispatcher:
    def __init__(self, zones: Zones) -> None:
        self.zones, self.hydraulics = zones, Hydraulics(zones)
        self._conditions: dict[Mode, Conditions] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Dispatcher, (self.zones,)

    def conditions(self, mode: Mode) -> Conditions:
        found = self._conditions.get(mode)
        if found is None:
            if len(self._conditions) > _MODES_KEPT:
                self._conditions = {}
            found = self._conditions[mode] = Conditions(self.zones, self.hydraulics, mode)
        return found

    @cached_property
    def _proposer(self) -> Proposer:
        return Proposer(self.zones, self.hydraulics)

    def search(
        self, draws: Floats, rounds: int, seed: int = 0, start: Floats | None = None
    ) -> Descent | None:
        """The first descent that is verified, or else the best; None if no mode was proposed."""
        rng, best = np.random.default_rng(seed), None
        flows = self._even_flows(draws) if start is None else start
        least = fresh = np.full(self.hydraulics.pipe_count, _LEAST_FLOW)
        for _ in range(rounds):
            state = self.hydraulics.state(draws, flows)
            proposal = self._proposer.propose(draws, flows, state, least, rng)
            if proposal is None:
                flows, least = self._even_flows(draws), least / 2
                continue
            found = settle(self.conditions(proposal.mode), draws, proposal.flows)
            if found.verified:
                return found
            proposed = self.hydraulics.state(draws, proposal.flows)
            moved = np.abs(proposed.pipe_flows - state.pipe_flows)
            if best is None or found.excess < 0.95 * best.excess:
                best, flows = found, found.flows[0]
                least = np.maximum(least / 2, np.minimum(moved / 2, _LEAST_FLOW))
            elif moved.max(initial=0) > _MOVED:
                least = np.maximum(least, moved / 2) * np.where(moved > _MOVED, 1.5, 1)
            else:  # a local optimum
                flows, least = self._even_flows(draws) + 0.1 * rng.normal(size=len(flows)), fresh
        return best

    def all_open(self, draws: Floats) -> Setting:
        """What is shown where not even a mode was found."""
        states, groups = (BYPASS,) * len(self.zones.elements), self.zones.operation.decisions
        return Setting(Mode(states, (0,) * len(groups)), self._even_flows(draws))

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
