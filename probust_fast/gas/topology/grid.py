"""The network as the solvers see it: potentials for pressures, and no arc without resistance.

With s = 2gh/a², the potential π·eˢ obeys the law of a level pipe, so heights change only the data.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import networkx as nx

from ... import checks
from ...errors import InputError
from ..network.elements import Arc
from ..network.network import Network, open_graph

GRAVITY = 9.80665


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


@dataclass(frozen=True)
class Link:
    """An arc between two sites. `station` is the kind of an active one."""

    source: int
    target: int
    resistance: float
    station: str | None = None
    arc: str | None = None  # its id, unless it stands for several

    def absorbs_drop_from(self, start: int) -> bool:
        """Whether a station can absorb any drop from `start` to the other end."""
        return self.station == ("compressor" if start == self.source else "control_valve")


@dataclass
class Grid:
    sites: dict[int, Site]
    graph: nx.MultiGraph[int]  # each edge has a "link"
    warnings: list[str]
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


def working_stations(network: Network) -> tuple[set[str], list[str]]:
    """The active stations that lie on no cycle, and warnings about the others."""
    graph = open_graph(network)
    _check_supply(network, graph)
    active = [arc for arc in network.arcs if arc.is_active_station]
    if not active:
        return set(), []
    working = active
    if graph.number_of_edges() + nx.number_connected_components(graph) > len(graph):
        bridges = {frozenset(ends) for ends in nx.bridges(graph)}
        working = [arc for arc in active if frozenset((arc.source, arc.target)) in bridges]
    names = {arc.id for arc in working}
    bypassed = [arc.id for arc in active if arc.id not in names]
    reversible = [arc.id for arc in working if _can_flow_backwards(network, graph, arc)]
    warnings = []
    if bypassed:
        warnings.append(
            f"Bypassed {checks.count(len(bypassed), 'active station')} on cycles: "
            f"{checks.listing(bypassed)}."
        )
    if reversible:
        warnings.append(
            f"Gas can flow backwards through {checks.count(len(reversible), 'active station')}, "
            f"which the model allows: {checks.listing(reversible)}."
        )
    return names, warnings


def _check_supply(network: Network, graph: nx.MultiGraph[str]) -> None:
    entries = set(network.entries)
    parts = [part for part in nx.connected_components(graph) if entries.isdisjoint(part)]
    dry = set().union(*parts)
    cut_off = [name for name in network.exits if name in dry]
    if cut_off:
        raise InputError(
            f"In {network.name}, no entry reaches {checks.count(len(cut_off), 'exit')}: "
            f"{checks.listing(cut_off)}. Add the missing arc, or open the closed one."
        )


def _can_flow_backwards(network: Network, graph: nx.MultiGraph[str], arc: Arc) -> bool:
    graph.remove_edge(arc.source, arc.target, arc.id)
    before, after = (nx.node_connected_component(graph, end) for end in (arc.source, arc.target))
    graph.add_edge(arc.source, arc.target, key=arc.id)
    return not after.isdisjoint(network.entries) and not before.isdisjoint(network.exits)


def build_grid(network: Network) -> Grid:
    stations, warnings = working_stations(network)
    lift = lifts(network)
    arcs = [arc for arc in network.arcs if arc.state != "closed"]
    merged = nx.utils.UnionFind(node.id for node in network.nodes)
    for arc in arcs:
        if arc.resistance == 0 and arc.id not in stations:
            merged.union(arc.source, arc.target)

    grid = Grid({}, nx.MultiGraph(), warnings, {})
    numbers: dict[str, int] = {}
    for node in network.nodes:
        number = grid.site_of[node.id] = numbers.setdefault(merged[node.id], len(numbers))
        site = grid.sites.setdefault(number, Site(math.inf, node.id, -math.inf, node.id))
        top, bottom = (
            p**2 * math.exp(lift[node.id]) for p in (node.pressure_max, node.pressure_min)
        )
        if top < site.top:
            site.top, site.top_node = top, node.id
        if bottom > site.bottom:
            site.bottom, site.bottom_node = bottom, node.id
        if node.kind != "junction":
            (site.entries if node.kind == "entry" else site.exits).append(node.id)
    grid.graph.add_nodes_from(grid.sites)
    for arc in arcs:
        source, target = grid.site_of[arc.source], grid.site_of[arc.target]
        if source != target:  # an arc within a site carries nothing
            station = arc.kind if arc.id in stations else None
            grid.add(Link(source, target, lifted_resistance(arc, lift), station, arc.id))
    return grid
