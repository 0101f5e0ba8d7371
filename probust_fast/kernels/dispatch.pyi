from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Indices

_Numbers = NDArray[np.int32]

class Outcome(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1
    UNDECIDED = 2

class SparseRows:
    count: int
    def __init__(self, rows: int, entries: int) -> None: ...
    def add(self, matrix: Floats, columns: Indices, least: Floats, most: Floats) -> None: ...
    def arrays(self) -> tuple[_Numbers, _Numbers, Floats, Floats, Floats]: ...

class Simplex:
    pivots: int
    def __init__(self, cost: Floats, lower: Floats, upper: Floats, rows: SparseRows) -> None: ...
    def solve(self, basis: _Numbers | None = None) -> Outcome: ...
    def solution(self) -> tuple[Floats, Floats, _Numbers]: ...

class PipeForest:
    def __init__(
        self, parent: _Numbers, start: _Numbers, cycle: _Numbers, sign: Floats, cycles: int
    ) -> None: ...
    def respond(self, slopes: Floats, table: Floats) -> None: ...

class ModeRows:
    def __init__(
        self,
        forest: PipeForest,
        zone: Indices,
        zones: int,
        ends: Indices,
        quantities: Indices,
        weights: Floats,
        bounds: Floats,
        by_offset: float,
        by_shortage: float,
    ) -> None: ...
    def values(
        self,
        levels: Floats,
        pipe_flows: Floats,
        flows: Floats,
        offsets: Floats,
        draws: Floats,
        shortage: Floats,
    ) -> tuple[Floats, float, float]: ...
    def write(
        self,
        rows: SparseRows,
        first: int,
        values: Floats,
        space: Floats,
        pipe_slopes: Floats,
        draw_slopes: Floats,
        shortage_slopes: Floats,
    ) -> None: ...
