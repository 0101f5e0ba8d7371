"""Nominations for a block, as rules that hold for any load, and a local search among them.

Count every extension as taken, and let an exit "supply" by leaving it unused. A corner of the
nominations then fills the suppliers in some order until the demand is met. The order that is worst
for a linearised pressure drop comes from sorting its derivatives. With firm supply, every
supplier first gets its minimum, and the order fills the rest.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .....core.arrays import Floats, Indices
from ....topology.blocks import Block

_SEARCH_STEPS = 4
_BATCH_VALUES = 2**20
_SHARES = np.array([1.0, 0.75, 0.5, 0.25])


@dataclass(frozen=True)
class Scenarios:
    """Each mixes two orders. An order is, for each node, what those before it can supply."""

    weight: Floats  # [scenario, fill]
    before: Floats  # [scenario, fill, node]

    @classmethod
    def corners(cls, before: Floats) -> Scenarios:
        return cls.mixtures(before, before, np.zeros(len(before)))

    @classmethod
    def mixtures(cls, first: Floats, second: Floats, share: Floats) -> Scenarios:
        return cls(np.column_stack([1 - share, share]), np.stack([first, second], axis=1))

    @cached_property
    def ranked(self) -> NDArray[np.int32]:
        """[scenario, fill, place]: the nodes in each order."""
        return np.argsort(self.before, axis=2, kind="stable").astype(np.int32)

    def __len__(self) -> int:
        return len(self.weight)

    def __getitem__(self, chosen: Indices | list[int]) -> Scenarios:
        return Scenarios(self.weight[chosen], self.before[chosen])

    def __add__(self, other: Scenarios) -> Scenarios:
        return Scenarios(
            np.concatenate([self.weight, other.weight]), np.concatenate([self.before, other.before])
        )


def fill_order(supply_limit: Floats, rank: Floats) -> Floats:
    """The order that fills the lowest rank first, for each row of ranks."""
    order = np.argsort(rank, axis=1, kind="stable")
    earlier = np.zeros_like(rank)
    earlier[:, 1:] = supply_limit[order][:, :-1].cumsum(axis=1)
    before = np.empty_like(rank)
    np.put_along_axis(before, order, earlier, axis=1)
    return before


@dataclass(frozen=True)
class BlockBalance:
    """A block's suppliers, and its demand at some loads."""

    block: Block
    supply_limit: Floats  # [node]
    demand: Floats  # [load, node]
    firm: Floats  # [load, node]: the least supply

    @cached_property
    def _firm_nodes(self) -> Indices:
        return np.flatnonzero(self.firm.any(axis=0))

    def supplied(self, before: Floats, total: Floats, firm: Floats) -> Floats:
        offered = total[..., None] - before
        if not len(having := self._firm_nodes):
            return np.clip(offered, 0, self.supply_limit)  # a corner of (27)
        is_later = before[..., having, None] > before[..., None, :]
        reserved = (firm[:, None, having] @ is_later.astype(float))[..., 0, :]
        return np.asarray(np.clip(offered - reserved, firm, self.supply_limit))

    def draws(self, scenarios: Scenarios) -> Floats:
        """[scenario, load, node]"""
        fills = self.supplied(scenarios.before[:, :, None], self.demand.sum(axis=1), self.firm)
        return np.asarray(self.demand - np.einsum("sf,sfln->sln", scenarios.weight, fills))

    def distinct(self, scenarios: Scenarios) -> Scenarios:
        scale = np.abs(self.demand.sum(axis=1)).max() or 1.0
        first: dict[bytes, int] = {}
        suppliers = np.flatnonzero(self.supply_limit)
        for batch in self._batches(scenarios):
            keys = np.round(self.draws(scenarios[batch])[..., suppliers] / scale, 9) + 0.0
            for index, key in zip(batch.tolist(), keys, strict=True):
                first.setdefault(hashlib.blake2b(key.tobytes(), digest_size=16).digest(), index)
        return scenarios[list(first.values())]

    def drops(self, scenarios: Scenarios) -> Floats:
        """[scenario, node, load]"""
        parts = [
            self.block.cycles.drops(self.draws(scenarios[b])) for b in self._batches(scenarios)
        ]
        return np.concatenate(parts).transpose(0, 2, 1)

    def _batches(self, scenarios: Scenarios) -> list[Indices]:
        count = -(-len(scenarios) * self.demand.size // _BATCH_VALUES)
        return np.array_split(np.arange(len(scenarios)), min(count, len(scenarios)))

    def search(
        self, start: Floats, load: Indices, high: Indices, low: Indices, ends_only: bool
    ) -> Scenarios:
        """Raise π_high - π_low from each starting order; return the scenarios on the way.

        Where the next corner is worse than a point short of it, the maximum lies between the two.
        """
        demand, firm = self.demand[load], self.firm[load]
        total = demand.sum(axis=1)
        side = np.zeros_like(demand)
        side[np.arange(len(load)), low], side[np.arange(len(load)), high] = 1, -1
        found, here = Scenarios.corners(start), start
        for step in range(_SEARCH_STEPS):
            cost, supplied = side.copy(), self.supplied(here, total, firm)
            now = (side * self.block.cycles.drops(demand - supplied, changes=cost)).sum(axis=1)
            # The ends of the pair have the extreme derivatives, but can tie with other nodes.
            there = fill_order(
                self.supply_limit, np.where(side != 0, np.copysign(np.inf, side), cost)
            )
            move = self.supplied(there, total, firm) - supplied
            trials = demand - supplied - _SHARES[:, None, None] * move
            drops = (side * self.block.cycles.drops(trials)).sum(axis=2)
            share = _SHARES[drops.argmax(axis=0)]
            gains = drops.max(axis=0) > now + 1e-9 * np.abs(now)
            between = np.flatnonzero(gains & (share < 1))
            if ends_only:
                found += Scenarios.corners(
                    there[gains] if step + 1 == _SEARCH_STEPS else here[~gains]
                )
            else:
                found += Scenarios.corners(there)
            found += Scenarios.mixtures(here, there, share)[between]
            if not gains.any():
                break
            here, demand, total, side = there[gains], demand[gains], total[gains], side[gains]
            firm = firm[gains]
        return found
