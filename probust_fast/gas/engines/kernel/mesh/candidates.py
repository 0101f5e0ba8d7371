"""One block's candidates for its worst nomination, at some sample loads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .....core.arrays import Floats, Indices, Records
from .scenarios import BlockBalance, Scenarios, fill_order

MAX_SCENARIOS = 24  # for one block, from one set of loads
_PAIRS = 64  # searched in one round, besides the tightest pair of each upper bound
_RELEVANT_PAIRS = 256
_STARTS = 4
_NEGLIGIBLE_RISK = 1e-6
_WIDENING = 1.5  # a margin's spread, against that at the sample loads
# A block of more nodes pairs only its tightest bounds, and keeps only where each search ends.
_LARGE, _TIGHTEST, _PAIRS_IF_LARGE = 200, 32, 12


def first_orders(supply_limit: Floats, nodes: list[int] | Indices) -> Floats:
    """The orders that start with each of these nodes, and go on with the port."""
    rank = np.tile(np.arange(len(supply_limit), dtype=float), (len(nodes), 1))
    rank[np.arange(len(nodes)), nodes] = -1
    return fill_order(supply_limit, rank)


class _Pairs(NamedTuple):
    """Two nodes of a block, with the drop between them that their bounds or a flow limit allow."""

    high: Indices
    low: Indices
    allowed: Floats  # [pair, load], like the margin
    margin: Floats
    spread: Floats  # [pair, 1]

    def pick(self, chosen: Indices) -> _Pairs:
        return _Pairs(*(values[chosen] for values in self))  # type: ignore[arg-type]


class Candidates:
    """`drops` are those of the `pool`. Arrays by node have the sample loads in their last axis."""

    def __init__(
        self, balance: BlockBalance, pool: Scenarios, is_known: bool, limits: Records
    ) -> None:
        self.balance, self.is_known, self.limits = balance, is_known, limits
        size, loads = len(balance.supply_limit), len(balance.demand)
        self.top, self.bottom = np.empty((2, size, loads))  # from all that lies outside the block
        self.pool, self._is_large = pool, size > _LARGE
        if not is_known:
            largest = np.argsort(-balance.supply_limit, kind="stable")[: 2 * _STARTS]
            self.pool += Scenarios.corners(first_orders(balance.supply_limit, largest))
        self._solve_pool()

    def _solve_pool(self) -> None:
        self.pool = self.balance.distinct(self.pool)
        self.drops = self.balance.drops(self.pool)

    def _pairs(self, most: int | None = None) -> _Pairs:
        """The pairs that can bind, the riskiest first."""
        highs, lows = (np.flatnonzero(np.isfinite(b[:, 0])) for b in (self.top, self.bottom))
        if self._is_large and len(highs) and len(lows):
            highs, lows = self._tightest(highs, lows)
        worst = np.full((len(highs), len(lows), self.top.shape[1]), -np.inf)
        for drop in self.drops:
            np.maximum(worst, drop[lows] - drop[highs, None], out=worst)
        row, column = np.nonzero(highs[:, None] != lows)
        high, low = highs[row], lows[column]
        allowed, drop = self.top[high] - self.bottom[low], worst[row, column]
        size = np.abs(self.top[high, :1])
        if len(limits := self.limits):
            piped = (self.drops[:, limits["low"]] - self.drops[:, limits["high"]]).max(axis=0)
            rated = np.broadcast_to(limits["most"][:, None], piped.shape)
            high, low = np.append(high, limits["high"]), np.append(low, limits["low"])
            allowed, drop = np.vstack([allowed, rated]), np.vstack([drop, piped])
            size = np.vstack([size, np.abs(rated[:, :1])])
        margin = allowed - drop
        spread = _WIDENING * margin.std(axis=1, keepdims=True) + (1e-9 * size + 1e-300)
        order = np.argsort(margin.mean(axis=1) / spread[:, 0], kind="stable")
        return _Pairs(high, low, allowed, margin, spread).pick(order[:most])

    def _tightest(self, highs: Indices, lows: Indices) -> tuple[Indices, Indices]:
        """Half of them are so on average, and half at some load."""
        tops, bottoms = (
            self.top[highs] + self.drops[:, highs],
            self.bottom[lows] + self.drops[:, lows],
        )
        slacks = tops - bottoms.max(axis=1)[:, None], tops.min(axis=1)[:, None] - bottoms
        kept = []
        for nodes, slack in zip(
            (highs, lows), (slack.min(axis=0) for slack in slacks), strict=True
        ):
            ranked = np.argsort([slack.mean(axis=1), slack.min(axis=1)], kind="stable")
            kept.append(nodes[np.unique(ranked[:, : _TIGHTEST // 2])])
        return kept[0], kept[1]

    def margins(self) -> Floats:
        """[constraint, scenario, load]: that of the pressure bounds, and then each flow limit's."""
        drops, limits = self.drops, self.limits
        pressure = (self.top + drops).min(axis=1) - (self.bottom + drops).max(axis=1)
        piped = (drops[:, limits["low"]] - drops[:, limits["high"]]).transpose(1, 0, 2)
        return np.concatenate([pressure[None], limits["most"][:, None, None] - piped])

    def contenders(self, most: int) -> Scenarios:
        """The pool, or if that is larger, those that are the worst for the riskiest pairs."""
        if len(self.pool) <= most:
            return self.pool
        pairs = self._pairs(_RELEVANT_PAIRS)
        pair, ends = np.arange(len(pairs.high)), (pairs.margin.argmin(1), pairs.margin.argmax(1))
        drops = (self.drops[:, pairs.low, at] - self.drops[:, pairs.high, at] for at in ends)
        worst = np.column_stack([drop.argmax(axis=0) for drop in drops]) if len(pair) else pair
        return self.pool[list(dict.fromkeys([0, *worst.ravel().tolist()]))[:most]]

    def extend(self) -> None:
        if self.is_known:
            return
        high, low, _, margin, _ = self._pairs()
        chosen = np.union1d(np.arange(len(high))[:_PAIRS], np.unique(high, return_index=True)[1])
        chosen = chosen[:_PAIRS_IF_LARGE] if self._is_large else chosen
        high, low, margin = high[chosen], low[chosen], margin[chosen]
        corners = np.flatnonzero(self.pool.weight[:, 1] == 0)
        pair = np.arange(len(high))
        # At each pair's tightest load and its loosest, from corners that range from best to worst.
        for load in (margin.argmin(axis=1), margin.argmax(axis=1)) if len(pair) else ():
            drop = self.drops[corners][:, low, load] - self.drops[corners][:, high, load]
            ranks = np.unique(np.linspace(0, len(corners) - 1, _STARTS).round().astype(int))
            starts = corners[np.argsort(-drop, axis=0, kind="stable")[ranks].ravel()]
            each = np.tile(pair, len(ranks))
            self.pool += self.balance.search(
                self.pool.before[starts, 0], load[each], high[each], low[each], self._is_large
            )
        self._solve_pool()

    def select(self) -> Scenarios:
        """Greedily, the scenarios that leave the least risk unseen."""
        pairs = self._pairs(_RELEVANT_PAIRS)
        if len(self.pool) == 1 or not len(pairs.high):
            return self.pool[[0]]
        relevant = ndtr(-pairs.margin / pairs.spread).mean(axis=1) > _NEGLIGIBLE_RISK / 10
        relevant[0] = True
        high, low, allowed, _, spread = pairs.pick(np.flatnonzero(relevant))
        excess = (self.drops[:, low] - self.drops[:, high] - allowed) / spread
        risk = ndtr(excess).reshape(len(excess), -1) / allowed.shape[1]
        kept: list[int] = []
        seen = np.zeros(risk.shape[1])
        while len(kept) < MAX_SCENARIOS:
            gain = np.maximum(risk - seen, 0).sum(axis=1)
            if gain.max() < _NEGLIGIBLE_RISK:
                break
            kept.append(int(gain.argmax()))
            seen = np.maximum(seen, risk[kept[-1]])
        # With no risk in sight, the tightest pair's own worst case still marks where it begins.
        return self.pool[kept or [int(excess[:, 0].mean(axis=1).argmax())]]
