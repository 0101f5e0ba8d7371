"""A reduced grid laid out for the kernels: nodes in post-order, and one row for each exit.

In a mesh, the members of each block hang directly from its port.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

import networkx as nx
import numpy as np

from ...core.arrays import Floats, Records
from ...core.results import Bottleneck
from ..network.network import Network, load_ranges
from ..network.operation import Operation
from .blocks import Block, Mesh, hang_blocks
from .grid import Grid, Link, Site
from .terms import Hanger, Terms, lay_out_firm, lay_out_gains, lay_out_limits

COVER = -1  # in place of a pair's first node: the entries of a component fall short
LIMIT = -2  # likewise: flow limit k is exceeded, and -1 - k stands in place of the second

# The structs of src_cython/gas/forest.pxd and pairs.pxi.
_COUNTS = "parent root first depth row_begin row_end climbs descends has_entry block".split()  # noqa: SIM905
TREE_NODE = np.dtype(
    [(name, "f8") for name in ("resistance", "top", "bottom")] + [(name, "i4") for name in _COUNTS],
    align=True,
)
PAIR = np.dtype([("high", "i4"), ("low", "i4"), ("fork", "i4")], align=True)


class Forest:
    """A decision has one value for each of `terminals`: the entries, then the exits."""

    def __init__(
        self,
        network: Network,
        grid: Grid,
        operation: Operation = Operation(),
        peaks: Mapping[str, float] | None = None,
    ) -> None:
        """`peaks` are loads that the exits never exceed; by default their capacities."""
        order, parents, meshes = _post_order(network, grid)
        place = {number: index for index, number in enumerate(order)}
        self.sites = [grid.sites[number] for number in order]
        self.exits = [name for site in self.sites for name in site.exits]
        self.exit_floors, self.exit_limits = load_ranges(network, self.exits)
        self.exit_places = np.repeat(np.arange(len(order)), [len(s.exits) for s in self.sites])
        self.terminals = network.entries + network.exits

        parent = [place[parents[n][0]] if n in parents else -1 for n in order]
        links = [parents[n][1] if n in parents else None for n in order]
        self.open_up = [
            bool(k and not k.absorbs_drop_from(n)) for n, k in zip(order, links, strict=True)
        ]
        self.open_down = [
            bool(k and not k.absorbs_drop_from(parents[n][0]))
            for n, k in zip(order, links, strict=True)
        ]
        self.nodes = _lay_out(self.sites, parent, links)
        self._mark_used_ways()
        tops = self.nodes["top"]
        self.highest = float(tops.max(initial=0, where=np.isfinite(tops)))
        self.blocks = [Block(mesh, place, self.nodes) for mesh in meshes]
        self.nodes["block"] = -1
        for number, block in enumerate(self.blocks):
            self.nodes[["block", "climbs", "descends"]][block.members[1:]] = (number, 0, 0)

        hangers = [Hanger(parents[n][1], n, parents[n][0]) if n in parents else None for n in order]
        self._links, self._numbers = links, order
        limits, self._limited = lay_out_limits(hangers, self.blocks, self.highest or 1.0)
        firm = lay_out_firm(network, self.sites, operation)
        self.terms = Terms(lay_out_gains(hangers, parent), limits, firm)
        self._is_all_firm = operation.is_all_firm
        self._peaks = self.exit_limits if peaks is None else [peaks.get(n, 0) for n in self.exits]

        slot = {name: i for i, site in enumerate(self.sites) for name in site.entries}
        slot |= {name: len(order) + i for i, site in enumerate(self.sites) for name in site.exits}
        self._slots = np.array([slot[name] for name in self.terminals], dtype=np.intp)
        self._booked = np.zeros(len(self.terminals))
        self._booked[: len(network.entries)] = [network.node(n).limit for n in network.entries]

    def capacities(self, decision: Floats) -> Floats:
        """Each node's supply C₊ + x₊ in row 0, and its extension x₋ in row 1."""
        sums = np.bincount(self._slots, self._booked + decision, 2 * len(self.nodes))
        return sums.astype(float, copy=False).reshape(2, -1)

    def clip(self, loads: Floats) -> Floats:
        return np.asarray(np.clip(loads, self.exit_floors, self.exit_limits))

    def by_terminal(self, by_capacity: Floats) -> Floats:
        """A gradient by `capacities` as one by the decision."""
        return by_capacity.ravel()[self._slots]

    def firm_supplies(self, loads: Floats) -> Floats:
        """[load, node]: the least that its entries supply, for rows of loads at the exits."""
        firm, found = self.terms.firm, np.zeros((len(loads), len(self.nodes)))
        sums = np.column_stack([np.zeros(len(loads)), loads.cumsum(axis=1)])
        roots = self.nodes[self.nodes["root"][firm["node"]]]
        totals = sums[:, roots["row_end"]] - sums[:, roots["row_begin"]]
        np.add.at(found.T, firm["node"], np.minimum(firm["part"] * totals, firm["booked"]).T)
        return found

    def has_one_nomination(self, capacities: Floats) -> bool:
        """So it is if all supply is firm, and no entry's share can exceed what it has booked."""
        if not self._is_all_firm or capacities[1].any():
            return False
        root, firm = self.nodes["root"], self.terms.firm
        demand = np.bincount(root[self.exit_places], self._peaks, len(root))
        served = np.minimum(demand, np.bincount(root, capacities[0]))[root[firm["node"]]]
        return bool((firm["part"] * served <= firm["booked"] * (1 + 1e-12)).all())

    def bottleneck(self, pair: tuple[int, int], share: float) -> Bottleneck:
        high, low = pair
        if high == COVER:
            component = self.sites[self.nodes["first"][low] : low + 1]
            entries = {name for site in component for name in site.entries}
            return Bottleneck("supply", tuple(n for n in self.terminals if n in entries), share)
        if high == LIMIT:
            arc = self._limited[-1 - low]
            return Bottleneck("flow", (arc.source, arc.target), share, arc.id)
        nodes = (self.sites[high].top_node, self.sites[low].bottom_node)
        station = self._limited_compressor(high, low)
        return Bottleneck("station" if station else "pressure", nodes, share, station)

    def _limited_compressor(self, high: int, low: int) -> str | None:
        """The first that the path from `high` to `low` passes forwards."""
        gains, parent = self.terms.gains, self.nodes["parent"]
        up, down = [], []
        while len(gains) and high != low:  # in post-order, the earlier is not the other's ancestor
            if high < low:
                up.append(high)
                high = parent[high]
            else:
                down.append(low)
                low = parent[low]
        ways = [*((i, True) for i in up), *((i, False) for i in reversed(down))]
        for i, is_up in ways:
            link = self._links[i]
            if link and link.gain < math.inf and (link.source == self._numbers[i]) == is_up:
                return link.arc
        return None

    def bottlenecks(self, blame: Mapping[tuple[int, int], float]) -> tuple[Bottleneck, ...]:
        total = sum(blame.values())
        merged = defaultdict[tuple[int, int], float](float)
        for (high, low), mass in blame.items():  # both ways of an arc are one cause
            first = -1 - self._limited.index(self._limited[-1 - low]) if high == LIMIT else low
            merged[high, first] += mass
        ranked = sorted(merged.items(), key=lambda item: (-item[1], item[0]))
        return tuple(self.bottleneck(pair, mass / total) for pair, mass in ranked if mass > 0)

    def _mark_used_ways(self) -> None:
        """A way along an arc is used if an upper bound lies behind it and a lower bound ahead."""
        tops_in, tops_out = self._reach(self.nodes["top"], self.open_up, self.open_down)
        bottoms_in, bottoms_out = self._reach(self.nodes["bottom"], self.open_down, self.open_up)
        self.nodes["climbs"] = np.logical_and(tops_in, bottoms_out)
        self.nodes["descends"] = np.logical_and(tops_out, bottoms_in)

    def _reach(
        self, bound: Floats, upwards: list[bool], downwards: list[bool]
    ) -> tuple[list[bool], list[bool]]:
        """For each arc, whether a finite bound gets over it from inside and from outside."""
        parent = self.nodes["parent"].tolist()
        arriving = np.isfinite(bound).astype(int).tolist()
        inside, outside = [False] * len(parent), [False] * len(parent)
        for i, above in enumerate(parent):
            inside[i] = upwards[i] and arriving[i] > 0
            arriving[above] += inside[i]
        for i in reversed(range(len(parent))):
            outside[i] = downwards[i] and arriving[parent[i]] - inside[i] > 0
            arriving[i] += outside[i]
        return inside, outside


