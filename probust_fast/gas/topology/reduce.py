"""Drops from a grid what cannot bind, for any loads and any extension.

The set of feasible nominations stays exactly the same.
"""

import heapq
import math
from collections.abc import Iterable

from .grid import Cap, Grid, Link

# A margin of exactly zero is feasible, and rounding must not decide otherwise.
_SLACK = 1e-12


def reduce_grid(grid: Grid) -> None:
    for site in grid.sites.values():
        site.top += _SLACK * site.top
    for start, end in set(grid.graph.edges()) if grid.cycles else ():
        _join_parallel(grid, start, end)
    _drop_implied_bounds(grid)
    _drop_bounds_above_branches(grid)
    _contract(grid)


def _join_parallel(grid: Grid, start: int, end: int) -> None:
    links = [data["link"] for data in grid.graph[start][end].values()]
    if len(links) > 1:
        grid.graph.remove_edges_from([(start, end)] * len(links))
        conductance = sum(link.resistance**-0.5 for link in links)
        totals = [conductance * link.resistance**0.5 for link in links]  # for a flow of 1 in each
        forwards, backwards = (
            _tightest([link.cap_from(site) for link in links], totals) for site in (start, end)
        )
        grid.add(Link(start, end, conductance**-2, forwards=forwards, backwards=backwards))


def _tightest(caps: Iterable[Cap | None], factors: Iterable[float] = (1, 1)) -> Cap | None:
    scaled = [Cap(cap.most * f, cap.arc) for cap, f in zip(caps, factors, strict=True) if cap]
    return min(scaled, key=lambda cap: cap.most, default=None)


def _drop_implied_bounds(grid: Grid) -> None:
    """Pressure peaks only where gas comes in, and dips only where it leaves.

    So an upper bound is implied if every path from an entry passes one that is as tight. The same
    holds for a lower bound and the paths from exits. A station's ends count as both.
    """
    links = [data["link"] for _, _, data in grid.graph.edges(data=True)]
    station_ends = {end for link in links if link.station for end in (link.source, link.target)}
    sites = grid.sites
    inlets = [n for n, site in sites.items() if site.is_inlet or n in station_ends]
    outlets = [n for n, site in sites.items() if site.exits or n in station_ends]
    ceilings = _ceilings(grid, {n: site.top for n, site in sites.items()}, inlets)
    floors = _ceilings(grid, {n: -site.bottom for n, site in sites.items()}, outlets)
    for number, site in sites.items():
        site.ceiling = min(site.top, ceilings[number])
        if site.top >= ceilings[number]:
            site.top = math.inf
        if -site.bottom >= floors[number]:
            site.bottom = -math.inf


def _ceilings(grid: Grid, bound: dict[int, float], sources: Iterable[int]) -> dict[int, float]:
    """What other sites' bounds allow. Widest paths: the highest neighbour reaches a site first."""
    ceilings = dict.fromkeys(grid.sites, math.inf)
    seen = set(sources)
    queue = sorted((-bound[site], site) for site in seen)
    while queue:
        negated, site = heapq.heappop(queue)
        for other in grid.graph[site]:
            if other not in seen:
                seen.add(other)
                ceilings[other] = -negated
                heapq.heappush(queue, (max(negated, -bound[other]), other))
    return ceilings


def _drop_bounds_above_branches(grid: Grid) -> None:
    """Pressure falls into a branch without entries, so its lower bounds hold at its root."""
    floor = dict.fromkeys(grid.sites, -math.inf)
    degree = dict(grid.graph.degree)
    leaves = [n for n in grid.sites if degree[n] == 1]
    while leaves:
        leaf = leaves.pop()
        if degree[leaf] != 1 or grid.sites[leaf].is_inlet:
            continue
        degree[leaf] = 0
        parent, link = next(pair for pair in grid.links_at(leaf) if degree[pair[0]])
        if not link.station:
            floor[parent] = max(floor[parent], floor[leaf], grid.sites[leaf].bottom)
        degree[parent] -= 1
        leaves.append(parent)
    for number, site in grid.sites.items():
        if site.bottom <= floor[number]:
            site.bottom = -math.inf


def _contract(grid: Grid) -> None:
    """Fold a leaf without bounds into its neighbour, and join pipes that meet at an empty site."""
    waiting = list(grid.sites)
    while waiting:
        number = waiting.pop()
        site = grid.sites.get(number)
        if site is None or site.top < math.inf or site.bottom > -math.inf:
            continue
        links = grid.links_at(number) if grid.graph.degree[number] <= 2 else []
        if len(links) == 1 and not (links[0][1].forwards or links[0][1].backwards):
            neighbour = grid.sites[links[0][0]]
            neighbour.entries += site.entries
            neighbour.exits += site.exits
            neighbour.feeds |= site.feeds
        elif len(links) == 2 and not (site.entries or site.exits):
            (start, first), (end, second) = links
            if first.station or second.station:
                continue
            forwards = _tightest([first.cap_from(start), second.cap_from(number)])
            backwards = _tightest([second.cap_from(end), first.cap_from(number)])
            resistance = first.resistance + second.resistance
            grid.add(Link(start, end, resistance, forwards=forwards, backwards=backwards))
            _join_parallel(grid, start, end)
        else:
            continue
        grid.graph.remove_node(number)
        del grid.sites[number]
        waiting += [other for other, _ in links]
