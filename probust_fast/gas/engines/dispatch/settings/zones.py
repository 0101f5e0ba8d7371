"""A network as zones of pipes, between which stations and valves carry the gas.

Given those elements' flows, each zone is a passive network, whose potentials are known up to one
offset. So the dispatcher works in the elements' flows and the zones' offsets alone.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from .....core.arrays import Floats
from ....network.elements import Arc
from ....network.network import Network
from ....network.operation import Operation
from ....topology.cycles import Cycles
from ....topology.grid import Grid, Link, Site, lifted_resistance, lifts, merge_nodes
from ....topology.reduce import reduce_grid
from .bypasses import with_decided_bypasses

Bounds = Mapping[str, tuple[float, float]]

_FAR = 1.25  # gas that circles could reach even such a limit, so a setting is checked for that
_ROOT = -1  # a site that every zone hangs from, so that one flow solver serves them all
_INNER = 4.0  # no file bounds the potential between a station and its own resistance
_MANY_ELEMENTS = 250
_PIN = ""  # in place of an entry and an exit, which keeps a site and its bounds from reduction


class Zones:
    """`flow_unit` is a typical total flow. A limit far above `largest_demand` is dropped.

    `bounds` has each node's least and largest pressure, if they are not the network's.

    Flows are in `flow_unit`s. Sites and pipes are numbered from 0, and `elements` are the arcs that
    can be switched, that must carry gas, that have a fixed loss, or a flow limit but no resistance.
    """

    def __init__(
        self,
        network: Network,
        operation: Operation,
        flow_unit: float,
        largest_demand: float,
        bounds: Bounds | None = None,
        reduce: bool = True,
    ) -> None:
        given, operation = with_decided_bypasses(network.arcs, operation)
        self.network, self.operation, self.flow_unit = network, operation, flow_unit
        given = [arc for arc in given if arc.state != "closed"]
        arcs = [_within(arc, _FAR * largest_demand) for arc in given]
        dropped = [
            abs(getattr(before, key))
            for before, after in zip(given, arcs, strict=True)
            for key in ("flow_min", "flow_max")
            if getattr(before, key) != getattr(after, key)
        ]
        self.least_dropped_limit = min(dropped, default=math.inf) / flow_unit
        least, most = self.flow_limits(arcs)
        self.forced_flow = float(np.maximum(np.maximum(least, -most), 0).sum())
        bounds = bounds or {n.id: (n.pressure_min, n.pressure_max) for n in network.nodes}
        self.elements = [arc for arc in arcs if _is_element(arc)]
        grid, ends, limited = _passive_grid(network, arcs, bounds)
        if reduce:
            reduce_grid(grid)
        links = [*limited, *(data["link"] for _, _, data in grid.graph.edges(data=True))]
        graph = nx.Graph((link.source, link.target) for link in links)
        graph.add_nodes_from(grid.sites)
        parts = sorted(map(sorted, nx.connected_components(graph)))
        self.cycles = Cycles([*links, *(Link(_ROOT, part[0], 0.0) for part in parts)], _ROOT)
        self.links = links

        numbers = self.cycles.sites[1:]
        place = {number: index for index, number in enumerate(numbers)}
        self.sites = [grid.sites[number] for number in numbers]
        self.top, self.bottom = np.array([(site.top, site.bottom) for site in self.sites]).T
        self.place_of = {n: place[s] for n, s in grid.site_of.items() if s in place}
        self.place_of |= {n: i for i, s in enumerate(self.sites) for n in s.entries + s.exits if n}
        self.link_ends = np.array([(place[k.source], place[k.target]) for k in links], int).reshape(
            -1, 2
        )
        self.inlet, self.outlet = (
            np.array([[place[s] for s in e] for e in ends], int).reshape(-1, 2).T
        )
        zone_of = {number: zone for zone, part in enumerate(parts) for number in part}
        self.zone = np.array([zone_of[number] for number in numbers])
        self.members = 1.0 * (self.zone[:, None] == np.arange(len(parts)))  # [site, zone]
        self.draws_by_element = np.zeros((len(numbers), len(ends)))
        np.add.at(self.draws_by_element, (self.inlet, np.arange(len(ends))), 1)
        np.add.at(self.draws_by_element, (self.outlet, np.arange(len(ends))), -1)
        self.lift = {name: math.exp(s) for name, s in lifts(network).items()}
        self.highest = float(max(n.pressure_max**2 * self.lift[n.id] for n in network.nodes)) or 1.0

        self._open = by_id = {arc.id: arc for arc in arcs}
        self.limited_pipes = [by_id[str(link.arc)] for link in limited]
        self.limits = np.array(self.flow_limits(self.limited_pipes + self.elements))  # least, most

    @property
    def is_large(self) -> bool:
        """Then one linear program takes tenths of a second, so searches and proofs are short."""
        return len(self.elements) > _MANY_ELEMENTS

    def fixed_state(self, name: str) -> str:
        """Of an arc that is no element. A decision may close one that the network lacks."""
        return "bypass" if name in self._open else "closed"

    def finite_bounds(self) -> tuple[Floats, Floats]:
        """Of the sites' potentials, with what holds where a bound is implied by others."""
        return np.maximum(self.bottom, 0), np.where(np.isinf(self.top), self.highest, self.top)

    def flow_limits(self, arcs: list[Arc]) -> tuple[Floats, Floats]:
        least = [-math.inf if arc.flow_min is None else arc.flow_min for arc in arcs]
        most = [math.inf if arc.flow_max is None else arc.flow_max for arc in arcs]
        return np.array(least) / self.flow_unit, np.array(most) / self.flow_unit