def _post_order(
    network: Network, grid: Grid
) -> tuple[list[int], dict[int, tuple[int, Link]], list[Mesh]]:
    """Each component hangs from its largest entry."""

    def supply(number: int) -> tuple[float, int]:
        limits = [network.node(name).limit for name in grid.sites[number].entries]
        return max(limits, default=-math.inf), -number

    roots = [max(component, key=supply) for component in nx.connected_components(grid.graph)]
    tree, meshes = hang_blocks(grid, roots)
    order: list[int] = []
    parents = {}
    for root in roots:
        for parent, child, step in nx.dfs_labeled_edges(tree, root):
            if step == "reverse":
                order.append(child)
                if parent != child:
                    parents[child] = parent, tree[parent][child]["link"]
    return order, parents, meshes


def _lay_out(sites: list[Site], parent: list[int], links: list[Link | None]) -> Records:
    count = len(sites)
    first, root, depth = list(range(count)), list(range(count)), [0] * count
    has_entry = [site.is_inlet for site in sites]
    for i, above in enumerate(parent):
        if above >= 0:
            first[above] = min(first[above], first[i])
            has_entry[above] |= has_entry[i]
    for i in reversed(range(count)):
        if parent[i] >= 0:
            root[i], depth[i] = root[parent[i]], depth[parent[i]] + 1
    rows = np.cumsum([0] + [len(site.exits) for site in sites])

    nodes = np.zeros(count, TREE_NODE)
    nodes["resistance"] = [link.resistance if link else 0 for link in links]
    nodes["top"] = [site.top for site in sites]
    nodes["bottom"] = [site.bottom for site in sites]
    nodes["parent"], nodes["root"], nodes["first"], nodes["depth"] = parent, root, first, depth
    nodes["row_begin"], nodes["row_end"], nodes["has_entry"] = rows[first], rows[1:], has_entry
    return nodes
