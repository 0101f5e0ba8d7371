"""The solver for trees: exact, for any number of entries."""

from .....core.arrays import Floats
from .....kernels import core
from ....loads.model import LoadModel
from ....topology.forest import Forest
from ..forest_solver import Blame, ForestSolver, LoadFrame
from .pairs import list_pairs


class TreeSolver(ForestSolver[Floats]):
    """Uses the paper's quadratics where they apply, and else scans each line with an O(n) sweep."""

    def __init__(self, forest: Forest, loads: LoadModel) -> None:
        super().__init__(forest, loads)
        self.pairs = None if self.clipped else list_pairs(forest, self.mean, self.factor)

    def prepare(self, decision: Floats) -> Floats:
        return self.forest.capacities(decision)

    def kernel(self, prepared: Floats, loads: core.LoadModel) -> core.TreeMargin:
        return core.TreeMargin(self.forest.nodes, loads, prepared, *self.forest.terms)

    def solve(
        self, prepared: Floats, loads: LoadFrame, bundle: core.Bundle, gradient: Floats | None
    ) -> tuple[float, Blame]:
        if self.pairs is None or loads.clipped:
            return super().solve(prepared, loads, bundle, gradient)
        quadratics = core.PairSolver(self.forest.nodes, self.pairs, loads.model, prepared)
        return quadratics.solve(bundle, gradient)
