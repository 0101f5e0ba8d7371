"""A network made ready for one method."""

from __future__ import annotations

from dataclasses import dataclass

from ..checks import count
from ..errors import InputError
from .forest import Forest
from .grid import build_grid
from .loads import Loads
from .network import Network
from .reduce import reduce_grid
from .tree import TreeSolver

METHODS = ("auto", "tree")


@dataclass(frozen=True)
class Model:
    method: str
    forest: Forest
    warnings: tuple[str, ...]

    def solver(self, loads: Loads) -> TreeSolver:
        return TreeSolver(self.forest, loads)


def build_model(network: Network, method: str) -> Model:
    grid = build_grid(network)
    if grid.cycles:
        raise InputError(
            f"There are {count(grid.cycles, 'cycle')} in {network.name}, and the tree method "
            "takes none. Close an arc on each."
        )
    reduce_grid(grid)
    return Model("tree", Forest(network, grid), tuple(grid.warnings))
