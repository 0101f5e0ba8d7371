"""The network as the solvers see it: potentials for pressures, and no arc without resistance.

With s = 2gh/a², the potential π·eˢ obeys the law of a level pipe, so heights change only the data.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import networkx as nx

from ...core import checks
from ...core.errors import InputError
from ...core.notices import Notice
from ..network.elements import Arc
from ..network.network import Network
from ..network.physics import GRAVITY
from .flow_limits import Way, most_along
from .losses import LeastDrop
from .stations import Stations, arrange_stations, station_warnings


@dataclass
class Site:
    """Nodes that share one potential, with the tightest of their bounds and who sets them."""

    top: float
    top_node: str
    bottom: float
    bottom_node: str
    entries: list[str] = field(default_factory=list)
    exits: list[str] = field(default_factory=list)
    ceiling: float = math.inf  # the potential cannot exceed it, whichever bounds are dropped
    feeds: bool = False  # one of its exits may feed in

    @property
    def is_inlet(self) -> bool:
        return self.feeds or bool(self.entries)


class Cap(NamedTuple):
    """The most that a link carries one way, and the arc whose limit that is."""

    most: float
    arc: Arc


@dataclass(frozen=True)
class Link:
    """An arc between two sites. `station` is the kind of an active one."""

    source: int
    target: int
    resistance: float
    station: str | None = None
    arc: str | None = None  # its id, unless it stands for several
    gain: float = math.inf  # the most by which a compressor multiplies the potential
    forwards: Cap | None = None
    backwards: Cap | None = None
    drop: LeastDrop | None = None  # of a control valve, in roots of the potential

    def passed(self, potential: float) -> float:
        """What a station makes of an upper bound at its inlet."""
        if self.drop and potential > 0:
            root = math.sqrt(potential) - self.drop.size
            return root * abs(root)
        if self.drop:
            return potential - self.drop.size**2
        return potential * self.gain_from(self.source)

    def cap_from(self, start: int) -> Cap | None:
        return self.forwards if start == self.source else self.backwards

    def gain_from(self, start: int) -> float:
        """What a limited compressor makes of an upper bound at `start`, and else 1."""
        return self.gain if start == self.source and self.gain < math.inf else 1.0

    def absorbs_drop_from(self, start: int) -> bool:
        """Whether a station can absorb any drop from `start` to the other end."""
        absorbing = "compressor" if start == self.source else "control_valve"
        return self.station == absorbing and self.gain == math.inf


@dataclass
class Grid:
    sites: dict[int, Site]
    graph: nx.MultiGraph[int]  # each edge has a "link"
    warnings: list[Notice]
    site_of: dict[str, int]  # by node, before any reduction

    @property
    def cycles(self) -> int:
        parts = nx.number_connected_components(self.graph)
        return self.graph.number_of_edges() - len(self.sites) + parts

    def links_at(self, site: int) -> list[tuple[int, Link]]:
        return [(other, data["link"]) for _, other, data in self.graph.edges(site, data=True)]

    def add(self, link: Link) -> None:
        self.graph.add_edge(link.source, link.target, link=link)


def lifts(network: Network) -> dict[str, float]:
    """s = 2gh/a² at each node, from the lowest one."""
    if network.sound_speed is None:
        return {node.id: 0.0 for node in network.nodes}
    lowest = min(node.height for node in network.nodes)
    found = {
        n.id: 2 * GRAVITY * (n.height - lowest) / network.sound_speed**2 for n in network.nodes
    }
    highest = max(found, key=found.__getitem__)
    if found[highest] > 50:
        raise InputError(
            f"Node {checks.show(highest)} of {network.name} lies far too high for a speed of sound "
            f"of {network.sound_speed:g}. Give heights in m and the speed in m/s."
        )
    return found


def lifted_resistance(arc: Arc, lift: dict[str, float]) -> float:
    start, rise = lift[arc.source], lift[arc.target] - lift[arc.source]
    return arc.resistance * math.exp(start) * (math.expm1(rise) / rise if rise else 1.0)


def pressure_bounds(network: Network, stations: Stations) -> dict[str, tuple[float, float]]:
    """Each node's least and largest pressure, with what the working stations ask of their ends."""
    least = {node.id: node.pressure_min for node in network.nodes}
    most = {node.id: node.pressure_max for node in network.nodes}
    for arc in (group.arc for group in stations.working.values()):
        if arc.inlet_min is not None:
            least[arc.source] = max(least[arc.source], arc.inlet_min)
        if arc.outlet_max is not None:
            most[arc.target] = min(most[arc.target], arc.outlet_max)
    return {name: (least[name], most[name]) for name in least}


