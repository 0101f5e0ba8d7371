"""Linear and mixed-integer programs, and the one place that talks to HiGHS.

Only counts of nodes limit a search, never the clock, so every answer can be repeated.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from .....core.arrays import Flags, Floats, Indices
from .....kernels.dispatch import Outcome, Simplex, SparseRows

_MOST_COLUMNS = 400  # of our own simplex method, whose table has their square
# Many cheap nodes find more here than HiGHS's searches of neighbourhoods and its strong branching.
_CHEAP_NODES = {
    "mip_rel_gap": 0.25,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_local = threading.local()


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
    highs = _highs(
        "linear", presolve="off", primal_feasibility_tolerance=1e-9, simplex_scale_strategy=0
    )
    _load(highs, cost, lower, upper, rows, np.zeros(len(cost), bool))
    if basis is not None and not isinstance(basis, np.ndarray):
        highs.setBasis(basis)
    highs.run()
    if highs.getModelStatus().name != "kOptimal":
        return None
    found = highs.getSolution()
    return Solution(np.array(found.col_value), np.array(found.row_dual), highs.getBasis())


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
    highs = _highs("mixed", **_CHEAP_NODES)
    for name, value in (
        ("mip_max_nodes", nodes),
        ("mip_abs_gap", enough),
        ("random_seed", seed % 2**31),
    ):
        highs.setOptionValue(name, value)
    _load(highs, cost, lower, upper, sparse_rows(rows), whole)
    highs.run()
    if highs.getModelStatus().name == "kInfeasible":
        raise Infeasible
    found = highs.getSolution()
    return np.array(found.col_value) if found.value_valid else None


def _highs(kind: str, **options: Any) -> Any:
    """Each thread keeps one solver of each kind."""
    if not hasattr(_local, kind):
        import highspy

        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            highs.setOptionValue(name, value)
        setattr(_local, kind, highs)
    return getattr(_local, kind)


def _load(
    highs: Any, cost: Floats, lower: Floats, upper: Floats, rows: SparseRows, whole: Flags
) -> None:
    starts, columns, values, least, most = rows.arrays()
    by_rows, minimise = 2, 1
    highs.clearSolver()
    highs.passModel(
        *(len(cost), len(least), int(starts[-1]), by_rows, minimise, 0.0),
        *(cost, lower, upper, least, most),
        *(starts[:-1], columns, values),
        whole.astype(np.int32),
    )
