"""Asks a question with friction and compressibility as they are at the loads that decide it.

An answer says which loads those are, so it is asked again until they stay. A network without
`friction` is asked once, as it is.
"""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ....core.arrays import Flags, Floats
from ....core.log import logger
from ....core.results import Plan
from ....estimators.objectives import spread
from ....estimators.protocol import Estimator, Margin, Solver
from ....estimators.run import Integrator, Run
from ....optimize.maximize import Outcome
from ....optimize.task import Goal
from ....sampling.estimate import SampleEstimate
from ....sampling.points import SamplePoints
from ....sampling.settings import Sampling
from ....sampling.sums import Sums
from ...engines.pick import engine_for
from ...engines.protocol import Engine
from ...network.network import load_ranges
from ...topology.steady import Fit
from .frozen import Fitter, pump_warnings
from .risk_model import RiskModel
from .sizing import Sizer
from .variants import Replaced

T = TypeVar("T")

_ROUNDS, _COSTLY_ROUNDS = 10, 3
_STAYS, _COSTLY_STAYS = 1e-4, 3e-3  # of a cause's loss of pressure
_DRIFTS, _FAR = 5e-4, 3e-3  # likewise


class Fitted(NamedTuple):
    """A model with fixed resistances, and the run to estimate it in."""

    model: RiskModel
    run: Run
    drift: float = 0.0  # by how much of a loss of pressure its answer would move the fit

    def fields(self, found: SampleEstimate, decision: Floats) -> dict[str, Any]:
        return self.model.result_fields(found, decision, self.run)


Ask = Callable[[Fitted], tuple[T, Floats, SampleEstimate]]
"""Gives its answer, the decision that the answer rests on, and the estimate there."""


class Refits:
    """For the decisions up to `largest` of one run."""

    def __init__(self, model: RiskModel, run: Run, largest: Floats) -> None:
        self._model, self._run, self._largest = model, run, largest
        self._start: dict[bytes, tuple[Fit, Fitted]] = {}

    def estimate(
        self, decision: Floats, sampling: Sampling, gradient: bool = False
    ) -> tuple[SampleEstimate, Fitted]:
        def ask(fitted: Fitted) -> tuple[SampleEstimate, Floats, SampleEstimate]:
            found = fitted.run.estimate(decision, sampling, gradient)
            return found, decision, found

        return self.settle(ask, decision)

    def estimate_many(
        self, decisions: Sequence[Floats], sampling: Sampling, gradient: bool = False
    ) -> Iterator[tuple[SampleEstimate, Fitted]]:
        """In one pass, if they need no fits of their own."""
        if self._model.network.friction:
            return (self.estimate(decision, sampling, gradient) for decision in decisions)
        each = self._run.estimate_many(decisions, sampling, gradient)
        return ((found, Fitted(self._model, self._run)) for found in each)

    def settle(self, ask: Ask[T], start: Floats) -> tuple[T, Fitted]:
        """The first fit is for the decision `start`. The last model's results state its misfit."""
        model, network = self._model, self._model.network
        if network.friction is None:
            return ask(fitted := Fitted(model, self._run))[0], fitted
        fitter, searches = _fitter(model), model.engine.cost.searches
        if start.tobytes() not in self._start:
            fit = fitter.edges(model.engine, start).fit() or model.steady.given
            self._start = {start.tobytes(): (fit, self._fitted(fit))}
        (fit, fitted), changes = self._start[start.tobytes()], [np.inf] * 2
        rounds, stays = (_COSTLY_ROUNDS, _COSTLY_STAYS) if searches else (_ROUNDS, _STAYS)
        for left in reversed(range(rounds)):
            answer, decision, found = ask(fitted)
            causes = fitted.model.state.verdict(found, decision).bottlenecks
            edges = fitter.edges(fitted.model.engine, decision, causes, found.risk)
            better = edges.fit() or fit
            changes.append(edges.change(fit, better, found.risk))
            # A search that wanders among equal answers never comes to rest.
            if changes[-1] <= stays or changes[-1] > changes[-3] / 2 or not left:
                break
            if left == rounds - 1 and changes[-1] > _FAR and not searches:
                ahead = np.minimum(fitter.foreseen(edges.lead, fit, start, decision), self._largest)
                better = fitter.edges(model.engine, ahead, causes, found.risk).fit() or better
            logger.info("Fitting friction and compressibility to the loads that decide")
            fit, fitted = better, self._fitted(better)
        stated = copy.copy(fitted.model)
        stated.misfit = edges.misfit(fit, found.risk)._replace(is_rough=searches)
        stated.doubts = stated.misfit.warnings() + pump_warnings(network)
        return answer, Fitted(stated, fitted.run, changes[-1])

    def _fitted(self, fit: Fit) -> Fitted:
        model = self._model.varied(Replaced(self._model.steady.frozen(fit)), self._largest)
        mark = hashlib.sha256(np.concatenate(fit).tobytes()).hexdigest()
        integrator = Integrator(model.state.solver, model.evaluator.workers)
        return Fitted(model, _Within(self._run, integrator, mark))


