"""A network made ready for one method."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays import Floats
from ...checks import count
from ...errors import InputError
from ...results import Guarantee
from ..loads.model import Loads
from ..network.network import Network
from ..topology.forest import Forest
from ..topology.grid import build_grid
from ..topology.reduce import reduce_grid
from .mesh.solver import MeshSolver, guarantee_at
from .tree.solver import TreeSolver

METHODS = ("auto", "tree", "mesh", "mip")


@dataclass(frozen=True)
class Model:
    method: str
    forest: Forest
    warnings: tuple[str, ...]

    def solver(self, loads: Loads) -> TreeSolver | MeshSolver:
        return (TreeSolver if self.method == "tree" else MeshSolver)(self.forest, loads)

    def guarantee(self, decision: Floats) -> Guarantee:
        return "lower" if self.method == "mip" else guarantee_at(self.forest, decision)


def build_model(network: Network, method: str) -> Model:
    grid = build_grid(network)
    if method == "auto":
        method = "mesh" if grid.cycles else "tree"
    if method == "tree" and grid.cycles:
        raise InputError(
            f"The tree method takes no cycles, and {network.name} has "
            f"{count(grid.cycles, 'cycle')}. Use the method auto or mesh."
        )
    reduce_grid(grid)
    return Model(method, Forest(network, grid), tuple(grid.warnings))


def bound_warnings(guarantee: Guarantee) -> list[str]:
    if guarantee != "upper":
        return []
    return [
        "On this mesh the worst nomination was searched for, not proved, so the result is an upper "
        "bound: a plan may hold with a lower probability than it states. --certify adds a lower "
        "bound."
    ]
