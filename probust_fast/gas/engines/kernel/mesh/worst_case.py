"""Searches, for one extension, for the scenarios that each block of a mesh is checked against.

Where the worst nomination is known, that is one scenario. Elsewhere a search at some sample loads
finds candidates for the tight pairs, and the few that cause failures are kept. Each is a real
nomination, so the probability that results is an upper bound.
"""

import numpy as np

from .....core.arrays import Floats
from .....kernels import core
from ....topology.blocks import Block
from ....topology.forest import Forest
from ..forest_solver import given_loads
from .candidates import Candidates, first_orders
from .outside_bounds import bounds_from_outside
from .scenarios import BlockBalance, Scenarios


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
    feeds = np.array([site.feeds for site in forest.sites])
    limited = forest.terms.limits["block"].tolist()
    top, parent = forest.nodes["top"].tolist(), forest.nodes["parent"].tolist()
    for i, above in enumerate(parent):
        if forest.open_up[i]:
            top[above] = min(top[above], top[i])
    return [
        not supply_limits(block, capacities)[1:].any()
        or (
            number not in limited
            and not block.gather(capacities[0] + feeds)[1:].any()
            and min(top[i] for i in block.members[1:]) >= forest.sites[block.members[0]].ceiling
        )
        for number, block in enumerate(forest.blocks)
    ]


def only_scenarios(forest: Forest, capacities: Floats) -> list[Scenarios]:
    """For each block, the one that supplies through its port first."""
    limits = (supply_limits(block, capacities) for block in forest.blocks)
    return [Scenarios.corners(first_orders(limit, [0])) for limit in limits]


def search_scenarios(
    forest: Forest, capacities: Floats, loads: Floats, pools: list[Scenarios], rounds: int
) -> list[Candidates]:
    """By block, from these pools. `loads` has one sample a row."""
    known = _known_blocks(forest, capacities)
    gains, limits, firm = forest.terms
    least = forest.firm_supplies(loads)
    searches = [
        Candidates(
            _balance(forest, block, capacities, loads, least),
            pools[number],
            known[number],
            limits[limits["block"] == number],
        )
        for number, block in enumerate(forest.blocks)
    ]
    bridges = np.empty((len(loads), len(forest.nodes), 2))
    sweep = core.TreeMargin(forest.nodes, given_loads(forest), capacities, gains, limits[:0], firm)
    sweep.at_loads(loads, np.empty((len(loads), 3)), bridges.reshape(len(loads), -1))
    for _ in range(rounds):
        _set_bounds(forest, bridges, searches)
        for search in searches:
            search.extend()
    _set_bounds(forest, bridges, searches)
    return searches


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


def _set_bounds(forest: Forest, bridges: Floats, searches: list[Candidates]) -> None:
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
