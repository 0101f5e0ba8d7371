"""A spanning tree and its fundamental cycles, laid out for the flow solver."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np

from ...arrays import Floats, Indices
from ...errors import NoSolutionError
from ...kernels import core
from ...kernels.dispatch import PipeForest
from .grid import Link


def divergence() -> NoSolutionError:
    return NoSolutionError(
        "The flow solver did not converge, so there is no answer. "
        "Check the network for resistances or loads of extreme sizes."
    )


class Cycles:
    """The links of one connected graph. `sites` lists its nodes, the root first.

    The tree takes the least resistances. Each cycle's largest is then its own chord's, which keeps
    the Jacobian well conditioned however widely they differ.
    """

    def __init__(self, links: Sequence[Link], root: int) -> None:
        tree: nx.Graph[int] = nx.empty_graph([root])
        joined: nx.utils.UnionFind[int] = nx.utils.UnionFind()
        chords = []
        for index, link in sorted(enumerate(links), key=lambda item: item[1].resistance):
            if joined[link.source] == joined[link.target]:
                chords.append(index)
            else:
                joined.union(link.source, link.target)
                tree.add_edge(link.source, link.target, index=index)
        edges = list(nx.bfs_edges(tree, root))
        self.sites = [root, *(child for _, child in edges)]
        position = {site: index for index, site in enumerate(self.sites)}
        parent = [0, *(position[above] for above, _ in edges)]
        self._links = [tree.edges[edge]["index"] for edge in edges] + chords
        forwards = [links[tree.edges[edge]["index"]].source == edge[0] for edge in edges]
        self._direction = np.where(forwards + [True] * len(chords), 1.0, -1.0)
        self.resistance = np.array([0.0, *(links[index].resistance for index in self._links)])

        through: list[list[tuple[int, int]]] = [[] for _ in parent]
        for cycle, index in enumerate(chords):
            start, end = position[links[index].source], position[links[index].target]
            while start != end:  # the later of two nodes is never the other's ancestor
                if start > end:
                    through[start].append((cycle, 1))
                    start = parent[start]
                else:
                    through[end].append((cycle, -1))
                    end = parent[end]
        self._parent = np.array(parent, np.int32)
        self._start = np.cumsum([0, *map(len, through)]).astype(np.int32)
        self._cycle = np.array([cycle for arc in through for cycle, _ in arc], np.int32)
        self._sign = np.array([sign for arc in through for _, sign in arc], float)

    @property
    def work(self) -> int:
        """About the operations of one Newton step."""
        count = len(self.resistance) - len(self.sites)
        return 4 * len(self.resistance) + int((np.diff(self._start) ** 2).sum()) + count**3 // 6

    def matrices(self) -> tuple[Floats, Floats]:
        """By arc: which of the sites after the root lie beyond it, and its sign in each cycle."""
        size, arcs = len(self.sites), len(self.resistance)
        beyond, loops = np.eye(arcs, size), np.eye(arcs, arcs - size, -size)
        for site in range(size - 1, 0, -1):
            beyond[self._parent[site]] += beyond[site]
        loops[np.repeat(np.arange(size), np.diff(self._start)), self._cycle] = self._sign
        return beyond[1:, 1:], loops[1:]

    def places_of_links(self) -> tuple[Indices, Floats]:
        """Each link's row in `matrices`, and 1 or -1 for its direction there."""
        rows = np.argsort(self._links)
        return rows, self._direction[rows]

    def basis(self) -> core.CycleBasis:
        return core.CycleBasis(self._parent, self.resistance, self._start, self._cycle, self._sign)

    def forest(self) -> PipeForest:
        """Without the root, and so numbered as in `matrices`."""
        count = len(self.resistance) - len(self.sites)
        return PipeForest(self._parent[1:] - 1, self._start[1:], self._cycle, self._sign, count)

    def drops(
        self, draws: Floats, *, flows: Floats | None = None, changes: Floats | None = None
    ) -> Floats:
        """π of the root less π of each site, for draws by site in the last axis."""
        rows = np.ascontiguousarray(draws).reshape(-1, len(self.sites))
        drops = np.empty_like(rows)
        if not self.basis().solve(rows, drops, flows, changes):  # (22)
            raise divergence()
        return drops.reshape(draws.shape)

    def solve(self, draws: Floats) -> tuple[Floats, Floats]:
        """The drops by site and the flows by link, for one nomination."""
        found = np.empty((1, len(self.resistance)))
        drops = self.drops(draws, flows=found)
        flows = np.empty(len(self._links))
        flows[self._links] = self._direction * found[0, 1:]
        return drops, flows
