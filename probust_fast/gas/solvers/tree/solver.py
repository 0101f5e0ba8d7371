"""The ray solver for trees: exact, for any number of entries."""

from __future__ import annotations

from ....arrays import Floats
from ....estimators.chi import chi_table
from ....kernels import core
from ....sampling.points import SamplePoints
from ....sampling.sums import Sums
from ...loads.model import Loads
from ...topology.forest import Forest
from ..forest_solver import ForestSolver
from .pairs import list_pairs


class TreeSolver(ForestSolver):
    """Uses the paper's quadratics where they apply, and else scans each ray with an O(n) sweep."""

    def __init__(self, forest: Forest, loads: Loads) -> None:
        super().__init__(forest, loads)
        self.pairs = None if self.clipped else list_pairs(forest, self.mean, self.factor)

    def prepare(self, decision: Floats) -> Floats:
        return self.forest.capacities(decision)

    def margins(self, prepared: Floats, normal: Floats) -> Floats:
        return self.margins_of(core.TreeMargin(self.forest.nodes, self.lines, prepared), normal)

    def along_rays(self, prepared: Floats, directions: SamplePoints, gradient: bool) -> Sums:
        nodes, chi = self.forest.nodes, chi_table(self.dimension)
        kernel: core.PairSolver | core.Scan
        if self.pairs is None:
            kernel = core.Scan(core.TreeMargin(nodes, self.lines, prepared), chi)
        else:
            kernel = core.PairSolver(nodes, self.pairs, self.lines, chi, prepared)  # (19)
        return self.run(kernel, directions, gradient)
