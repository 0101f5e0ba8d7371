"""The estimates of a search with dispatch, which share their pilots where they can."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....estimators.evaluator import Evaluator
from ....estimators.objectives import spread
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Sampling
from ..limit_state import Search
from .loads.pilot import Pilot, run_pilot
from .loads.service import Regime
from .loads.solver import DispatchSolver

_DRAFT_LINES = 32
_FAR = 0.4  # of the way from the origin


def draft_of(evaluator: Evaluator) -> Sampling:
    return replace(evaluator.search, rays=max(evaluator.search.rays // 4, _DRAFT_LINES))


class Estimates:
    """They share a pilot from the first call of `learn` on.

    With an `origin`, they learn anew wherever x has moved far.
    """

    pilot: Pilot  # of the last estimate, or the last that was learnt

    def __init__(
        self, solver: DispatchSolver, search: Search, origin: Floats | None = None
    ) -> None:
        self._solver, self._origin = solver, origin
        self._run, self._decided = search.run, search.decided
        self._learnt_at: Floats | None = None

    def learn(self, x: Floats, regimes: Sequence[Regime]) -> None:
        solver, decision = self._solver, spread(x, self._decided)
        if regimes:
            self.pilot = run_pilot(
                solver.service, solver.space, decision, tuple(regimes), thorough=False
            )
        else:
            self.pilot = solver.prepare(decision)
        self._learnt_at = x

    def _follow(self, x: Floats, origin: Floats) -> None:
        if self._learnt_at is None:
            self.learn(x, ())
        elif np.abs(x - self._learnt_at).sum() > _FAR * np.abs(x - origin).sum():
            self.learn(x, self.pilot.regimes)

    def on(self, sampling: Sampling) -> Callable[[Floats], SampleEstimate]:
        def estimate(x: Floats) -> SampleEstimate:
            if self._origin is not None:
                self._follow(x, self._origin)
            margin: Any = self._run.margin(spread(x, self._decided))
            if self._learnt_at is not None:
                margin.prepared = self.pilot._replace(decision=margin.decision)
            self.pilot = margin.prepared
            (found,) = self._run.integrate(
                self._run.fit(margin, sampling), [margin], sampling, True
            )
            return replace(found, gradient=np.asarray(found.gradient)[self._decided])

        return estimate
