"""What keeps Newton's method sparse on a large mesh: short cycles, in an order that fills little.

Two cycles meet in the Jacobian only if they share an arc, so short ones seldom do.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from .grid import Link

_Numbers = NDArray[np.int32]
Loop = list[tuple[int, float]]
"""Links by number, each with 1 if the cycle runs along it and -1 if against it."""


class Runs(NamedTuple):
    """The cycles through each arc, as the struct Cycles of `gas/flows.pxd` has them."""

    start: _Numbers
    cycle: _Numbers
    sign: Floats

    @classmethod
    def of(cls, through: Sequence[Sequence[tuple[int, float]]]) -> Runs:
        return cls(
            np.cumsum([0, *map(len, through)]).astype(np.int32),
            np.array([cycle for arc in through for cycle, _ in arc], np.int32),
            np.array([sign for arc in through for _, sign in arc], float),
        )


class Chains(NamedTuple):
    """Arcs that lie on the same cycles, as that struct has them."""

    start: _Numbers
    arcs: _Numbers
    turn: Floats

    @classmethod
    def of(cls, runs: Runs, nodes: int, joined: bool) -> Chains:
        """The chords, which are the arcs from `nodes` on, lead. Unless `joined`, each is alone."""
        start, cycle, sign = (part.tolist() for part in runs)
        chains = defaultdict(list)
        for arc in (*range(nodes, len(start) - 1), *range(1, nodes)):
            run = range(start[arc], start[arc + 1])
            way = sign[run[0]] if run else 1.0
            key = tuple((cycle[k], way * sign[k]) for k in run) if joined else arc
            chains[key].append((arc, way))
        return cls(
            np.cumsum([0, *map(len, chains.values())]).astype(np.int32),
            np.array([arc for chain in chains.values() for arc, _ in chain], np.int32),
            np.array([way * chain[0][1] for chain in chains.values() for _, way in chain], float),
        )


class Pattern(NamedTuple):
    """The entries of the Jacobian's factor, as that struct has them."""

    row_start: _Numbers
    column: _Numbers
    place: _Numbers
    by_column: _Numbers
    row: _Numbers
    slot: _Numbers


def short_cycles(links: Sequence[Link], ranked: Sequence[int], chords: set[int]) -> dict[int, Loop]:
    """For each chord, its shortest cycle through the links that are ranked before it."""
    earlier: nx.Graph[int] = nx.Graph()
    found = {}
    for index in ranked:
        source, target = links[index].source, links[index].target
        if index in chords:
            path = nx.bidirectional_shortest_path(earlier, target, source)
            taken = ((earlier.edges[ends]["index"], ends[0]) for ends in pairwise(path))
            back = [(other, 1.0 if links[other].source == at else -1.0) for other, at in taken]
            found[index] = [(index, 1.0), *back]
        earlier.add_edge(source, target, index=index)
    return found


def elimination_order(loops: Mapping[int, Loop]) -> list[int]:
    """Each time, the cycle that meets the fewest others."""
    sharing = defaultdict(set)
    for name, loop in loops.items():
        for link, _ in loop:
            sharing[link].add(name)
    meets = {
        name: set().union(*(sharing[link] for link, _ in loop)) for name, loop in loops.items()
    }
    queue, order = sorted((len(others), name) for name, others in meets.items()), []
    while queue:
        size, name = heapq.heappop(queue)
        if name in meets and size == len(meets[name]):
            order.append(name)
            others = meets.pop(name) - {name}
            for other in others:
                meets[other] |= others
                meets[other].remove(name)
                heapq.heappush(queue, (len(meets[other]), other))
    return order


def factor_pattern(runs: Runs, chains: Chains, count: int) -> Pattern:
    """For so many cycles."""
    cycle, ends = runs.cycle.tolist(), list(pairwise(runs.start.tolist()))
    pairs = [
        (cycle[k], cycle[j])
        for start, stop in (ends[first] for first in chains.arcs[chains.start[:-1]])
        for k in range(start, stop)
        for j in range(start, k + 1)
    ]
    rows_of: list[set[int]] = [set() for _ in range(count)]  # by column
    for row, column in pairs:
        rows_of[column].add(row)
    for column, rows in enumerate(rows_of):
        if later := rows - {column}:
            rows_of[min(later)] |= later
    keys = np.sort(np.array([r * count + c for c, rows in enumerate(rows_of) for r in rows], int))
    in_row, columns = np.divmod(keys, count or 1)
    by_column = np.argsort(columns, kind="stable")
    slots = keys.searchsorted([row * count + column for row, column in pairs])
    row_start = in_row.searchsorted(np.arange(count + 1))
    parts = row_start, columns, np.argsort(by_column), by_column, in_row[by_column], slots
    return Pattern(*(part.astype(np.int32) for part in parts))
