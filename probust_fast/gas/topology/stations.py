"""The stations that need no search for their setting: those on bridges, alone or side by side."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import networkx as nx

from ...core import checks
from ...core.notices import Notice, option, warn
from ..network.elements import Arc
from ..network.network import Network, open_graph
from ..network.operation import Operation
from .flow_limits import FlowLimits, flow_range


@dataclass(frozen=True)
class Group:
    """Stations and valves side by side. The first of `twins` can do all that the others can."""

    twins: tuple[Arc, ...]  # alike but for their flow limits
    weaker: tuple[Arc, ...] = ()

    @property
    def arc(self) -> Arc:
        """The one station that stands for them."""
        if len(self.twins) == 1:
            return self.twins[0]
        lows, highs = zip(*map(flow_range, self.twins), strict=True)
        least, most = (s if math.isfinite(s) else None for s in (sum(lows), sum(highs)))
        return replace(self.twins[0], flow_min=least, flow_max=most)


@dataclass(frozen=True)
class Stations:
    """`arcs` are the open ones, with one for each group."""

    arcs: tuple[Arc, ...]
    working: dict[str, Group] = field(default_factory=dict)
    bypassed: tuple[str, ...] = ()  # although they are active

    @property
    def one_sided(self) -> list[str]:
        """Reversible, but taken to work in their own direction only."""
        return [name for name, group in self.working.items() if group.twins[0].reversible]

    def understated(self, limited: set[str]) -> list[str]:
        """Of the arcs whose flow limits can bind, those that a weaker one could relieve."""
        return [name for name, group in self.working.items() if group.weaker and name in limited]


def needs_dispatch(network: Network, operation: Operation) -> bool:
    if operation.dispatch == "none":
        return False
    stations = arrange_stations(network, side_by_side=True)
    if operation.decisions or stations.bypassed or stations.one_sided:
        return True
    if not any(group.weaker for group in stations.working.values()):
        return False
    binding = FlowLimits(network, stations.arcs).binding()
    return bool(stations.understated({name for name, _ in binding}))


def arrange_stations(network: Network, side_by_side: bool) -> Stations:
    arcs = tuple(arc for arc in network.arcs if arc.state != "closed")
    active = [arc for arc in arcs if arc.is_active_station]
    if not active:
        return Stations(arcs)
    graph = open_graph(network)
    groups = [Group((arc,)) for arc in active]
    if graph.number_of_edges() + nx.number_connected_components(graph) > len(graph):
        groups = _groups(network, arcs) if side_by_side else groups
        for spare in (arc for group in groups for arc in (*group.twins[1:], *group.weaker)):
            graph.remove_edge(spare.source, spare.target, spare.id)
        bridges = {frozenset(ends) for ends in nx.bridges(graph)}
        groups = [g for g in groups if frozenset((g.arc.source, g.arc.target)) in bridges]
    working = {group.arc.id: group for group in groups}
    grouped = {arc.id for group in groups for arc in (*group.twins, *group.weaker)}
    kept = [arc for arc in arcs if arc.id in working or arc.id not in grouped]
    return Stations(
        tuple(working[arc.id].arc if arc.id in working else arc for arc in kept),
        working,
        tuple(arc.id for arc in active if arc.id not in grouped),
    )


def _is_free_valve(arc: Arc) -> bool:
    return arc.kind == "valve" and arc.state == "active" and arc.resistance == 0


def _groups(network: Network, arcs: tuple[Arc, ...]) -> list[Group]:
    """Those that are exactly one station."""
    site = _sites(network, arcs)
    bounds = _bounds(network, site)
    beside = defaultdict(list)
    for arc in arcs:
        if arc.is_active_station or _is_free_valve(arc):
            beside[frozenset((site[arc.source], site[arc.target]))].append(arc)
    groups = []
    for ends, members in beside.items():
        stations = [arc for arc in members if arc.is_active_station]
        if len(ends) == 1 or len({(arc.kind, site[arc.source]) for arc in stations}) != 1:
            continue
        floor, ceiling = bounds[site[stations[0].source]][0], bounds[site[stations[0].target]][1]
        powers = [_powers(arc, floor, ceiling) for arc in members]
        best = tuple(map(max, zip(*powers, strict=True)))
        twins = [a for a, p in zip(members, powers, strict=True) if p == best and a in stations]
        if twins and (len(members) == 1 or not any(arc.resistance for arc in members)):
            groups.append(Group(tuple(twins), tuple(a for a in members if a not in twins)))
    return groups


def _powers(arc: Arc, floor: float, ceiling: float) -> tuple[float, ...]:
    """What it can do between nodes with these bounds. More is better in each place."""
    if not arc.is_active_station:
        return 1.0, False, -floor, ceiling
    outlet = math.inf if arc.outlet_max is None else arc.outlet_max
    inlet = max(arc.inlet_min or 0, floor)
    return arc.ratio_max or math.inf, arc.reversible, -inlet, min(outlet, ceiling)


def _sites(network: Network, arcs: tuple[Arc, ...]) -> dict[str, str]:
    """Nodes merged by short pipes, and by the valves that only isolate a station."""
    merged = nx.utils.UnionFind(node.id for node in network.nodes)
    for arc in arcs:
        if arc.resistance == 0 and not (arc.is_active_station or _is_free_valve(arc)):
            merged.union(arc.source, arc.target)
    site = {node.id: merged[node.id] for node in network.nodes}
    bounds, at = _bounds(network, site), defaultdict(list)
    for arc in arcs:
        for here, there in ((arc.source, arc.target), (arc.target, arc.source)):
            if site[here] != site[there]:
                at[site[here]].append((arc, site[there]))
    terminals = {site[name] for name in network.entries + network.exits}
    for inner, links in at.items():
        valves = [(arc, end) for arc, end in links if _is_free_valve(arc)]
        behind = {end for arc, end in links if arc.is_active_station}
        pipes = any(not (arc.is_active_station or _is_free_valve(arc)) for arc, _ in links)
        if inner in terminals or pipes or len(valves) != 1 or not behind:
            continue
        ((valve, outer),) = valves
        # Closing the valve would free the inner nodes of their bounds, so those must not matter.
        is_looser = bounds[inner][0] <= bounds[outer][0] and bounds[inner][1] >= bounds[outer][1]
        if is_looser and outer not in behind:
            merged.union(valve.source, valve.target)
    return {name: merged[name] for name in site}


def _bounds(network: Network, site: dict[str, str]) -> dict[str, tuple[float, float]]:
    found: dict[str, tuple[float, float]] = {}
    for node in network.nodes:
        least, most = found.get(site[node.id], (0, math.inf))
        found[site[node.id]] = max(least, node.pressure_min), min(most, node.pressure_max)
    return found


def station_warnings(network: Network, stations: Stations) -> list[Notice]:
    warnings: list[Notice] = []
    if stations.bypassed:
        warnings += warn(
            "bypassed-stations",
            f"Bypassed {checks.count(len(stations.bypassed), 'active station')} on cycles: "
            f"{checks.listing(list(stations.bypassed))}. Operating them may serve more, so the "
            f"answer may be too pessimistic. {option('dispatch', 'auto')} operates them.",
        )
    if stations.one_sided:
        warnings += warn(
            "forwards-only",
            f"Ran {checks.count(len(stations.one_sided), 'reversible compressor')} forwards only: "
            f"{checks.listing(stations.one_sided)}. The answer may be too pessimistic.",
        )
    if backwards := _passed_backwards(network, stations):
        warnings += warn(
            "backward-flow",
            f"Gas can flow backwards through {checks.count(len(backwards), 'active station')}, "
            f"which the model allows: {checks.listing(backwards)}.",
        )
    return warnings


def _passed_backwards(network: Network, stations: Stations) -> list[str]:
    allowing = [g.arc for g in stations.working.values() if flow_range(g.arc)[0] < 0]
    if not allowing:
        return []
    graph: nx.MultiGraph[str] = nx.MultiGraph()
    for arc in stations.arcs:
        graph.add_edge(arc.source, arc.target, key=arc.id)
    found = []
    for arc in allowing:
        graph.remove_edge(arc.source, arc.target, arc.id)
        before, after = (nx.node_connected_component(graph, n) for n in (arc.source, arc.target))
        graph.add_edge(arc.source, arc.target, key=arc.id)
        if not after.isdisjoint(network.entries) and not before.isdisjoint(network.exits):
            found.append(arc.id)
    return found
