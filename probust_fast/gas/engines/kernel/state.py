"""Flows and pressures for one nomination, at the highest pressures that the bounds allow."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ....core.results import Bottleneck
from ...network.network import Network
from ...network.operation import Operation
from ...topology.flow_limits import FlowLimits, flow_range, most_along
from ...topology.flows import short_arc_flows, solve_links
from ...topology.grid import Grid, build_grid, lifts, pressure_bounds
from ...topology.stations import Stations, arrange_stations
from ..protocol import Demand, State
from .model import omission_warnings

_ROUNDING = 1e-10  # of the highest squared pressure, or of the largest flow


class _Bound(NamedTuple):
    """A node's upper bound as it reaches a site."""

    level: float  # the potential that it allows there, plus the site's drop
    node: str
    station: str | None = None  # a limited compressor, or a least drop, on its way


def highest_state(network: Network, operation: Operation, demand: Demand) -> State:
    _, draws, least, most, _ = demand
    stations = arrange_stations(network, side_by_side=operation.dispatch != "none")
    grid = build_grid(network, stations)
    flows, site_drops = _solve_arcs(network, stations, grid, draws)  # the two equations of (8)
    lift = {name: math.exp(s) for name, s in lifts(network).items()}
    drop = {name: site_drops[site] for name, site in grid.site_of.items()}
    bounds = pressure_bounds(network, stations)
    top = {n: min(high, most.get(n, math.inf)) ** 2 for n, (_, high) in bounds.items()}
    bottom = {n: max(low, least.get(n, 0)) ** 2 for n, (low, _) in bounds.items()}

    def allowed(high: _Bound, low: str) -> float:
        """π at `low` with `high` at its upper bound."""
        return top[low] if high.node == low else (high.level - drop[low]) / lift[low]

    own = [_Bound(top[name] * lift[name] + drop[name], name) for name in top]
    tightest = _tightest_bounds(grid, site_drops, sorted(own, key=lambda bound: bound.level))
    squared = {name: allowed(tightest[site][0], name) for name, site in grid.site_of.items()}
    pairs = [
        (allowed(high, low) - bottom[low], high, low)  # (13); on a mesh, (23) to (25)
        for low, site in grid.site_of.items()
        for high in tightest[site]
        if high.node != low or top[low] < bottom[low]
    ]
    margin, causes = None, []
    if pairs:
        margin, high, low = min(pairs, key=lambda found: found[0])
        margin = 0.0 if abs(margin) <= _ROUNDING * max(top.values()) else margin
        kind = "station" if high.station else "pressure"
        causes = [Bottleneck(kind, (high.node, low), 1.0, high.station)]
    exceeded, undecided = _exceeded_limits(network, stations, flows)
    understated = stations.understated({str(cause.arc) for cause in exceeded})
    warnings = [*grid.warnings, *omission_warnings(undecided, understated, operation)]
    feasible = not exceeded and (margin is None or margin >= 0)  # the bounds of (8)
    if shared := _share_among_twins(stations, flows):
        flows |= shared | _solve_short_arcs(network, stations, draws, flows | shared)
    proved = feasible or not (stations.is_strict or understated)
    states, worst = _states(network, stations, flows), tuple(exceeded or causes)[:1]
    return State(feasible, proved, margin, flows, squared, states, worst, warnings)


def _exceeded_limits(
    network: Network, stations: Stations, flows: Mapping[str, float]
) -> tuple[list[Bottleneck], list[str]]:
    """The worst first; and apart from those, the arcs whose flow another split could lower."""
    slack = _ROUNDING * max(map(abs, flows.values()), default=0)
    excess = {}
    for arc in stations.arcs:
        (least, most), carried = flow_range(arc), flows.get(arc.id, 0.0)
        if (over := max(carried - most, least - carried)) > slack:
            excess[arc] = over
    on_cycles = FlowLimits(network, stations.arcs).on_cycles if excess else set()
    undecided = [arc.id for arc in excess if arc.id in on_cycles and arc.resistance == 0]
    ranked = sorted((a for a in excess if a.id not in undecided), key=lambda a: -excess[a])
    return [Bottleneck("flow", (a.source, a.target), 1.0, a.id) for a in ranked], undecided


def _share_among_twins(stations: Stations, flows: Mapping[str, float]) -> dict[str, float]:
    """The flows of twin stations, where the first cannot carry all."""
    shared = {}
    for name, group in stations.working.items():
        total, (least, most) = flows[name], flow_range(group.twins[0])
        if len(group.twins) > 1 and not least <= total <= most:
            left = abs(total)
            for arc in group.twins:
                taken = left if arc is group.twins[-1] else min(left, most_along(arc, total > 0))
                shared[arc.id], left = math.copysign(taken, total), left - taken
    return shared


def _states(network: Network, stations: Stations, flows: Mapping[str, float]) -> dict[str, str]:
    """A twin that helps is not among the open arcs, but carries gas."""
    states = {arc.id: "active" if arc.id in stations.working else "bypass" for arc in stations.arcs}
    return {
        arc.id: states.get(arc.id, "active" if flows.get(arc.id) else "closed")
        for arc in network.arcs
        if arc.kind != "pipe"
    }


def _solve_arcs(
    network: Network, stations: Stations, grid: Grid, draws: Mapping[str, float]
) -> tuple[dict[str, float], dict[int, float]]:
    """Flows by arc, and drops by site."""
    site_draws = dict.fromkeys(grid.sites, 0.0)
    for name, draw in draws.items():
        site_draws[grid.site_of[name]] += draw
    links = [data["link"] for _, _, data in grid.graph.edges(data=True)]
    flows, drops = solve_links(links, site_draws)
    return flows | _solve_short_arcs(network, stations, draws, flows), drops


def _solve_short_arcs(
    network: Network, stations: Stations, draws: Mapping[str, float], flows: Mapping[str, float]
) -> dict[str, float]:
    plain = {a.id for a in stations.arcs if a.resistance == 0 and a.id not in stations.working}
    return short_arc_flows(network, plain, draws, flows)


def _tightest_bounds(
    grid: Grid, drops: Mapping[int, float], ranked: list[_Bound]
) -> dict[int, list[_Bound]]:
    """For each site, the two tightest upper bounds that no station hides from it."""
    found: dict[int, list[_Bound]] = {site: [] for site in grid.sites}
    for own in ranked:
        waiting = [(grid.site_of[own.node], own)]
        while waiting:
            site, bound = waiting.pop()
            known = found[site]
            if own.node in (b.node for b in known) or (known[1:] and known[1].level <= bound.level):
                continue
            found[site] = sorted([*known, bound], key=lambda b: b.level)[:2]
            for other, link in grid.links_at(site):
                if (link.gain < math.inf or link.drop) and site == link.source:
                    level = link.passed(bound.level - drops[site]) + drops[site]
                    waiting.append((other, _Bound(level, own.node, bound.station or link.arc)))
                elif not link.absorbs_drop_from(site):
                    waiting.append((other, bound))
    return found
