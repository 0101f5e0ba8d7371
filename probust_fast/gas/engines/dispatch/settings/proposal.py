"""The mixed-integer program that proposes a mode, on pipes that are linearised at some flows."""

import numpy as np

from .....core.arrays import Floats, Indices
from .conditions import FLOW_WEIGHT
from .hydraulics import Hydraulics, State
from .modes import Setting, as_arrays, bound_rules
from .program import Infeasible, Rows, solve_mixed
from .switching import Switches
from .zones import Zones

_NODES, _NODES_TO_BEAT = 200, 1500
_TO_BEAT = 0.7  # of the best excess; as a bound, it prunes far more than it would as a cost
_PULL = 0.3  # the cost of moving a whole flow's unit, in hundredths of the highest pressure
_AIM = 20.0  # the least cost of the excess to beat, so that the pull does not hide a small one
_LARGEST_FLOW = 1.5  # of an element, times the total
_BEYOND_BOUNDS = 0.25  # of a squared pressure; as far as a proposal may violate a station's bound


class Proposer:
    """Columns: the flows' rises, their falls, the offsets, the binaries, and the excesses.

    Each zone has one excess above its bounds and one below, and all flow limits share the last.
    """

    def __init__(self, zones: Zones, hydraulics: Hydraulics) -> None:
        self._zones, self._hydraulics, self._switches = zones, hydraulics, Switches(zones)
        self._bounds = as_arrays(zones, [*bound_rules(zones)])
        self._by_offset = zones.members * zones.highest
        elements, offsets = len(zones.elements), zones.members.shape[1]
        sizes = [elements, elements, offsets, self._switches.count, 2 * offsets + 1]
        self._columns = np.arange(sum(sizes))
        self._rises, self._falls, self._offsets, self._binaries, self._excesses = np.split(
            self._columns, np.cumsum(sizes[:-1])
        )

    def propose(
        self,
        draws: Floats,
        flows: Floats,
        state: State,
        least: Floats,
        excess: float,
        rng: np.random.Generator,
    ) -> Setting | None:
        """Each pipe has at least the slope that it has at the flow `least`. `excess` is to beat."""
        zones, size = self._zones, len(self._columns)
        pipes, levels = self._hydraulics.response(self._hydraulics.slopes(state, least))
        largest = _LARGEST_FLOW * max(np.abs(draws).sum() / 2, 1e-3) + zones.forced_flow
        by_flow, by_binary, most = self._switches.logic(largest)
        imbalance = (draws + zones.draws_by_element @ flows) @ zones.members
        balance = self._rows(zones.members.T @ zones.draws_by_element, -imbalance)
        program = [
            self._within_bounds(state, levels),
            self._within_rules(state, levels),
            self._rows(by_flow, most - by_flow @ flows, (self._binaries, by_binary)),
            *self._within_limits(state, pipes),
            balance._replace(least=balance.most),
        ]
        cost, lower, upper = np.zeros(size), np.zeros(size), np.full(size, np.inf)
        cost[self._rises] = cost[self._falls] = _PULL * rng.uniform(0.7, 1.3, len(flows))
        cost[self._excesses] = max(1, _AIM / excess)
        lower[self._offsets], upper[self._binaries] = -np.inf, 1
        upper[self._excesses], nodes = (
            _TO_BEAT * excess,
            _NODES if excess == np.inf else _NODES_TO_BEAT,
        )
        whole, seed = np.isin(self._columns, self._binaries), int(rng.integers(2**31))
        try:
            found = solve_mixed(cost, lower, upper, program, whole, nodes, _PULL, seed)
        except Infeasible:
            return None
        if found is None:
            return None
        mode = self._switches.mode(found[self._binaries])
        return Setting(mode, flows + found[self._rises] - found[self._falls])

    def _rows(self, by_flow: Floats, most: Floats, *others: tuple[Indices, Floats]) -> Rows:
        matrix = np.hstack([by_flow, -by_flow, *(part for _, part in others)])
        columns = np.concatenate([self._rises, self._falls, *(part for part, _ in others)])
        return Rows(matrix, columns, np.full(len(most), -np.inf), most)

    def _within_bounds(self, state: State, levels: Floats) -> Rows:
        bounds = self._bounds
        by_flow, by_offset = bounds.of(levels), bounds.of(self._by_offset)
        slack = bounds.bounds - bounds.of(state.levels)
        own = np.eye(len(self._excesses))[2 * self._zones.zone[bounds.owners] + bounds.kinds]
        kept = _undominated(np.hstack([by_flow, by_offset]), slack, bounds.weights[0])
        others = (self._offsets, by_offset[kept]), (self._excesses, -own[kept])
        return self._rows(by_flow[kept], slack[kept], *others)

    def _within_rules(self, state: State, levels: Floats) -> Rows:
        rules, (bottom, top) = self._switches.rules, self._zones.finite_bounds()
        beyond = _BEYOND_BOUNDS * top
        when_off = self._switches.largest_excess(top + beyond, bottom - beyond)
        by_binary = when_off[:, None] * np.eye(len(self._binaries))[self._switches.rule_binary]
        return self._rows(
            rules.of(levels),
            rules.bounds + when_off - rules.of(state.levels),
            (self._offsets, rules.of(self._by_offset)),
            (self._binaries, by_binary),
        )

    def _within_limits(self, state: State, pipes: Floats) -> list[Rows]:
        least, most = self._zones.flow_limits(self._zones.limited_pipes)
        limited, signs = self._hydraulics.pipes[: len(most)], self._hydraulics.signs[: len(most)]
        carried, change = signs * state.pipe_flows[limited], signs[:, None] * pipes[limited]
        excess = self._excesses[-1:], np.full((len(most), 1), -1 / FLOW_WEIGHT)
        return [
            self._rows(change, most - carried, excess),
            self._rows(-change, carried - least, excess),
        ]


def _undominated(slopes: Floats, slack: Floats, weights: Floats) -> Indices:
    """Of bounds that move alike, as along a dead end, only the tightest counts."""
    order = np.argsort(slack / np.abs(weights), kind="stable")
    keys = np.round(slopes[order] / np.abs(weights[order, None]), 6) + 0.0
    return np.sort(order[np.unique(keys, axis=0, return_index=True)[1]])
