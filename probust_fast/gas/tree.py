"""The ray solver for trees: exact, for any number of entries."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..kernels import core
from ..radial.chi import chi_table
from ..radial.directions import Directions
from ..radial.seam import RaySums
from .forest import Forest
from .loads import Loads, exit_rows
from .pairs import list_pairs

_CHUNK_WORK = 2**22  # lines times nodes


class TreeSolver:
    """Uses the paper's quadratics where they apply, and else scans each ray with an O(n) sweep."""

    rays_per_line = 2

    def __init__(self, forest: Forest, loads: Loads) -> None:
        self.forest = forest
        self.mean, self.factor = exit_rows(loads, forest.exits)
        self.clipped = loads.distribution == "clipped"
        self.pairs = None if self.clipped else list_pairs(forest, self.mean, self.factor)
        self.dimension = self.factor.shape[1]
        self.chunk_lines = _CHUNK_WORK // (len(forest.nodes) + len(forest.exits))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "lines"}

    @cached_property
    def lines(self) -> core.LoadLines:
        return core.LoadLines(self.mean, self.factor, self.forest.exit_limits, self.clipped)

    def prepare(self, decision: Floats) -> Floats:
        return self.forest.capacities(decision)

    def solve(self, prepared: Floats, directions: Directions, gradient: bool) -> RaySums:
        nodes, chi = self.forest.nodes, chi_table(self.dimension)
        kernel: core.PairSolver | core.Scan
        if self.pairs is None:
            kernel = core.Scan(core.TreeMargin(nodes, self.lines, prepared), chi)
        else:
            kernel = core.PairSolver(nodes, self.pairs, self.lines, chi, prepared)
        by_capacity = np.zeros_like(prepared) if gradient else None
        feasible, blame = kernel.solve(directions.blocks, directions.lines, by_capacity)
        by_terminal = None if by_capacity is None else self.forest.by_terminal(by_capacity)
        return RaySums(feasible, sum(blame.values()), by_terminal, blame)


def margins_at(forest: Forest, loads: Floats, decision: Floats) -> tuple[Floats, list[Any]]:
    """The robust margin and its pair for each row of loads, in the order of `forest.exits`."""
    rows = len(forest.exits)
    origin = core.LoadLines(np.zeros(rows), np.zeros((rows, 1)), forest.exit_limits, False)
    margins, pairs = np.empty(len(loads)), np.empty((len(loads), 2), np.int32)
    margin = core.TreeMargin(forest.nodes, origin, forest.capacities(decision))
    margin.at_loads(np.ascontiguousarray(loads), margins, pairs)
    return margins, [tuple(pair) for pair in pairs.tolist()]
