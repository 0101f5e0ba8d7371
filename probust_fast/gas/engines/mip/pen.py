"""The Pen MIP: the largest violation of any pair's bounds, over all nominations on a stretch.

Maximising a maximum needs binaries: one selects the pair. With a fixed pressure the violation is
positive exactly when the paper's sum of penalties is, and it needs no such node.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Indices
from .bounds import Bounds
from .program import NOISE, Program, Terms, linear
from .spline import Spline
from .system import Stretch, System

_VIOLATION_GAP = 1e-6


class Found(NamedTuple):
    """`bound` is proved. The rest describes the solver's best solution, if it has one."""

    bound: float
    finished: bool
    pair: int | None = None
    supplied: Floats | None = None  # [node]
    flows: dict[int, float] | None = None  # by arc with a spline


def needed_arcs(system: System, pairs: Indices) -> Indices:
    """Those on a pair's path, and all that share cycles with them."""
    needed = system.paths[pairs].any(axis=0)
    on_cycle = system.loops != 0
    while ((wider := needed | (on_cycle @ (needed @ on_cycle))) != needed).any():
        needed = wider
    return np.flatnonzero(needed & (system.resistance > 0))


class Pen:
    """Flows are in units of the largest demand, so that CBC's tolerances suit any unit."""

    def __init__(
        self,
        system: System,
        stretch: Stretch,
        bounds: Bounds,
        pairs: Indices,
        splines: dict[int, Spline],
    ) -> None:
        self.program = program = Program()
        self._system, self._stretch, self._bounds, self._pairs = system, stretch, bounds, pairs
        self._unit = stretch.largest_flow or 1.0
        self._along = program.increments(len(stretch.knots) - 1)  # r of (Pen), as a variable
        self._suppliers = np.flatnonzero(bounds.supply_limit > NOISE * self._unit)
        self._supplied = [  # the box of (27)
            program.variable(0, bounds.supply_limit[i] / self._unit) for i in self._suppliers
        ]
        for component in system.components:
            if component[self._suppliers].any():
                terms, constant = self._drawn(component)
                program.require(terms, "=", -constant)  # (7), the balance of (27)

        cycles = [cycle for cycle, chord in enumerate(system.chords) if chord in splines]
        self._cycles = {cycle: program.variable(-2, 2) for cycle in cycles}
        self._flows: dict[int, int] = {}
        self._drop_range = np.zeros((2, len(system.resistance)))
        self._drops = {arc: self._add_arc(arc, spline) for arc, spline in splines.items()}
        for cycle in cycles:
            program.require(self._sum_of_drops(system.loops[:, cycle]), "=", 0)  # (22)

    def _drawn(self, nodes: Floats) -> tuple[Terms, float]:
        """What these nodes draw together."""
        demand = self._stretch.demand @ nodes / self._unit
        terms = linear(self._along, np.diff(demand))
        return terms | linear(self._supplied, -nodes[self._suppliers]), float(demand[0])

    def _add_arc(self, arc: int, spline: Spline) -> int:
        program, unit = self.program, self._unit
        points, lower, upper = spline.band()
        margin = 1e-4  # the bounds are exact, and CBC's tolerances must not cross them
        flow = self._flows[arc] = program.variable(
            self._bounds.low[arc] / unit - margin, self._bounds.high[arc] / unit + margin
        )
        terms, constant = self._drawn(self._system.serves[arc])
        terms |= {z: self._system.loops[arc, cycle] for cycle, z in self._cycles.items()}
        program.require(terms | {flow: -1}, "=", -constant)  # conservation in (8)

        shares = program.increments(len(points) - 1)
        self._drop_range[:, arc] = lower.min(), upper.max()
        drop = program.variable(*self._drop_range[:, arc])
        program.require(linear(shares, np.diff(points) / unit) | {flow: -1}, "=", -points[0] / unit)
        program.require(linear(shares, np.diff(lower)) | {drop: -1}, "<", -lower[0])  # (34)
        program.require(linear(shares, np.diff(upper)) | {drop: -1}, ">", -upper[0])  # (34)
        return drop

    def _sum_of_drops(self, signs: Floats) -> Terms:
        return {drop: signs[arc] for arc, drop in self._drops.items()}

    def _select_pair(self, violation: int, ceiling: float, none: int | None = None) -> list[int]:
        """The violation is at most that of the selected pair."""
        chosen = [self.program.binary() for _ in self._pairs]
        self.program.require(dict.fromkeys(chosen if none is None else [*chosen, none], 1), "=", 1)
        for pair, choice in zip(self._pairs, chosen, strict=True):
            path, allowed = self._system.paths[pair], self._system.allowed[pair]
            relief = max(ceiling + allowed - (path * self._drop_range).min(axis=0).sum(), 0)
            terms = self._sum_of_drops(-path) | {violation: 1, choice: relief}
            self.program.require(terms, "<", relief - allowed)  # in place of the sum in (32)
        return chosen

    def largest_violation(self, seconds: float) -> Found:
        """`bound` is an upper bound on the violation."""
        ceiling = self._bounds.most[self._pairs].max()
        violation = self.program.variable(self._bounds.least[self._pairs].min() - 1, ceiling)
        chosen = self._select_pair(violation, ceiling)
        bound, values, finished = self.program.minimize({violation: -1}, _VIOLATION_GAP, seconds)
        return self._found(-bound, values, finished, chosen)  # the value of (33) and (Pen)

    def first_violation(self, gap: float, seconds: float) -> Found:
        """`bound` is a radius below which nothing violates; the stretch's end if nothing does."""
        program, knots = self.program, self._stretch.knots
        none = program.binary()  # keeps the model feasible, so that the proof is a bound
        chosen = self._select_pair(program.variable(0, 0), 0, none)
        # With this much on top, "none" is dearer than a violation at the very end.
        cost = linear(self._along, np.diff(knots)) | {none: knots[-1] - knots[0] + 1}
        bound, values, finished = program.minimize(cost, gap, seconds)
        return self._found(min(knots[0] + max(bound, 0), knots[-1]), values, finished, chosen)

    def _found(
        self, bound: float, values: Floats | None, finished: bool, chosen: list[int]
    ) -> Found:
        if values is None or values[chosen].max() < 0.5:
            return Found(bound, finished)
        supplied = np.zeros(len(self._bounds.supply_limit))
        supplied[self._suppliers] = self._unit * values[self._supplied]
        flows = {arc: self._unit * float(values[flow]) for arc, flow in self._flows.items()}
        return Found(bound, finished, int(self._pairs[values[chosen].argmax()]), supplied, flows)