def merge_nodes(
    network: Network, short: Iterable[Arc], bounds: Mapping[str, tuple[float, float]]
) -> Grid:
    """The sites that the `short` arcs make of the nodes, without any link yet."""
    lift, merged = lifts(network), nx.utils.UnionFind(node.id for node in network.nodes)
    for arc in short:
        merged.union(arc.source, arc.target)
    grid, numbers = Grid({}, nx.MultiGraph(), [], {}), dict[str, int]()
    for node in network.nodes:
        number = grid.site_of[node.id] = numbers.setdefault(merged[node.id], len(numbers))
        site = grid.sites.setdefault(number, Site(math.inf, node.id, -math.inf, node.id))
        bottom, top = (p**2 * math.exp(lift[node.id]) for p in bounds[node.id])
        if top < site.top:
            site.top, site.top_node = top, node.id
        if bottom > site.bottom:
            site.bottom, site.bottom_node = bottom, node.id
        if node.kind != "junction":
            (site.entries if node.kind == "entry" else site.exits).append(node.id)
        site.feeds |= node.feed_in > 0
    return grid


def build_grid(
    network: Network, stations: Stations | None = None, limited: Collection[Way] = ()
) -> Grid:
    """It has the flow limits of the `limited` ways. Those without resistance must be bridges."""
    stations = stations or arrange_stations(network, side_by_side=True)
    lift, bounds = lifts(network), pressure_bounds(network, stations)
    apart = {*stations.working, *(name for name, _ in limited)}
    short = (arc for arc in stations.arcs if arc.resistance == 0 and arc.id not in apart)
    grid = merge_nodes(network, short, bounds)
    grid.warnings = station_warnings(network, stations)
    grid.graph.add_nodes_from(grid.sites)
    for arc in stations.arcs:
        source, target = grid.site_of[arc.source], grid.site_of[arc.target]
        if source == target:  # an arc within a site carries nothing
            continue
        station = arc.kind if arc.id in stations.working else None
        resistance, gain = lifted_resistance(arc, lift), math.inf
        if station == "compressor" and arc.ratio_max is not None:
            gain = max(arc.ratio_max**2 * math.exp(lift[arc.target] - lift[arc.source]), 1.0)
        if resistance and gain < math.inf:  # the loss comes before the boost
            inlet = len(grid.sites)
            grid.sites[inlet] = Site(math.inf, arc.source, -math.inf, arc.source)
            grid.add(Link(source, inlet, resistance, arc=arc.id))
            source, resistance = inlet, 0.0
        forwards, backwards = (
            Cap(most_along(arc, way), arc) if (arc.id, way) in limited else None
            for way in (True, False)
        )
        if drop := stations.drops.get(arc.id):
            drop = LeastDrop(*(bars * math.exp(lift[arc.target] / 2) for bars in drop))
        grid.add(Link(source, target, resistance, station, arc.id, gain, forwards, backwards, drop))
    return grid


def fold_drops(grid: Grid) -> None:
    """Scale and shift the potentials beyond each least drop, so that it is the valve's usual rule.

    Pipes keep their law, so this too changes only the data.
    """
    edges = [data for _, _, data in grid.graph.edges(data=True)]
    if not any(data["link"].drop for data in edges):
        return
    lines: dict[int, tuple[float, float]] = {}
    limited = [data["link"].source for data in edges if data["link"].gain < math.inf]
    for root in (*limited, *grid.sites):
        if root in lines:
            continue
        lines[root] = 1.0, 0.0
        for known, other in nx.bfs_edges(grid.graph, root):
            link, (scale, shift) = (
                next(iter(grid.graph[known][other].values()))["link"],
                lines[known],
            )
            slope, offset = link.drop.line() if link.drop else (1.0, 0.0)
            if other == link.source:
                slope, offset = 1 / slope, -offset / slope
            lines[other] = scale * slope, scale * offset + shift
    for number, site in grid.sites.items():
        scale, shift = lines[number]
        site.top, site.bottom = scale * site.top + shift, scale * site.bottom + shift
    for data in edges:
        link = data["link"]
        data["link"] = replace(link, resistance=link.resistance * lines[link.target][0], drop=None)
