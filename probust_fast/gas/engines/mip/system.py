"""A network as matrices, and a stretch of a ray through its loads. Workers need no more."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Indices


@dataclass(frozen=True)
class System:
    """With draws b by node, the flows are serves @ b + loops @ z for some cycle flows z."""

    resistance: Floats  # [arc]
    serves: Floats  # [arc, node]: the node lies beyond the arc
    opposite: Floats  # [arc, node]: it lies on the arc's other side
    loops: Floats  # [arc, cycle]
    chords: Indices  # [cycle]: the arc that lies on this cycle alone
    components: Floats  # [component, node]
    pairs: Indices  # [pair, 2]: k and l
    paths: Floats  # [pair, arc]: π_k - π_l = paths @ drops
    allowed: Floats  # [pair]: π^*_k - π_*,l


@dataclass(frozen=True)
class Stretch:
    """Loads by node that are linear in r between knots, with the capacities that go with them."""

    knots: Floats  # [knot], ascending
    loads: Floats  # [knot, node]
    supply: Floats  # [node]
    extension: Floats  # [node]

    @cached_property
    def demand(self) -> Floats:
        return self.loads + self.extension

    @cached_property
    def largest_flow(self) -> float:
        return float(np.maximum(self.demand, 0).sum(axis=1).max())

    def fed_from(self, node: int, component: Floats) -> Stretch:
        """With all that this node can supply as part of the loads, and no choice left there."""
        supply_limit, total = self.supply[node] + self.extension[node], self.demand @ component
        cells = np.flatnonzero(np.diff(total > supply_limit))
        shares = (supply_limit - total[cells]) / np.diff(total)[cells]
        knots = np.union1d(self.knots, self.knots[cells] + shares * np.diff(self.knots)[cells])
        loads, elsewhere = self.loads_at(knots), np.arange(len(component)) != node
        loads[:, node] += self.extension[node] - np.minimum(
            supply_limit, np.interp(knots, self.knots, total)
        )
        return Stretch(
            knots, loads, np.where(elsewhere, self.supply, 0), self.extension * elsewhere
        )

    def between(self, start: float, end: float) -> Stretch:
        inner = self.knots[(self.knots > start) & (self.knots < end)]
        knots = np.concatenate([[start], inner, [end] if end > start else []])
        return replace(self, knots=knots, loads=self.loads_at(knots))

    def loads_at(self, radii: Floats) -> Floats:
        place = np.interp(radii, self.knots, np.arange(len(self.knots)))
        below = place.astype(int)
        above = np.minimum(below + 1, len(self.knots) - 1)
        share = (place - below)[:, None]
        return np.asarray(self.loads[below] + share * (self.loads[above] - self.loads[below]))
