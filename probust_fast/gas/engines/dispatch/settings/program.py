"""Linear and mixed-integer programs, by our own simplex method or by HiGHS.

Only counts of nodes limit a search, never the clock, so every answer can be repeated.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from .....core.arrays import Flags, Floats, Indices
from .....kernels.dispatch import Outcome, Simplex, SparseRows
from .highs import Highs

_MOST_COLUMNS = 400  # of our own simplex method, whose table has their square
# Many cheap nodes find more here than HiGHS's searches of neighbourhoods and its strong branching.
_CHEAP_NODES = {"mip_rel_gap": 0.25, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
_NO_NEIGHBOURHOODS = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")
}
_PRECISE = {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "simplex_scale_strategy": 0}
_local = threading.local()  # each thread keeps one solver of each kind


class Rows(NamedTuple):
    """least ≤ matrix · x[columns] ≤ most"""

    matrix: Floats
    columns: Indices
    least: Floats
    most: Floats


class Solution(NamedTuple):
    values: Floats
    prices: Floats  # the change of the cost with each row's bound
    basis: Any


class Infeasible(Exception):
    """HiGHS has proved that there is no solution."""


def solve_linear(
    cost: Floats, lower: Floats, upper: Floats, rows: SparseRows, basis: Any = None
) -> Solution | None:
    """`basis` is that of a program of the same shape. HiGHS takes the large and the hard ones."""
    if len(cost) <= _MOST_COLUMNS:
        for start in (basis, None) if isinstance(basis, np.ndarray) else (None,):
            simplex = Simplex(cost, lower, upper, rows)
            if (outcome := simplex.solve(start)) != Outcome.UNDECIDED:
                return Solution(*simplex.solution()) if outcome == Outcome.OPTIMAL else None
    return solve_with_highs(cost, lower, upper, rows, basis)


def solve_with_highs(
    cost: Floats, lower: Floats, upper: Floats, rows: SparseRows, basis: Any = None
) -> Solution | None:
    if not hasattr(_local, "linear"):
        _local.linear = Highs(**_PRECISE)
    highs, start = _local.linear, None if isinstance(basis, np.ndarray) else basis
    status = highs.solve(cost, lower, upper, rows, np.zeros(len(cost), bool), start)
    found = highs.solution() if status == "kOptimal" else None
    return Solution(found[0], found[1], highs.basis()) if found else None


def sparse_rows(parts: list[Rows]) -> SparseRows:
    entries = sum(int(np.count_nonzero(part.matrix)) for part in parts)
    rows = SparseRows(sum(len(part.most) for part in parts), entries)
    for part in parts:
        rows.add(*part)
    return rows


def solve_mixed(
    cost: Floats,
    lower: Floats,
    upper: Floats,
    rows: list[Rows],
    whole: Flags,
    nodes: int,
    enough: float = 0.0,
    seed: int = 0,
) -> Floats | None:
    """The best solution within so many nodes, or one whose cost is within `enough` of the least."""
    if not hasattr(_local, "mixed"):
        highs = Highs(**_CHEAP_NODES)
        highs.set_if_known(**_NO_NEIGHBOURHOODS)
        _local.mixed = highs
    highs = _local.mixed
    highs.set(mip_max_nodes=nodes, mip_abs_gap=enough, random_seed=seed % 2**31)
    status = highs.solve(cost, lower, upper, sparse_rows(rows), whole)
    if status == "kInfeasible":
        raise Infeasible
    found = highs.solution() if status in ("kOptimal", "kSolutionLimit") else None
    return found[0] if found else None