def is_free(arc: Arc) -> bool:
    return arc.kind != "pipe" and arc.state == "active"


def is_forced(arc: Arc) -> bool:
    return (arc.flow_min or 0) > 0 or (arc.flow_max or 0) < 0


def has_loss(arc: Arc) -> bool:
    return arc.loss is not None and arc.state == "active"


def _is_element(arc: Arc) -> bool:
    # A pipe that must carry gas counts too: it would else vanish if short pipes join its ends.
    is_short = _has_limit(arc) and arc.resistance == 0
    return is_free(arc) or is_forced(arc) or has_loss(arc) or is_short


def _has_limit(arc: Arc) -> bool:
    return arc.flow_min is not None or arc.flow_max is not None


def _within(arc: Arc, largest: float) -> Arc:
    """Only an element's own flow can circle, so only the others' far limits are dropped."""
    far = {
        key: None
        for key, sign in (("flow_min", -1), ("flow_max", 1))
        if not is_free(arc)
        and getattr(arc, key) is not None
        and sign * getattr(arc, key) >= largest
    }
    return replace(arc, **far) if far else arc  # type: ignore[arg-type]


def _passive_grid(
    network: Network, arcs: list[Arc], bounds: Bounds
) -> tuple[Grid, list[tuple[int, int]], list[Link]]:
    """The grid of the pipes without limits; the elements' ends; and the pipes with limits."""
    short = (arc for arc in arcs if arc.resistance == 0 and not _is_element(arc))
    grid, lift = merge_nodes(network, short, bounds), lifts(network)
    ends, limited = [], []
    for arc in arcs:
        source, target = grid.site_of[arc.source], grid.site_of[arc.target]
        pinned = [source, target] if _is_element(arc) or _has_limit(arc) else []
        if _is_element(arc) and arc.resistance:  # the element, and then a pipe
            inner = len(grid.sites)
            top = max(_INNER * grid.sites[target].top, grid.sites[source].top)
            grid.sites[inner] = Site(top, arc.target, 0.0, arc.target)
            ends.append((source, inner))
            source, pinned = inner, [*pinned, inner]
        elif _is_element(arc):
            ends.append((source, target))
        if arc.resistance and source != target:
            link = Link(source, target, lifted_resistance(arc, lift), arc=arc.id)
            if _has_limit(arc) and not _is_element(arc):
                limited.append(link)
            else:
                grid.add(link)
        for number in pinned:
            grid.sites[number].entries.append(_PIN)
            grid.sites[number].exits.append(_PIN)
    grid.graph.add_nodes_from(grid.sites)
    return grid, ends, limited
