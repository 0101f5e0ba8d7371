from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Records

PANEL_LINES: int
VECTOR_LANES: int

_Ints: TypeAlias = NDArray[np.int32]
_Sums: TypeAlias = tuple[float, dict[tuple[int, int], float]]

def sample_sphere(
    numbers: NDArray[np.uint32],
    keys: NDArray[np.uint32],
    quantile: Floats,
    tail_start: float,
    first: int,
    out: Floats,
    normalise: bool = True,
) -> None: ...
def quadratic_set(alpha: float, beta: float, gamma: float) -> tuple[float, float, bool]: ...
def project(
    point: Floats,
    metric: Floats,
    lower: Floats,
    upper: Floats,
    normals: Floats,
    offsets: Floats,
    multipliers: Floats,
) -> None: ...

class ChiTable:
    def __init__(self, pieces: Floats, first: float, last: float) -> None: ...
    def evaluate(self, radii: Floats, mass: Floats, density: Floats) -> None: ...

class LoadLines:
    def __init__(self, mean: Floats, factor: Floats, capacity: Floats, clipped: bool) -> None: ...
    @property
    def padded_rows(self) -> int: ...
    def project(self, panels: Floats, slopes: Floats) -> None: ...

class PairSolver:
    def __init__(
        self, nodes: Records, pairs: Records, loads: LoadLines, chi: ChiTable, capacities: Floats
    ) -> None: ...
    def solve(
        self, panels: Floats, lines: int, gradient: Floats | None, projected: Floats | None = None
    ) -> _Sums: ...

class CycleBasis:
    def __init__(
        self, parent: _Ints, resistance: Floats, start: _Ints, cycle: _Ints, sign: Floats
    ) -> None: ...
    def solve(
        self,
        draws: Floats,
        drops: Floats,
        flows: Floats | None = None,
        changes: Floats | None = None,
    ) -> bool: ...

class Margin: ...

class TreeMargin(Margin):
    def __init__(self, nodes: Records, loads: LoadLines, capacities: Floats) -> None: ...
    def at_loads(self, loads: Floats, found: Floats, drops: Floats | None = None) -> None: ...

class MeshMargin(TreeMargin):
    @property
    def diverged(self) -> bool: ...
    def __init__(
        self,
        nodes: Records,
        loads: LoadLines,
        capacities: Floats,
        blocks: list[tuple[CycleBasis, _Ints, Floats, Floats, Floats]],
        negligible: float,
    ) -> None: ...

class Scan:
    def __init__(self, margin: Margin, chi: ChiTable) -> None: ...
    def solve(
        self, panels: Floats, lines: int, gradient: Floats | None, projected: Floats | None = None
    ) -> _Sums: ...
