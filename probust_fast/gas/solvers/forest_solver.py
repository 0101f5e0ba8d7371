"""What the ray solvers for trees and meshes share."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels import core
from ...sampling.points import SamplePoints, aligned_empty
from ...sampling.sums import Sums
from ..loads.model import Loads, exit_rows
from ..topology.forest import Forest
from .rotation import along_flows

CHUNK_WORK = 2**21  # lines times nodes


class ForestSolver:
    rays_per_line = 2
    normalised = True

    def __init__(self, forest: Forest, loads: Loads) -> None:
        self.forest = forest
        self.mean, factor = exit_rows(loads, forest.exits)
        self.clipped = loads.distribution == "clipped"
        self.factor = along_flows(forest.nodes, self.mean, factor, self.clipped)
        self.dimension: int = self.factor.shape[1]
        self.chunk_lines = CHUNK_WORK // (len(forest.nodes) + len(forest.exits))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "lines"}

    @cached_property
    def lines(self) -> core.LoadLines:
        return core.LoadLines(self.mean, self.factor, self.forest.exit_limits, self.clipped)

    def margins_of(self, kernel: core.TreeMargin, normal: Floats) -> Floats:
        """`Solver.margins`, with a kernel on `self.lines`."""
        deviations, found = normal @ self.factor.T, np.empty((len(normal), 3))
        kernel.at_loads(deviations, found)
        if not self.clipped:
            loads = self.mean + deviations
            found[((loads < 0) | (loads > self.forest.exit_limits)).any(axis=1)] = np.nan  # (6)
        return found[:, 0]

    def run(
        self, kernel: core.PairSolver | core.Scan, directions: SamplePoints, gradient: bool
    ) -> Sums:
        by_capacity = np.zeros((2, len(self.forest.nodes))) if gradient else None
        shared = directions.shared
        if shared is not None and not shared:
            shape = len(directions.panels), self.lines.padded_rows * core.PANEL_LINES
            self.lines.project(directions.panels, shared.setdefault("slopes", aligned_empty(shape)))
        slopes = shared["slopes"] if shared else None
        feasible, blame = kernel.solve(directions.panels, directions.size, by_capacity, slopes)
        by_terminal = None if by_capacity is None else self.forest.by_terminal(by_capacity)
        return Sums(feasible, sum(blame.values()), by_terminal, blame)


def given_loads(forest: Forest) -> core.LoadLines:
    """A load model that adds nothing, for margins at loads that are given outright."""
    rows = len(forest.exits)
    return core.LoadLines(np.zeros(rows), np.zeros((rows, 1)), forest.exit_limits, False)
