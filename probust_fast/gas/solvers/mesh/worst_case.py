"""Chooses, for one extension, the scenarios that each block of a mesh is checked against.

Where the worst nomination is known, that is one scenario. Elsewhere a search at some sample loads
finds candidates for the tight pairs, and the few that cause failures are kept. Each is a real
nomination, so the probability that results is an upper bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ....arrays import Floats, Indices, Records
from ....kernels import core
from ...topology.blocks import Block
from ...topology.forest import Forest
from ..forest_solver import given_loads
from .outside_bounds import bounds_from_outside
from .scenarios import BlockBalance, Scenarios, fill_order

MAX_SCENARIOS = 24  # for one block
_ROUNDS = 2
_PAIRS = 64  # searched in one round, besides the tightest pair of each upper bound
_RELEVANT_PAIRS = 256
_STARTS = 4
_NEGLIGIBLE_RISK = 1e-6
_WIDENING = 1.5  # a margin's spread, against that at the sample loads


def supply_limits(block: Block, capacities: Floats) -> Floats:
    return block.gather(capacities.sum(axis=0))


def is_exact(forest: Forest, capacities: Floats) -> bool:
    return all(_known_blocks(forest, capacities))


def _known_blocks(forest: Forest, capacities: Floats) -> list[bool]:
    """Whether it is proved worst to supply everything through the port.

    That holds if there is no other supplier. It also holds if all gas comes through the port and no
    upper bound behind it is tighter than the port's, since every drop from there grows with every
    load. The flow in a pipe need not, so there the block must have no flow limit.
    """
    if forest.has_one_nomination(capacities):
        return [True] * len(forest.blocks)
    limited = forest.terms.limits["block"].tolist()
    top, parent = forest.nodes["top"].tolist(), forest.nodes["parent"].tolist()
    for i, above in enumerate(parent):
        if forest.open_up[i]:
            top[above] = min(top[above], top[i])
    return [
        not supply_limits(block, capacities)[1:].any()
        or (
            number not in limited
            and not block.gather(capacities[0])[1:].any()
            and min(top[i] for i in block.members[1:]) >= forest.sites[block.members[0]].ceiling
        )
        for number, block in enumerate(forest.blocks)
    ]


def choose_scenarios(forest: Forest, capacities: Floats, loads: Floats) -> list[Scenarios]:
    """`loads` has one sample a row."""
    known = _known_blocks(forest, capacities)
    port_first = [
        Scenarios.corners(_first(supply_limits(b, capacities), [0])) for b in forest.blocks
    ]
    if all(known):
        return port_first
    gains, limits, firm = forest.terms
    least = forest.firm_supplies(loads)
    searches = [
        _Search(
            _balance(forest, block, capacities, loads, least),
            port_first[number],
            known[number],
            limits[limits["block"] == number],
        )
        for number, block in enumerate(forest.blocks)
    ]
    bridges = np.empty((len(loads), len(forest.nodes), 2))
    sweep = core.TreeMargin(forest.nodes, given_loads(forest), capacities, gains, limits[:0], firm)
    sweep.at_loads(loads, np.empty((len(loads), 3)), bridges.reshape(len(loads), -1))
    for _ in range(_ROUNDS):
        _set_bounds(forest, bridges, searches)
        for search in searches:
            search.extend()
    _set_bounds(forest, bridges, searches)
    return [search.select() for search in searches]


def _first(supply_limit: Floats, nodes: list[int] | Indices) -> Floats:
    """The orders that start with each of these nodes, and go on with the port."""
    rank = np.tile(np.arange(len(supply_limit), dtype=float), (len(nodes), 1))
    rank[np.arange(len(nodes)), nodes] = -1
    return fill_order(supply_limit, rank)


def _balance(
    forest: Forest, block: Block, capacities: Floats, loads: Floats, least: Floats
) -> BlockBalance:
    sums = np.column_stack([np.zeros(len(loads)), loads.cumsum(axis=1)])
    subtrees = forest.nodes[[block.root, *block.members[1:]]]
    demand = sums[:, subtrees["row_end"]] - sums[:, subtrees["row_begin"]]
    demand[:, 0] -= demand[:, 1:].sum(axis=1)
    firm = np.array([block.gather(row) for row in least]) if least.any() else np.zeros_like(demand)
    return BlockBalance(
        block, supply_limits(block, capacities), demand + block.gather(capacities[1]), firm
    )


class _Pairs(NamedTuple):
    """Two nodes of a block, with the drop between them that their bounds or a flow limit allow."""

    high: Indices
    low: Indices
    allowed: Floats  # [pair, load], like the margin
    margin: Floats
    spread: Floats  # [pair, 1]

    def pick(self, chosen: Indices) -> _Pairs:
        return _Pairs(*(values[chosen] for values in self))  # type: ignore[arg-type]


class _Search:
    """One block's candidates. Arrays by node have the sample loads in their last axis."""

    def __init__(
        self, balance: BlockBalance, port_first: Scenarios, is_known: bool, limits: Records
    ) -> None:
        self.balance, self.is_known, self.limits = balance, is_known, limits
        size, loads = len(balance.supply_limit), len(balance.demand)
        self.top, self.bottom = np.empty((2, size, loads))  # from all that lies outside the block
        self.pool = port_first
        if not is_known:
            largest = np.argsort(-balance.supply_limit, kind="stable")[: 2 * _STARTS]
            self.pool += Scenarios.corners(_first(balance.supply_limit, largest))
        self._solve_pool()

    def _solve_pool(self) -> None:
        self.pool = self.balance.distinct(self.pool)
        self.drops = self.balance.block.cycles.drops(self.balance.draws(self.pool)).transpose(
            0, 2, 1
        )

    def _pairs(self, most: int | None = None) -> _Pairs:
        """The pairs that can bind, the riskiest first."""
        highs, lows = (np.flatnonzero(np.isfinite(b[:, 0])) for b in (self.top, self.bottom))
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

    def extend(self) -> None:
        if self.is_known:
            return
        high, low, _, margin, _ = self._pairs()
        chosen = np.union1d(np.arange(len(high))[:_PAIRS], np.unique(high, return_index=True)[1])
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
                self.pool.before[starts, 0], load[each], high[each], low[each]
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


def _set_bounds(forest: Forest, bridges: Floats, searches: list[_Search]) -> None:
    """A lower bound travels like an upper bound of -π against the drops."""
    up, down = bridges.transpose(2, 1, 0)
    drops = [search.drops for search in searches]
    gains = forest.terms.gains
    factors = (gains["up"], gains["down"]) if len(gains) else None
    tops = bounds_from_outside(forest, forest.nodes["top"], up, down, drops, factors)
    bottoms = bounds_from_outside(
        forest, -forest.nodes["bottom"], down, up, [-d for d in drops], factors and factors[::-1]
    )
    for search, top, bottom in zip(searches, tops, bottoms, strict=True):
        search.top, search.bottom = top, -bottom
