"""A spanning tree and a cycle for each of its chords, laid out for the flow solver."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np

from ...core.arrays import Floats, Indices
from ...core.errors import NoSolutionError
from ...kernels import core
from ...kernels.dispatch import PipeForest
from .grid import Link
from .sparsity import Chains, Runs, elimination_order, factor_pattern, short_cycles

_FACTORS: "WeakKeyDictionary[Cycles, Any]" = WeakKeyDictionary()  # apart, since none pickles
_FEW_CYCLES = 16  # up to here the tree's own cycles do, with a full Jacobian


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
        chords, ranked = [], sorted(range(len(links)), key=lambda index: links[index].resistance)
        for index, link in ((index, links[index]) for index in ranked):
            if joined[link.source] == joined[link.target]:
                chords.append(index)
            else:
                joined.union(link.source, link.target)
                tree.add_edge(link.source, link.target, index=index)
        short = short_cycles(links, ranked, set(chords)) if len(chords) > _FEW_CYCLES else {}
        chords = elimination_order(short) or chords
        edges = list(nx.bfs_edges(tree, root))
        self.sites = [root, *(child for _, child in edges)]
        position = {site: index for index, site in enumerate(self.sites)}
        self._parent = np.array([0, *(position[above] for above, _ in edges)], np.int32)
        self._ends = [(position[links[i].source], position[links[i].target]) for i in chords]
        self._links = [tree.edges[edge]["index"] for edge in edges] + chords
        forwards = [links[tree.edges[edge]["index"]].source == edge[0] for edge in edges]
        self._direction = np.where(forwards + [True] * len(chords), 1.0, -1.0)
        self.resistance = np.array([0.0, *(links[index].resistance for index in self._links)])

        if short:
            row = {index: row for row, index in enumerate(self._links)}
            through: list[list[tuple[int, float]]] = [[] for _ in self.resistance]
            for cycle, chord in enumerate(chords):
                for index, sign in short[chord]:
                    through[row[index] + 1].append((cycle, sign * self._direction[row[index]]))
        self._runs = Runs.of(through) if short else self._own_runs
        self._chains = Chains.of(self._runs, len(self.sites), joined=bool(short))
        self._pattern = factor_pattern(self._runs, self._chains, len(chords))

    @cached_property
    def _own_runs(self) -> Runs:
        """Of the cycles that each chord closes through the tree alone."""
        parent = self._parent.tolist()
        through: list[list[tuple[int, float]]] = [[] for _ in parent]
        for cycle, (start, end) in enumerate(self._ends):
            while start != end:  # the later of two nodes is never the other's ancestor
                if start > end:
                    through[start].append((cycle, 1))
                    start = parent[start]
                else:
                    through[end].append((cycle, -1))
                    end = parent[end]
        return Runs.of([*through, *([(cycle, 1)] for cycle in range(len(self._ends)))])

    @property
    def work(self) -> int:
        """About the operations of one Newton step."""
        count, lengths = len(self._ends), np.diff(self._runs.start[: len(self.sites) + 1])
        columns = np.bincount(self._pattern.column).astype(np.int64)
        factor = count**3 // 6 if count <= _FEW_CYCLES else int(columns @ columns) // 2
        return 4 * len(self.resistance) + int(lengths @ lengths) + factor

    def matrices(self) -> tuple[Floats, Floats]:
        """By arc: which sites after the root lie beyond it, and `loops`. For small blocks."""
        beyond = np.eye(len(self.resistance), len(self.sites))
        for site in range(len(self.sites) - 1, 0, -1):
            beyond[self._parent[site]] += beyond[site]
        return beyond[1:, 1:], self.loops()

    def loops(self) -> Floats:
        """Each arc's sign in each chord's cycle."""
        arcs, runs = len(self.resistance), self._own_runs
        loops = np.zeros((arcs, len(self._ends)))
        loops[np.repeat(np.arange(arcs), np.diff(runs.start)), runs.cycle] = runs.sign
        return loops[1:]

    def beyond(self, by_site: Floats) -> Floats:
        """For each arc, the sum over the sites beyond it. Both leave out the root."""
        sums = self._sweeps.solve(np.append(0, by_site))[1:]
        return np.append(sums, np.zeros(len(self._ends)))

    def before(self, by_arc: Floats) -> Floats:
        """For each site, the sum over the arcs between it and the root."""
        return np.asarray(self._sweeps.solve(np.append(0, by_arc[: len(self.sites) - 1]), "T")[1:])

    @property
    def _sweeps(self) -> Any:
        """A triangular factor without fill, whose solves sweep the tree up or down."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        if (factor := _FACTORS.get(self)) is None:
            size = len(self.sites)
            places = self._parent[1:], np.arange(1, size, dtype=np.int32)
            children = sparse.csc_matrix((np.ones(size - 1), places), (size, size))
            matrix = sparse.csc_matrix(sparse.identity(size) - children)
            factor = _FACTORS[self] = splu(matrix, "NATURAL", diag_pivot_thresh=0)
        return factor

    def places_of_links(self) -> tuple[Indices, Floats]:
        """Each link's row in `matrices`, and 1 or -1 for its direction there."""
        rows = np.argsort(self._links)
        return rows, self._direction[rows]

    def basis(self) -> core.CycleBasis:
        return core.CycleBasis(
            self._parent, self.resistance, *self._runs, *self._chains, *self._pattern
        )

    def forest(self) -> PipeForest:
        """Without the root, and so numbered as in `matrices`."""
        start, cycle, sign = self._own_runs
        return PipeForest(self._parent[1:] - 1, start[1:], cycle, sign, len(self._ends))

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
