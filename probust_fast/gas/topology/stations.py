"""The stations that need no search for their setting: those on bridges, alone or side by side."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import networkx as nx

from ...core import checks
from ...core.notices import Notice, option, warn
from ..network.elements import Arc
from ..network.network import Network, open_graph
from ..network.operation import Operation
from . import losses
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
        return replace(self.twins[0], flow_min=least, flow_max=most, bypass="both")


@dataclass(frozen=True)
class Stations:
    """`arcs` are the open ones, with one for each group."""

    arcs: tuple[Arc, ...]
    working: dict[str, Group] = field(default_factory=dict)
    bypassed: tuple[str, ...] = ()  # although they are active
    drops: dict[str, losses.LeastDrop] = field(default_factory=dict)  # that the kernels hold
    lossless: tuple[str, ...] = ()  # although their losses can bind
    strained: tuple[str, ...] = ()  # closed valves whose largest difference can bind

    @property
    def without_bypass(self) -> list[str]:
        """Bypassed, although they cannot be."""
        bypassed = set(self.bypassed)
        return [arc.id for arc in self.arcs if arc.id in bypassed and arc.bypass != "both"]

    @property
    def is_strict(self) -> bool:
        """Some settings are forgone. A loss may be what keeps a pressure under its bound."""
        return bool(self.bypassed or self.one_sided or self.lossless)

    @property
    def is_lax(self) -> bool:
        return bool(self.lossless or self.strained or self.without_bypass)

    @property
    def one_sided(self) -> list[str]:
        """Reversible, but taken to work in their own direction only."""
        return [name for name, group in self.working.items() if group.twins[0].reversible]

    def understated(self, limited: set[str]) -> list[str]:
        """Of the arcs whose flow limits can bind, those that a weaker one could relieve."""
        return [name for name, group in self.working.items() if group.weaker and name in limited]


def needs_dispatch(network: Network, operation: Operation, for_losses: bool = True) -> bool:
    if operation.dispatch == "none":
        return False
    stations = arrange_stations(network, side_by_side=True)
    if operation.decisions or stations.bypassed or stations.one_sided:
        return True
    if for_losses and stations.lossless:
        return True
    if not any(group.weaker for group in stations.working.values()):
        return False
    binding = FlowLimits(network, stations.arcs).binding()
    return bool(stations.understated({name for name, _ in binding}))


def arrange_stations(network: Network, side_by_side: bool) -> Stations:
    return _with_losses(network, _arranged(network, side_by_side))


def _with_losses(network: Network, stations: Stations) -> Stations:
    """A valve's limit counts only while it is closed, as it is beside a working station."""
    active = (arc for arc in stations.arcs if arc.kind == "pipe" and arc.state == "active")
    lossless, drops = [arc.id for arc in active if arc.loss], {}
    for name, group in stations.working.items():
        binding = [a.id for a in (*group.twins, *group.weaker) if losses.can_bind(network, a)]
        if binding and not group.weaker and (drop := losses.least_drop(network, group.twins)):
            drops[name] = drop
        else:
            lossless += binding
    if drops:
        unfit = {*_passed_backwards(network, stations), *_between_ratios(stations, drops)}
        lossless += [name for name in drops if name in unfit]
        drops = {name: drop for name, drop in drops.items() if name not in unfit}
    strained = tuple(losses.strained_valves(network))
    return replace(stations, drops=drops, lossless=tuple(lossless), strained=strained)


def _between_ratios(stations: Stations, names: Iterable[str]) -> Iterator[str]:
    """A held drop shifts the potentials on one side, and a ratio holds only for unshifted ones."""
    limited = {group.arc.source for group in stations.working.values() if group.arc.ratio_max}
    for name, before, after in _sides(stations, names if len(limited) > 1 else ()):
        if not limited.isdisjoint(before) and not limited.isdisjoint(after):
            yield name


def _arranged(network: Network, side_by_side: bool) -> Stations:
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
    warnings = [
        *losses.loss_warnings(stations.lossless),
        *losses.strain_warnings(stations.strained),
    ]
    if lacking := stations.without_bypass:
        warnings += warn(
            "no-bypass",
            f"Bypassed {checks.count(len(lacking), 'station')} without a bypass: "
            f"{checks.listing(lacking)}. The answer may be too optimistic.",
        )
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
    allowing = (name for name, group in stations.working.items() if flow_range(group.arc)[0] < 0)
    inlets = [node.id for node in network.nodes if node.kind == "entry" or node.feed_in]
    return [
        name
        for name, before, after in _sides(stations, allowing)
        if not after.isdisjoint(inlets) and not before.isdisjoint(network.exits)
    ]


def _sides(stations: Stations, names: Iterable[str]) -> Iterator[tuple[str, set[str], set[str]]]:
    """Each of these working stations, with the nodes before and behind it."""
    graph: nx.MultiGraph[str] = nx.MultiGraph()
    for name in names:
        for arc in () if graph else stations.arcs:
            graph.add_edge(arc.source, arc.target, key=arc.id)
        arc = stations.working[name].arc
        graph.remove_edge(arc.source, arc.target, name)
        before, after = (nx.node_connected_component(graph, n) for n in (arc.source, arc.target))
        graph.add_edge(arc.source, arc.target, key=name)
        yield name, before, after
