"""The load that decides for a cause of failure: its likeliest, with its worst nomination."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices
from ...core.results import Bottleneck
from ...sampling.gaussians import PlainGaussian
from ..network.operation import Operation
from .flow_limits import most_along
from .steady import Fit, Steady, SteadyState

FARTHEST = 9.0  # standard deviations

_STEPS, _FREE_STEPS = 12, 6  # later ones are halved, since they may swing in a wedge
_SETTLED = 0.01  # standard deviations
_HIGH = 2.0  # standard deviations of the total load
_SCOUTS = 8  # entries
_TIE = 1e-6


class Edge(NamedTuple):
    """A cause where it begins to fail. Its margin is about room - deviation·t, for normal t."""

    cause: Bottleneck
    way: int  # 1, or -1 for the limit on a flow against its arc
    state: SteadyState
    point: Floats  # in standard deviations
    room: float
    deviation: float
    uses: Floats  # by arc: the margin's loss, by the logarithm of the resistance
    size: float  # the drop that the margin is taken from, or the flow

    @property
    def blur(self) -> float:
        """The deviation, but above 0 for a cause that no random load moves."""
        return self.deviation + 1e-4 * self.size

    def excess(self, fit: Fit) -> float:
        """How much more of the margin these resistances take than its own do."""
        own = self.state.fit.resistances
        return float(self.uses @ ((fit.resistances - own) / np.where(own > 0, own, 1)))


class _Margin(NamedTuple):
    value: float
    by_draw: Floats  # of its loss, by terminal
    uses: Floats
    size: float


class Deciding:
    """For one decision. Terminals are the entries, then the exits."""

    def __init__(self, steady: Steady, operation: Operation, decision: Floats) -> None:
        self._steady, network = steady, steady.network
        self._places = np.array([steady.place[n] for n in network.entries + network.exits], np.intp)
        self._part, self._entries = steady.part[self._places], len(network.entries)
        self._is_entry = np.arange(len(decision)) < self._entries
        entries, others = [network.node(n) for n in network.entries], np.zeros(len(network.exits))
        self._booked = np.append([node.limit for node in entries], others)
        self._firm = np.append([operation.firm_part(node) for node in entries], others)
        self._decision = decision
        self._last: SteadyState | None = None

    def _nominated(self, order: Indices, loads: Floats) -> tuple[Floats, Indices, Floats]:
        """Entries supply, and new customers abstain, in this order until the rest is served.

        It gives the draws by node, each terminal's balancing one, and the supplies' slopes by load.
        """
        today = np.append(np.zeros(self._entries), loads)
        wanted = self._firm * np.bincount(self._part, today)[self._part]
        firm = np.clip(wanted, 0, self._booked)
        room, draws = self._booked + self._decision - firm, today - firm
        draws[self._entries :] += self._decision[self._entries :]
        balancing, follows = np.arange(len(order)), self._firm * (wanted == firm)
        for part in np.unique(self._part[room > 0]):
            own = self._part == part
            able = order[(own & (room > 0))[order]]
            last = min(room[able].cumsum().searchsorted(draws[own].sum()), len(able) - 1)
            draws[able[:last]] -= room[able[:last]]
            draws[able[last]] -= draws[own].sum()
            balancing[own], follows[able[:last]] = able[last], 0
        by_node = np.bincount(self._places, draws, len(self._steady.place))
        return np.asarray(by_node, float), balancing, follows

    def _solved(self, draws: Floats) -> SteadyState:
        self._last = self._steady.solve(draws, self._last)
        return self._last

    def scouted(self, space: PlainGaussian) -> Iterator[Bottleneck]:
        """The tightest pair at the mean and at a high load, with each entry supplying first."""
        steady, nodes, seen = self._steady, self._steady.network.nodes, set()
        rooms = (self._booked + self._decision)[: self._entries]
        for first in np.argsort(-rooms, kind="stable")[:_SCOUTS]:
            order = np.argsort(np.arange(len(self._places)) != first, kind="stable")
            for point in 0 * _towards_more(space), _HIGH * _towards_more(space):
                draws = self._nominated(order, _loads(space, point))[0]
                if draws.tobytes() in seen:
                    continue
                seen.add(draws.tobytes())
                state = self._solved(draws)
                highs = np.array([level.node for level in steady.levels(state, steady.top)])
                room = steady.squared_pressures(state, steady.top) - steady.bottom
                # A zone of low pressure has little room even at rest, so compare with that.
                at_rest = np.maximum(steady.top[highs[steady.zone]] - steady.bottom, 1e-9)
                tightness = np.where(highs[steady.zone] == range(len(room)), np.inf, room / at_rest)
                if tightness[low := int(tightness.argmin())] < np.inf:
                    pair = nodes[highs[steady.zone[low]]].id, nodes[low].id
                    yield Bottleneck("pressure", pair, 1.0)

    def edge(self, cause: Bottleneck, space: PlainGaussian) -> Edge | None:
        """None if no resistance bears on this cause. Of a flow's two limits it is the nearer."""
        if cause.kind == "supply" or len(cause.nodes) != 2:
            return None
        edges = (self._edge(cause, way, space) for way in (1, -1)[: 1 + (cause.kind == "flow")])
        return min(filter(None, edges), key=lambda edge: edge.room / edge.blur, default=None)

    def _edge(self, cause: Bottleneck, way: int, space: PlainGaussian) -> Edge | None:
        """By the steps of Hasofer and Lind."""
        order, point = np.arange(len(self._places)), 0 * _towards_more(space)
        for step in range(_STEPS):
            loads = _loads(space, point)
            draws = self._nominated(order, loads)[0]
            if (margin := self._margin(cause, way, state := self._solved(draws))) is None:
                return None
            order = self._worst_order(cause, margin.by_draw)
            worst, balancing, follows = self._nominated(order, loads)
            moved = margin.by_draw - margin.by_draw[balancing]
            by_load = (moved - np.bincount(self._part, follows * moved)[self._part])[
                ~self._is_entry
            ]
            is_inside = loads == space.mean + space.factor @ point
            by_z = (by_load * is_inside) @ space.factor
            if not by_z.any() and not step:  # the mean is clipped, but other loads are not
                by_z = by_load @ space.factor
            deviation, room = float(np.linalg.norm(by_z)), margin.value + float(by_z @ point)
            if deviation <= _TIE * margin.size:
                deviation, room = 0.0, margin.value
            found = Edge(cause, way, state, point, room, deviation, margin.uses, margin.size)
            if np.abs(worst - draws).sum() > 1e-3 * np.abs(draws).sum() and step < _FREE_STEPS:
                continue
            if not deviation:
                break
            there = by_z / deviation * np.clip(room / deviation, -FARTHEST, FARTHEST)
            if np.linalg.norm(there - point) < _SETTLED:
                break
            point = there if step < _FREE_STEPS else (point + there) / 2
        return found

    def draws_towards(self, edge: Edge, space: PlainGaussian, distance: float) -> Floats:
        """The worst nomination for the load that lies this far out on the way to the edge."""
        margin = self._margin(edge.cause, edge.way, edge.state)
        assert margin
        out = edge.point * math.copysign(1, edge.room) if edge.point.any() else _towards_more(space)
        loads = _loads(space, distance * out / (np.linalg.norm(out) or 1))
        return self._nominated(self._worst_order(edge.cause, margin.by_draw), loads)[0]

    def _worst_order(self, cause: Bottleneck, by_draw: Floats) -> Indices:
        """Of equals, the pair's first node supplies first, and new customers abstain last."""
        is_first = self._places == self._steady.place[cause.nodes[0]]
        ties = np.where(self._is_entry, -1.0 * is_first, 1.0)
        return np.argsort(by_draw + _TIE * ties * (np.ptp(by_draw) or 1), kind="stable")

    def _margin(self, cause: Bottleneck, way: int, state: SteadyState) -> _Margin | None:
        steady, size = self._steady, 0.0
        high, low = (steady.place[name] for name in cause.nodes)
        by_drop, own = np.zeros(len(steady.place)), np.zeros(len(steady.arcs))
        if cause.kind == "flow":
            number = next((i for i, arc in enumerate(steady.arcs) if arc.id == cause.arc), None)
            if number is None:
                return None
            flow = float(state.flows[number])
            value = most_along(steady.arcs[number], way > 0) - way * flow
            own[number], size = way * state.conductances[number], abs(flow)
            np.add.at(by_drop, [high, low], [-own[number], own[number]])
        else:
            top = np.where(np.arange(len(by_drop)) == high, steady.top, np.inf)
            level = steady.levels(state, top)[steady.zone[low]]
            bottom = steady.bottom[low] * math.exp(state.fit.lifts[low])
            value = level.value - float(state.drops[low]) - bottom
            by_drop[[*level.by_drop]] -= [*level.by_drop.values()]
            by_drop[low] += 1
        if not math.isfinite(value):
            return None
        by_draw = state.respond(by_drop)
        uses = (state.conductances * steady.across(by_draw) - own) * state.losses
        size = size or float(np.abs(uses).sum()) or 1e-12
        return _Margin(value, by_draw[self._places], uses * (np.abs(uses) > _TIE * size), size)


def _loads(space: PlainGaussian, point: Floats) -> Floats:
    return np.asarray(np.clip(space.mean + space.factor @ point, space.floors, space.limits))


def _towards_more(space: PlainGaussian) -> Floats:
    total = space.factor.sum(axis=0)
    return np.asarray(total / (np.linalg.norm(total) or 1))
