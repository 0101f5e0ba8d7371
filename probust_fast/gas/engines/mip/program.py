"""A mixed-integer program, and the one place that talks to CBC."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats

Terms = dict[int, float]
"""A linear expression: the coefficient of each variable."""

NOISE = 1e-8  # rounding leaves such coefficients, and with them CBC returns wrong optima
_SAFETY = 1e-6  # CBC's bound can be off by its own tolerances


class Solution(NamedTuple):
    bound: float  # no solution is lower; -inf if nothing was proved
    values: Floats | None  # of the best solution found
    finished: bool


class Program:
    def __init__(self) -> None:
        import mip
        from mip.cbc import cbc_set_parameter

        self._mip = mip
        self._model = mip.Model(solver_name=mip.CBC)  # by name, or it takes Gurobi if there is one
        self._model.verbose = 0
        self._model.threads = 1
        # Preprocessing and bound propagation can each call a feasible model infeasible.
        self._model.preprocess = 0
        for name in ("boundPropLevel", "nodeBoundProp", "heur"):
            cbc_set_parameter(self._model.solver, name, "off")
        # By default a solution must be better by 1e-4 to count, and the bound is off by as much.
        cbc_set_parameter(self._model.solver, "increment", "1e-9")
        self._model.cuts = 0  # these models are small, and cuts cost more than they save
        self._model.pump_passes = 0
        self._model.max_mip_gap = 0
        self._variables: list[mip.Var] = []
        self.binaries = 0

    def variable(self, low: float, high: float) -> int:
        self._variables.append(self._model.add_var(lb=float(low), ub=float(high)))
        return len(self._variables) - 1

    def binary(self) -> int:
        self.binaries += 1
        self._variables.append(self._model.add_var(var_type=self._mip.BINARY))
        return len(self._variables) - 1

    def increments(self, count: int) -> list[int]:
        """The incremental model: shares of consecutive pieces, each begun once the last is full."""
        shares = [self.variable(0, 1) for _ in range(count)]
        for earlier, later in pairwise(shares):
            full = self.binary()
            self.require({later: 1, full: -1}, "<", 0)
            self.require({full: 1, earlier: -1}, "<", 0)
        return shares

    def require(self, terms: Terms, sense: str, value: float) -> None:
        self._model.add_constr(self._expression(terms, -value, sense))

    def _expression(self, terms: Terms, constant: float = 0, sense: str = "") -> object:
        kept = {self._variables[v]: float(c) for v, c in terms.items() if abs(c) > NOISE}
        if not kept:
            raise ValueError("CBC would drop this empty row without a word")
        return self._mip.LinExpr(expr=kept, const=float(constant), sense=sense)

    def minimize(self, terms: Terms, gap: float, seconds: float) -> Solution:
        """Every model here has a solution, so "infeasible" proves nothing either."""
        status = self._mip.OptimizationStatus
        self._model.objective = self._mip.minimize(self._expression(terms))
        self._model.max_mip_gap_abs = gap
        found = self._model.optimize(max_seconds=seconds)
        if found not in (status.OPTIMAL, status.FEASIBLE):
            return Solution(-math.inf, None, False)
        # What CBC does not have comes as None or NaN, and no comparison with that may prove a ray.
        ends = np.array([self._model.objective_bound, self._model.objective_value], float)
        values = np.array([v.x for v in self._variables], float)
        if np.isnan(ends).any() or not np.isfinite(values).all():
            return Solution(-math.inf, None, False)
        return Solution(float(ends.min()) - _SAFETY, values, found == status.OPTIMAL)


def linear(variables: Iterable[int], coefficients: Iterable[float]) -> Terms:
    return dict(zip(variables, coefficients, strict=True))
