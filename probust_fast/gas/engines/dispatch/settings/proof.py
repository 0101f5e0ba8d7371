"""Proves that no setting serves a nomination, by a relaxation that has no solution.

A pipe on a bridge has its exact drop. Any other has a binary for its direction, and a drop between
tangents to its law and the chord up to its largest flow. Tangents are added where a solution lies.
"""

from typing import Any

import networkx as nx
import numpy as np

from .....core.arrays import Floats, Indices
from .modes import as_arrays, bound_rules
from .program import Infeasible, Rows, solve_mixed
from .switching import Switches
from .zones import Zones

_ROUNDS, _NODES = 8, 200
_SLACK = 1e-6  # so that rounding proves nothing
_MOST_DIRECTIONS = 400  # with more, they are fractions, which keeps the proof quick


def is_proved_infeasible(zones: Zones, draws: Floats) -> bool:
    relaxation = _Relaxation(zones, draws)
    try:
        for _ in range(1 if zones.is_large else _ROUNDS):
            if not relaxation.tighten():
                break
    except Infeasible:
        return True
    return False


class _Relaxation:
    """Columns: potentials over the highest; the elements' flows and binaries; five for each pipe.

    Those are its flows forwards and backwards, its drops that way, and 1 if it flows forwards.
    """

    def __init__(self, zones: Zones, draws: Floats) -> None:
        self._zones, switches = zones, Switches(zones, relaxed=True)
        sizes = [len(zones.sites), len(zones.elements), switches.count, 5 * len(zones.links)]
        sites, elements, binaries, pipes = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
        self._pipes = pipes.reshape(-1, 5)
        scale = zones.flow_unit**2 / zones.highest
        self._resistance = scale * np.array([link.resistance for link in zones.links])
        self._lower, self._upper = np.zeros(sum(sizes)), np.full(sum(sizes), np.inf)
        self._lower[elements], self._upper[binaries] = -np.inf, 1
        self._whole = np.isin(np.arange(sum(sizes)), binaries)

        bottom, top = zones.finite_bounds()
        source, target = zones.link_ends.T
        drops = np.maximum([top[source] - bottom[target], top[target] - bottom[source]], 0)
        largest = np.sqrt((drops / zones.highest + _SLACK) / self._resistance).T
        least, most = zones.flow_limits(zones.limited_pipes)
        limits = np.column_stack([most, -least])
        largest[: len(most)] = np.minimum(largest[: len(most)], np.maximum(limits, 0))
        self._lower[self._pipes[: len(most), :2]] = np.maximum(-limits[:, ::-1], 0)
        self._program = self._pipe_rows(largest, draws)

        bounds, rules = as_arrays(zones, [*bound_rules(zones)]), switches.rules
        potentials, when_off = (
            zones.highest * np.eye(len(sites)),
            switches.largest_excess(top, bottom),
        )
        by_binary = when_off[:, None] * np.eye(switches.count)[switches.rule_binary]
        *logic, most = switches.logic(np.abs(draws).sum() + largest.sum() + zones.forced_flow)
        ends = np.eye(len(sites))[source] - np.eye(len(sites))[target]
        self._program += [
            _at_most([bounds.of(potentials)], [sites], bounds.bounds),
            _at_most([rules.of(potentials), by_binary], [sites, binaries], rules.bounds + when_off),
            _at_most(logic, [elements, binaries], most),
            Rows(
                np.hstack([zones.draws_by_element, ends.T, -ends.T]),
                np.concatenate([elements, self._pipes[:, 0], self._pipes[:, 1]]),
                -draws - _SLACK,
                -draws + _SLACK,
            ),
        ]

    def _pipe_rows(self, largest: Floats, draws: Floats) -> list[Rows]:
        known, rows = _bridge_flows(self._zones, draws), []
        self._open = np.setdiff1d(np.arange(len(largest)), list(known))
        self._upper[self._pipes[:, 4]] = 1
        self._whole[self._pipes[self._open, 4]] = len(self._open) <= _MOST_DIRECTIONS
        for pipe, (own, ends) in enumerate(zip(self._pipes, self._zones.link_ends, strict=True)):
            resistance, (ahead, back) = self._resistance[pipe], largest[pipe]
            law = np.array([[1.0, -1, -1, 1]])
            rows.append(Rows(law, np.append(ends, own[2:4]), *np.array([[-_SLACK], [_SLACK]])))
            if pipe in known:
                flows = np.maximum([known[pipe], -known[pipe]], 0)
                self._lower[own[2:4]] = self._upper[own[2:4]] = resistance * flows**2
                self._upper[own[:2]] = ahead + _SLACK, back + _SLACK
                continue
            matrix = [
                [1, 0, 0, 0, -ahead],
                [0, 1, 0, 0, back],
                [-resistance * ahead, 0, 1, 0, 0],
                [0, -resistance * back, 0, 1, 0],
            ]
            rows.append(_at_most([np.array(matrix)], [own], np.array([0, back, 0, 0])))
            for way in (0, 1):
                rows.append(self._tangents(pipe, way, largest[pipe, way] * 0.5 ** np.arange(4)))
        return rows

    def _tangents(self, pipe: int, way: int, flows: Floats) -> Rows:
        slopes, own = self._resistance[pipe] * flows, self._pipes[pipe, [way, way + 2]]
        return _at_most(
            [np.column_stack([2 * slopes, -np.ones(len(flows))])], [own], slopes * flows
        )

    def tighten(self) -> bool:
        """Whether it got tighter. Raises Infeasible."""
        cost = np.zeros(len(self._whole))
        found = solve_mixed(cost, self._lower, self._upper, self._program, self._whole, _NODES)
        if found is None:
            return False
        flows, drops = found[self._pipes[:, :2]], found[self._pipes[:, 2:4]]
        below = self._resistance[:, None] * flows**2 > drops + 10 * _SLACK
        cuts = [(pipe, way) for pipe in self._open for way in (0, 1) if below[pipe, way]]
        self._program += [self._tangents(*cut, flows[cut][None]) for cut in cuts]
        return bool(cuts)


def _at_most(parts: list[Floats], columns: list[Indices], most: Floats) -> Rows:
    least = np.full(len(most), -np.inf)
    return Rows(np.hstack(parts), np.concatenate(columns), least, most + _SLACK)


def _bridge_flows(zones: Zones, draws: Floats) -> dict[int, float]:
    """By pipe, where no setting changes it."""
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    graph.add_edges_from([*zones.link_ends.tolist(), *zip(zones.inlet, zones.outlet, strict=True)])
    beyond, flows = dict(enumerate(draws.tolist())), {}
    found: Any = nx.bridges(graph)
    bridges = {frozenset(ends) for ends in found}
    for above, below in reversed(list(nx.dfs_edges(graph))):
        beyond[above] += beyond[below]
        if frozenset((above, below)) in bridges:
            flows[above, below], flows[below, above] = beyond[below], -beyond[below]
    ends = map(tuple, zones.link_ends.tolist())
    return {pipe: flows[pair] for pipe, pair in enumerate(ends) if pair in flows}
