"""Flows and pressures for one nomination."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ...core.results import Bottleneck, Result
from ...sampling.settings import Rng
from ..engines.kernel.model import omission_warnings
from ..network.elements import Arc
from ..network.network import Network
from ..network.nomination import Nomination, balanced_draws, by_node
from ..network.operation import Operation
from ..topology.cycles import Cycles
from ..topology.flow_limits import FlowLimits, flow_range, most_along
from ..topology.grid import Grid, Link, build_grid, lifts, pressure_bounds
from ..topology.stations import Stations, arrange_stations

_ROUNDING = 1e-10  # of the highest squared pressure, or of the largest flow


@dataclass(frozen=True, kw_only=True)
class Flow(Result):
    """The state at the highest pressures that the upper bounds allow.

    With dispatch it is that of a setting that serves, or else of the one that came nearest.

    Attributes
    ----------
    feasible : bool
        Whether all pressure bounds and all limits can be met.
    proved : bool
        False if it is infeasible only as far as is known: another setting may serve it.
    margin : float or None
        In bar², and None if no pair of nodes constrains another. With dispatch it is the least
        room of a node to its own bounds in this setting, and often 0 where another has room.
    flow : dict
        By arc, positive from its source to its target.
    squared_pressure, pressure : dict
        By node, in bar² and bar. A pressure is None where its square is negative.
    gauge_pressure : dict
        By node, in bar above the air at its height.
    stations : dict
        By station and valve: its `state`, its `flow`, and the `ratio` of its outlet's pressure to
        its inlet's, or None. An open valve has the state "bypass".
    bottlenecks : tuple of Bottleneck
        The flow limit that is exceeded most, if any is, and else the pair with the least margin.
        With dispatch: none if it is feasible, and else what the nearest setting fails on.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-flow"

    feasible: bool
    margin: float | None
    flow: Mapping[str, float]
    squared_pressure: Mapping[str, float]
    pressure: Mapping[str, float | None]
    bottlenecks: tuple[Bottleneck, ...]
    stations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    proved: bool = True
    gauge_pressure: Mapping[str, float | None] = field(default_factory=dict, repr=False)


class _Bound(NamedTuple):
    """A node's upper bound as it reaches a site."""

    level: float  # the potential that it allows there, plus the site's drop
    node: str
    station: str | None = None  # a limited compressor on its way


def flow(
    network: Network, nomination: Nomination, operation: Operation = Operation(), *, rng: Rng = 0
) -> Flow:
    stations = arrange_stations(network, side_by_side=operation.dispatch != "none")
    grid = build_grid(network, stations)
    draws, warnings = balanced_draws(nomination, network)
    flows, site_drops = _solve_arcs(network, stations, grid, draws)  # the two equations of (8)
    lift = {name: math.exp(s) for name, s in lifts(network).items()}
    drop = {name: site_drops[site] for name, site in grid.site_of.items()}
    least, most = (
        by_node(nomination, b, network) for b in (nomination.pressure_min, nomination.pressure_max)
    )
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
    warnings = [*warnings, *omission_warnings(undecided, understated, operation)]
    feasible = not exceeded and (margin is None or margin >= 0)  # the bounds of (8)
    pressure = {name: math.sqrt(v) if v >= 0 else None for name, v in squared.items()}
    if shared := _share_among_twins(stations, flows):
        flows |= shared | _solve_short_arcs(network, stations, draws, flows | shared)
    flows = {arc.id: flows.get(arc.id, 0.0) + 0.0 for arc in network.arcs}
    return Flow(
        feasible=feasible,
        margin=margin,
        flow=flows,
        squared_pressure=squared,
        pressure=pressure,
        bottlenecks=tuple(exceeded or causes)[:1],
        stations=_settings(network, stations, flows, pressure),
        proved=feasible or not (stations.bypassed or stations.one_sided or understated),
        warnings=(*network.warnings, *grid.warnings, *warnings),
    )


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


def _settings(
    network: Network,
    stations: Stations,
    flows: Mapping[str, float],
    pressure: Mapping[str, float | None],
) -> dict[str, dict[str, Any]]:
    is_open, settings = {arc.id for arc in stations.arcs}, {}
    for arc in (arc for arc in network.arcs if arc.kind != "pipe"):
        if arc.id in is_open:
            state = "active" if arc.id in stations.working else "bypass"
        else:  # a twin that helps carries gas
            state = "active" if flows[arc.id] else "closed"
        settings[arc.id] = station_record(arc, state, flows[arc.id], pressure)
    return settings


def station_record(
    arc: Arc, state: str, flow: float, pressure: Mapping[str, float | None]
) -> dict[str, Any]:
    inlet, outlet = pressure[arc.source], pressure[arc.target]
    ratio = outlet / inlet if inlet and outlet is not None and state != "closed" else None
    return {"state": state, "flow": flow, "ratio": ratio}


def _solve_arcs(
    network: Network, stations: Stations, grid: Grid, draws: Mapping[str, float]
) -> tuple[dict[str, float], dict[int, float]]:
    """Flows by arc, and drops by site."""
    site_draws = dict.fromkeys(grid.sites, 0.0)
    for name, draw in draws.items():
        site_draws[grid.site_of[name]] += draw
    links = [data["link"] for _, _, data in grid.graph.edges(data=True)]
    flows, drops = _solve_links(links, site_draws)
    return flows | _solve_short_arcs(network, stations, draws, flows), drops


def _solve_short_arcs(
    network: Network, stations: Stations, draws: Mapping[str, float], flows: Mapping[str, float]
) -> dict[str, float]:
    plain = {a.id for a in stations.arcs if a.resistance == 0 and a.id not in stations.working}
    return short_arc_flows(network, plain, draws, flows)


def short_arc_flows(
    network: Network, plain: set[str], draws: Mapping[str, float], flows: Mapping[str, float]
) -> dict[str, float]:
    """Given the other arcs' flows, the `plain` ones share the rest like equal pipes."""
    number = {node.id: index for index, node in enumerate(network.nodes)}
    left = {number[name]: draw for name, draw in draws.items()}
    short = []
    for arc in network.arcs:
        source, target = number[arc.source], number[arc.target]
        if arc.id in flows and arc.id not in plain:
            left[source] += flows[arc.id]
            left[target] -= flows[arc.id]
        elif arc.id in plain and source != target:
            short.append(Link(source, target, 1.0, arc=arc.id))
    return _solve_links(short, left)[0]


def _solve_links(
    links: list[Link], draws: Mapping[int, float]
) -> tuple[dict[str, float], dict[int, float]]:
    parts = nx.connected_components(nx.Graph((link.source, link.target) for link in links))
    root_of = {site: root for part in parts for root in [min(part)] for site in part}
    by_root = defaultdict(list)
    for link in links:
        by_root[root_of[link.source]].append(link)
    flows: dict[str, float] = {}
    drops = dict.fromkeys(draws, 0.0)
    for root, component in by_root.items():
        cycles = Cycles(component, root)
        by_site, by_link = cycles.solve(np.array([draws[site] for site in cycles.sites]))
        drops |= zip(cycles.sites, by_site.tolist(), strict=True)
        flows |= zip((str(link.arc) for link in component), by_link.tolist(), strict=True)
    return flows, drops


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
                if link.gain < math.inf and site == link.source:
                    level = (bound.level - drops[site]) * link.gain + drops[other]
                    waiting.append((other, _Bound(level, own.node, bound.station or link.arc)))
                elif not link.absorbs_drop_from(site):
                    waiting.append((other, bound))
    return found
