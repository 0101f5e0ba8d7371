from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Records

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
def cut_to_cells(
    projector: LoadModel,
    directions: Floats,
    cosines: Floats,
    distances: Floats,
    panels: Floats,
    cell: _Ints,
    feet: Floats,
    starts: Floats,
) -> None: ...

class LawTable:
    def __init__(self, pieces: Floats, first: float, last: float, tails: bool) -> None: ...
    def evaluate(self, radii: Floats, out: Floats) -> None: ...

class LoadModel:
    def __init__(
        self, mean: Floats, factor: Floats, floor: Floats, capacity: Floats, clipped: bool
    ) -> None: ...
    @property
    def padded_rows(self) -> int: ...
    def project(self, panels: Floats, slopes: Floats) -> None: ...

class Bundle:
    def __init__(
        self,
        loads: LoadModel,
        law: LawTable,
        panels: Floats,
        size: int,
        masses: Floats,
        projected: Floats | None = None,
    ) -> None: ...
    def make_parallel(
        self,
        slopes: Floats,
        cell: _Ints,
        starts: Floats,
        weights: Floats,
        reach: float,
        roots: Floats | None = None,
    ) -> None: ...
    @property
    def root_count(self) -> int: ...

class PairSolver:
    def __init__(
        self, nodes: Records, pairs: Records, loads: LoadModel, capacities: Floats
    ) -> None: ...
    def solve(self, bundle: Bundle, gradient: Floats | None) -> _Sums: ...

class CycleBasis:
    def __init__(
        self,
        parent: _Ints,
        resistance: Floats,
        start: _Ints,
        cycle: _Ints,
        sign: Floats,
        chain_start: _Ints,
        chained: _Ints,
        turn: Floats,
        row_start: _Ints,
        column: _Ints,
        place: _Ints,
        by_column: _Ints,
        row: _Ints,
        slot: _Ints,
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
    def __init__(
        self,
        nodes: Records,
        loads: LoadModel,
        capacities: Floats,
        gains: Records,
        limits: Records,
        firm: Records,
    ) -> None: ...
    def at_loads(self, loads: Floats, found: Floats, drops: Floats | None = None) -> None: ...
    def linearise(
        self,
        loads: Floats,
        found: Floats,
        slopes: Floats,
        ways: Floats | None = None,
        lead: float = 0,
    ) -> None: ...

class MeshMargin(TreeMargin):
    @property
    def diverged(self) -> bool: ...
    def __init__(
        self,
        nodes: Records,
        loads: LoadModel,
        capacities: Floats,
        gains: Records,
        limits: Records,
        firm: Records,
        blocks: list[tuple[CycleBasis, _Ints, Floats, Floats, Floats, _Ints]],
        negligible: float,
    ) -> None: ...

class Scan:
    def __init__(self, margin: Margin) -> None: ...
    def solve(self, bundle: Bundle, gradient: Floats | None) -> _Sums: ...
