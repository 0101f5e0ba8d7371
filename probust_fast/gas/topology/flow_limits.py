"""Which flow limits can bind, given the supply on one side of an arc and the demand on the other.

Files put a limit on every arc, and most are far out of reach. Those must not hinder the reduction.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from ...core.arrays import Floats
from ..network.elements import Arc
from ..network.network import Network

Way = tuple[str, bool]  # an arc's id, and whether it is taken forwards


def flow_range(arc: Arc) -> tuple[float, float]:
    least = -math.inf if arc.flow_min is None else arc.flow_min
    if arc.bypass == "none" and arc.state == "active" and not arc.reversible:
        least = max(least, 0.0)
    return least, math.inf if arc.flow_max is None else arc.flow_max


def most_along(arc: Arc, forwards: bool) -> float:
    return flow_range(arc)[1] if forwards else -flow_range(arc)[0]


class FlowLimits:
    """In depth-first order, a component is a run of nodes, and so is the far side of a bridge."""

    def __init__(
        self, network: Network, arcs: Sequence[Arc], peaks: Mapping[str, float] | None = None
    ) -> None:
        """`peaks` are loads that the exits never exceed; by default their capacities."""
        ways = [(a, way) for a in arcs for way in (True, False) if most_along(a, way) < math.inf]
        self.ways = [(arc.id, forwards) for arc, forwards in ways]
        self.on_cycles: set[str] = set()
        if not ways:
            return
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        graph.add_nodes_from(node.id for node in network.nodes)
        graph.add_edges_from((arc.source, arc.target) for arc in arcs)
        bridges = {frozenset(ends) for ends in nx.bridges(graph)}
        self.on_cycles = {a.id for a in arcs if frozenset((a.source, a.target)) not in bridges}
        begin, end, root = _runs(graph)
        terminals = network.entries + network.exits
        self._size, self._places = len(begin), [begin[name] for name in terminals]
        self._is_exit = (np.arange(len(terminals)) >= len(network.entries)).astype(np.intp)
        self._booked = np.array([network.node(name).limit for name in terminals], float)
        if peaks is not None:
            self._booked[len(network.entries) :] = [peaks.get(name, 0) for name in network.exits]
        self._fed = np.array([network.node(name).feed_in for name in terminals])
        self._most = np.array([most_along(*way) for way in ways])
        rows = []
        for arc, forwards in ways:
            top, far = root[arc.source], max(arc.source, arc.target, key=begin.__getitem__)
            outwards = (far == arc.target) == forwards
            rows.append((begin[top], begin[far], end[far], end[top], outwards))
        self._runs = np.array(rows, dtype=np.intp).T
        self._on_cycle = np.array([name in self.on_cycles for name, _ in self.ways])

    def binding(self, decision: Floats | float = 0.0) -> frozenset[Way]:
        """The limits that some nomination may exceed, with any extension up to this one."""
        if not self.ways:
            return frozenset()
        most = self._booked + decision
        sums = np.zeros((2, 2, self._size + 1))  # [finite part or count of infinite, kind, place]
        parts = np.where(np.isinf(most), 0, most), np.isinf(most)
        sums[:, self._is_exit, np.add(self._places, 1)] = parts
        sums[0, 0, np.add(self._places, 1)] += self._fed
        first, begin, end, last = (sums.cumsum(axis=2)[..., run] for run in self._runs[:4])
        far, near = (
            np.where(part[1] > 0, np.inf, part[0])
            for part in (end - begin, (begin - first) + (last - end))
        )
        flow = np.where(self._runs[4], np.minimum(near[0], far[1]), np.minimum(far[0], near[1]))
        flow = np.where(self._on_cycle, (near + far).min(axis=0), flow)
        return frozenset(self.ways[k] for k in np.flatnonzero(flow > self._most))


def _runs(graph: nx.MultiGraph[str]) -> tuple[dict[str, int], dict[str, int], dict[str, str]]:
    """By node: where its subtree begins and ends, and its root."""
    begin: dict[str, int] = {}
    end: dict[str, int] = {}
    root: dict[str, str] = {}
    for parent, child, step in nx.dfs_labeled_edges(graph):
        if step == "forward":
            root[child] = child if parent == child else root[parent]
            begin[child] = len(begin)
        elif step == "reverse":
            end[child] = len(begin)
    return begin, end, root
