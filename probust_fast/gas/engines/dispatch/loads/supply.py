"""The nominations that go with a load.

Let every new customer take all, and every entry supply its firm part. The rest of the demand is met
by entries that supply more, and by new customers who abstain. An *order* says who does so first,
and so picks a corner of the allowed nominations for any load and any extension.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from .....core.arrays import Flags, Floats, Indices
from ....network.network import open_graph
from ..settings.conditions import Nominated
from ..settings.zones import Zones

_NOTHING = 1e-9  # of the flow's unit


class Split(NamedTuple):
    """The first four are by terminal, and the others by component."""

    draws: Floats
    room: Floats
    is_full: Flags
    by_demand: Floats  # the slope of an entry's supply
    free: Floats  # what is not firm
    shortage: Floats
    marginal: Indices  # the terminal that balances


class Sensitivity(NamedTuple):
    by_load: Floats
    by_decision: Floats
    worst_order: Indices
    loss: float  # at that order, to first order


class Supply:
    """Terminals are the entries, then the exits."""

    def __init__(self, zones: Zones) -> None:
        self._zones, network = zones, zones.network
        self.terminals, self._entries = network.entries + network.exits, len(network.entries)
        parts = [p for p in nx.connected_components(open_graph(network)) if p & {*self.terminals}]
        self._component = np.array(
            [next(i for i, part in enumerate(parts) if name in part) for name in self.terminals]
        )
        self._members = 1.0 * (self._component == np.arange(len(parts))[:, None])
        self._places = np.array([zones.place_of[name] for name in self.terminals])
        self._signs = np.repeat([-1.0, 1.0], [len(network.entries), len(network.exits)])
        self._is_entry, others = self._signs < 0, np.zeros(len(network.exits))
        self._no_loads = np.zeros(self._entries)
        entries = [network.node(name) for name in network.entries]
        self._booked = np.append([node.limit for node in entries], others)
        self._shares = np.append([zones.operation.firm_part(node) for node in entries], others)

    def split(self, order: Indices, loads: Floats, decision: Floats) -> Split:
        today = np.concatenate([self._no_loads, loads])
        capacity = self._booked + decision
        wanted = self._shares * (self._members @ today)[self._component]
        firm = np.minimum(wanted, self._booked)
        room = capacity - firm
        draws = np.where(self._is_entry, -firm, today + decision)
        free, filled = self._members @ draws, np.zeros(len(room))
        is_full, marginal = np.zeros(len(room), bool), np.empty(len(free), np.intp)
        for part, amount in enumerate(free.tolist()):
            own = order[self._component[order] == part]
            able = np.flatnonzero(room[own] > 0)
            last = (
                able[min(room[own[able]].cumsum().searchsorted(amount), len(able) - 1)]
                if len(able)
                else 0
            )
            is_full[own[:last]], marginal[part] = True, own[last]
            filled[own[:last]] = room[own[:last]]
            filled[own[last]] = amount - room[own[:last]].sum()
        spare = np.bincount(self._component, np.where(self._is_entry, room, 0))
        by_demand = self._shares * ((wanted < self._booked) & ~is_full)
        return Split(draws - filled, room, is_full, by_demand, free, free - spare, marginal)

    def nominated(self, split: Split, load_slopes: Floats, decision_slopes: Floats) -> Nominated:
        """The slopes are by exit or by terminal, and then by parameter."""
        today = np.zeros(decision_slopes.shape)
        today[self._entries :] = load_slopes
        slopes = today - split.by_demand[:, None] * (self._members @ today)[self._component]
        slopes += self._by_extension(split)[:, None] * decision_slopes
        slopes[split.marginal] -= self._members @ slopes
        shortages = self._members @ (today + self._signs[:, None] * decision_slopes)
        unit, by_site = self._zones.flow_unit, np.zeros((len(self._zones.sites), slopes.shape[1]))
        np.add.at(by_site, self._places, slopes / unit)
        shortage = np.maximum(split.shortage / unit, -1e3)
        return Nominated(self.by_site(split), shortage, by_site, shortages / unit)

    def by_site(self, split: Split) -> Floats:
        zones = self._zones
        return np.bincount(self._places, split.draws, len(zones.sites)) / zones.flow_unit

    def _by_extension(self, split: Split) -> Floats:
        """An entry uses its new capacity if it is full, and an exit unless it abstains."""
        return np.asarray(self._signs * (split.is_full == self._is_entry))

    def sensitivity(
        self, loads: Floats, decision: Floats, split: Split, by_site: Floats, by_shortage: Floats
    ) -> Sensitivity:
        """Of a value that the worst nomination minimises, from its gradient by the sites' draws."""
        unit = self._zones.flow_unit
        by_draw, by_shortage = by_site[self._places] / unit, by_shortage[self._component] / unit
        order = np.argsort(-by_draw.round(12), kind="stable")
        worst = self.split(order, loads, decision)
        # Where nothing is free, every order gives this nomination, and the worst one goes on.
        is_fixed = split.free <= _NOTHING * unit
        marginal = np.where(is_fixed, worst.marginal, split.marginal)
        moved = by_draw - by_draw[marginal][self._component]
        by_load = moved - (self._members @ (split.by_demand * moved))[self._component] + by_shortage
        if_used = np.minimum(self._signs * moved, 0) * ~(is_fixed[self._component] & self._is_entry)
        by_decision = np.where(split.room > 0, self._by_extension(split) * moved, if_used)
        by_decision += self._signs * by_shortage
        loss = float(by_draw @ (split.draws - worst.draws))
        return Sensitivity(by_load[self._entries :], by_decision, order, loss)

    def is_unique(self, loads: Floats, decision: Floats) -> bool:
        """Whether at most one nomination goes with this load."""
        split = self.split(np.arange(len(decision)), loads, decision)
        tiny = _NOTHING * self._zones.flow_unit
        ables = self._members @ (split.room > tiny)
        return bool(((ables <= 1) | (split.free <= tiny) | (split.shortage > tiny)).all())

    def first_orders(self) -> list[Indices]:
        """For each entry, the gas comes from as near to it as can be; and last, no one is new."""
        network = self._zones.network
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        graph.add_nodes_from(self.terminals)
        graph.add_weighted_edges_from(
            (arc.source, arc.target, arc.resistance)
            for arc in network.arcs
            if arc.state != "closed"
        )
        orders = []
        for entry in network.entries:
            reached = nx.single_source_dijkstra_path_length(graph, entry) | {entry: -1}
            distances = [reached.get(name, np.inf) for name in self.terminals]
            orders.append(np.argsort(distances, kind="stable"))
        return [*orders, np.argsort(self._is_entry, kind="stable")]

    def entries_of(self, component: int) -> tuple[str, ...]:
        own = np.flatnonzero(self._is_entry & (self._component == component))
        return tuple(self.terminals[index] for index in own)
