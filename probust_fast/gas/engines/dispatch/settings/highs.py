"""The one place that talks to HiGHS. It reports failures only by statuses, so each is checked."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .....core.arrays import Flags, Floats
from .....core.errors import NoSolutionError
from .....core.log import logger
from .....kernels.dispatch import SparseRows

_BY_ROWS, _MINIMISE = 2, 1
_ANSWERS = ("kOptimal", "kInfeasible", "kUnboundedOrInfeasible", "kUnbounded", "kSolutionLimit")
_ROUNDING = ("kUnknown", "kSolveError", "kPresolveError", "kPostsolveError")


class Highs:
    """One solver, for one thread at a time."""

    def __init__(self, **options: Any) -> None:
        import highspy

        self._solver = highspy.Highs()
        self.set(output_flag=False, threads=1, **options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._check(self._solver.setOptionValue(name, value), f"set {name} to {value}")

    def set_if_known(self, **options: Any) -> None:
        """For options that only save time, and that older versions lack."""
        for name, value in options.items():
            if self._solver.getOptionType(name)[0].name == "kOk":
                self.set(**{name: value})
            else:
                logger.debug("HiGHS %s has no option %s", self._solver.version(), name)

    def solve(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        rows: SparseRows,
        whole: Flags,
        basis: Any = None,
    ) -> str:
        """The model's status. Where rounding defeats HiGHS, that is one missed try of a search."""
        solver, (starts, columns, values, least, most) = self._solver, rows.arrays()
        self._check(solver.clearSolver(), "clear its solver")
        taken = solver.passModel(
            *(len(cost), len(least), int(starts[-1]), _BY_ROWS, _MINIMISE, 0.0),
            *(cost, lower, upper, least, most),
            *(starts[:-1], columns, values),
            whole.astype(np.int32),
        )
        self._check(taken, "take a program. Check the network for extreme numbers")
        if basis is not None and solver.setBasis(basis).name == "kError":
            return self.solve(cost, lower, upper, rows, whole)
        # HiGHS binds a thread to the count of workers of its first solve there, and fails with any
        # other. In a thread of its own, a solve neither meets the user's count nor leaves ours.
        with ThreadPoolExecutor(1) as apart:
            ran = apart.submit(solver.run).result()
        status: str = solver.getModelStatus().name
        if status in _ROUNDING:
            logger.debug("HiGHS ended with %s", status)
            return status if basis is None else self.solve(cost, lower, upper, rows, whole)
        if ran.name == "kError" or status not in _ANSWERS:
            raise self._failure(f"solve a program, and ended with {status}")
        return status

    def solution(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' prices, if it has any that are feasible."""
        found = self._solver.getSolution()
        return (np.array(found.col_value), np.array(found.row_dual)) if found.value_valid else None

    def basis(self) -> Any:
        return self._solver.getBasis()

    def _check(self, status: Any, task: str) -> None:
        """A warning says that it dropped tiny coefficients, or that bounds are crossed."""
        if status.name == "kError":
            raise self._failure(task)

    def _failure(self, task: str) -> NoSolutionError:
        return NoSolutionError(
            f"The stations cannot be dispatched, since HiGHS {self._solver.version()} failed to "
            f"{task}."
        )