class Searches(NamedTuple):
    """For a goal, as a `Sizer` describes it."""

    refits: Refits
    goal: Goal
    decided: Flags
    check: Sampling

    def sizer(self, fitted: Fitted) -> Sizer:
        return Sizer(fitted.model, fitted.run, self.goal, self.decided, self.check)

    def settle(
        self, search: Callable[[Sizer], Outcome[SampleEstimate]], start: Floats | None = None
    ) -> tuple[Outcome[SampleEstimate], Fitted]:
        def ask(fitted: Fitted) -> tuple[Outcome[SampleEstimate], Floats, SampleEstimate]:
            outcome = search(self.sizer(fitted))
            return outcome, spread(outcome.point.x, self.decided), outcome.point.evaluation

        return self.refits.settle(ask, self._granted if start is None else start)

    def plan(
        self, search: Callable[[Sizer], Outcome[SampleEstimate]]
    ) -> tuple[Outcome[SampleEstimate], Fitted]:
        """If its shape does not come to rest, the last one is kept, and only sized again."""
        outcome, fitted = self.settle(search)
        shape = outcome.point.x - self.goal.lower
        may_size = outcome.point.feasible and shape.any() and not fitted.model.engine.cost.searches
        if fitted.drift <= _DRIFTS or not may_size:
            return outcome, fitted
        start = spread(outcome.point.x, self.decided)
        sized, own = self.settle(lambda sizer: sizer.farthest(shape)[1], start)
        if not sized.point.feasible:
            return outcome, fitted
        evaluations = outcome.evaluations + sized.evaluations
        return replace(outcome, point=sized.point, evaluations=evaluations), own

    def farthest(self, shape: Floats) -> tuple[float, Outcome[SampleEstimate], Fitted]:
        def ask(fitted: Fitted) -> tuple[tuple[float, Outcome[SampleEstimate]], Floats, Any]:
            size, outcome = self.sizer(fitted).farthest(shape)
            return (size, outcome), spread(outcome.point.x, self.decided), outcome.point.evaluation

        answer, fitted = self.refits.settle(ask, self._granted)
        return *answer, fitted

    @property
    def _granted(self) -> Floats:
        return spread(self.goal.lower, self.decided)


def frozen_at(model: RiskModel, decision: Floats, result: Plan) -> Engine:
    """With one fit, for pictures of what lies near a result."""
    if model.network.friction is None:
        return model.engine
    fit = _fitter(model).edges(model.engine, decision, result.bottlenecks, result.risk).fit()
    return engine_for(model.steady.frozen(fit or model.steady.given), model.engine)


def _fitter(model: RiskModel) -> Fitter:
    exits = model.network.exits
    space = model.loads.gaussian(exits, *load_ranges(model.network, exits))
    return Fitter(model.steady, model.engine, space)


class _Within(Run):
    """Another solver's estimates, in the checkpoint and the progress of a run."""

    def __init__(self, whole: Run, integrator: Integrator, mark: str) -> None:
        super().__init__(integrator, whole.estimator)
        self._whole, self._own, self._mark = whole, integrator, mark

    def integrate(
        self,
        estimator: Estimator,
        margins: Sequence[Margin[Any]],
        sampling: Sampling,
        gradient: bool = False,
        integrator: Integrator | None = None,
    ) -> list[SampleEstimate]:
        marked = _Marked(estimator, self._mark)
        return self._whole.integrate(marked, margins, sampling, gradient, integrator or self._own)


class _Marked(Estimator):
    """So that a checkpoint keeps the sums of different fits apart."""

    def __init__(self, estimator: Estimator, mark: str) -> None:
        self._estimator, self._mark = estimator, mark
        vars(self).update(name=estimator.name, accuracy=estimator.accuracy, layout=estimator.layout)

    @property
    def identity(self) -> list[object]:
        return [*self._estimator.identity, self._mark]

    def sums(self, solver: Solver, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        return self._estimator.sums(solver, prepared, points, gradient)
