"""Flows and pressures for one nomination."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...results import Bottleneck, Result
from ..network.network import Network
from ..network.nomination import Nomination, balanced_draws, by_node
from ..topology.cycles import Cycles
from ..topology.grid import Grid, Link, build_grid, lifts

_ROUNDING = 1e-10  # of the highest squared pressure


@dataclass(frozen=True, kw_only=True)
class Flow(Result):
    """The state at the highest pressures that the upper bounds allow.

    Attributes
    ----------
    feasible : bool
        Whether all pressure bounds can be met.
    margin : float or None
        In bar², and None if no pair of nodes constrains another.
    flow : dict
        By arc, positive from its source to its target.
    squared_pressure, pressure : dict
        By node, in bar² and bar. A pressure is None where its square is negative.
    bottlenecks : tuple of Bottleneck
        The pair with the least margin.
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


def flow(network: Network, nomination: Nomination) -> Flow:
    grid = build_grid(network)
    draws, warnings = balanced_draws(nomination, network)
    flows, site_drops = _solve_arcs(network, grid, draws)  # the two equations of (8)
    lift = {name: math.exp(s) for name, s in lifts(network).items()}
    drop = {name: site_drops[site] for name, site in grid.site_of.items()}
    least, most = (
        by_node(nomination, b, network) for b in (nomination.pressure_min, nomination.pressure_max)
    )
    top = {n.id: min(n.pressure_max, most.get(n.id, math.inf)) ** 2 for n in network.nodes}
    bottom = {n.id: max(n.pressure_min, least.get(n.id, 0)) ** 2 for n in network.nodes}

    def allowed(high: str, low: str) -> float:
        """π at `low` with `high` at its upper bound."""
        return (
            top[low]
            if high == low
            else (top[high] * lift[high] + drop[high] - drop[low]) / lift[low]
        )

    tightest = _tightest_bounds(grid, sorted(top, key=lambda n: top[n] * lift[n] + drop[n]))
    squared = {name: allowed(tightest[site][0], name) for name, site in grid.site_of.items()}
    pairs = [
        (allowed(high, low) - bottom[low], high, low)  # (13); on a mesh, (23) to (25)
        for low, site in grid.site_of.items()
        for high in tightest[site]
        if high != low or top[low] < bottom[low]
    ]
    margin, *pair = min(pairs, key=lambda found: found[0], default=(None,))
    if margin is not None and abs(margin) <= _ROUNDING * max(top.values()):
        margin = 0.0
    return Flow(
        feasible=margin is None or margin >= 0,  # the bounds of (8)
        margin=margin,
        flow=flows,
        squared_pressure=squared,
        pressure={name: math.sqrt(v) if v >= 0 else None for name, v in squared.items()},
        bottlenecks=(Bottleneck("pressure", tuple(pair), 1.0),) if pair else (),
        warnings=(*network.warnings, *grid.warnings, *warnings),
    )


def _solve_arcs(
    network: Network, grid: Grid, draws: Mapping[str, float]
) -> tuple[dict[str, float], dict[int, float]]:
    """Flows by arc, and drops by site. Arcs without resistance share a flow like equal pipes."""
    site_draws = dict.fromkeys(grid.sites, 0.0)
    for name, draw in draws.items():
        site_draws[grid.site_of[name]] += draw
    links = [data["link"] for _, _, data in grid.graph.edges(data=True)]
    flows, drops = _solve_links(links, site_draws)

    number = {node.id: index for index, node in enumerate(network.nodes)}
    left = {number[name]: draw for name, draw in draws.items()}
    short = []
    for arc in network.arcs:
        source, target = number[arc.source], number[arc.target]
        if arc.id in flows:
            left[source] += flows[arc.id]
            left[target] -= flows[arc.id]
        elif arc.state != "closed" and arc.resistance == 0 and source != target:
            short.append(Link(source, target, 1.0, arc=arc.id))
    flows |= _solve_links(short, left)[0]
    return {arc.id: flows.get(arc.id, 0.0) + 0.0 for arc in network.arcs}, drops


def _solve_links(
    links: list[Link], draws: Mapping[int, float]
) -> tuple[dict[str | None, float], dict[int, float]]:
    parts = nx.connected_components(nx.Graph((link.source, link.target) for link in links))
    root_of = {site: root for part in parts for root in [min(part)] for site in part}
    by_root = defaultdict(list)
    for link in links:
        by_root[root_of[link.source]].append(link)
    flows: dict[str | None, float] = {}
    drops = dict.fromkeys(draws, 0.0)
    for root, component in by_root.items():
        cycles = Cycles(component, root)
        by_site, by_link = cycles.solve(np.array([draws[site] for site in cycles.sites]))
        drops |= zip(cycles.sites, by_site.tolist(), strict=True)
        flows |= zip((link.arc for link in component), by_link.tolist(), strict=True)
    return flows, drops


def _tightest_bounds(grid: Grid, ranked: list[str]) -> dict[int, list[str]]:
    """For each site, the first two ranked nodes whose upper bound no station hides from it."""
    found: dict[int, list[str]] = {site: [] for site in grid.sites}
    for name in ranked:
        waiting = [grid.site_of[name]]
        while waiting:
            site = waiting.pop()
            if len(found[site]) < 2 and name not in found[site]:
                found[site].append(name)
                waiting += [
                    other for other, link in grid.links_at(site) if not link.absorbs_drop_from(site)
                ]
    return found
