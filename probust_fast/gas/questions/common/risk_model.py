"""A network with its loads, an engine and an estimator: what a question on random loads needs."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from ....core.arrays import Floats
from ....core.notices import Notice, notices, warn
from ....core.results import Estimate, Plan, weakest
from ....estimators.evaluator import Evaluator
from ....estimators.run import Run
from ....sampling.estimate import SampleEstimate
from ....sampling.sampler import Progress
from ....sampling.settings import Sampling
from ....sampling.workers import Workers
from ...engines.limit_state import LimitState
from ...engines.pick import engine_for
from ...engines.protocol import Engine
from ...loads.model import LoadModel, truncation_warnings
from ...loads.usage import surplus_warnings
from ...network.extension import as_decision
from ...network.friction import Friction
from ...topology.losses import is_remodelled
from ...topology.steady import Steady
from .frozen import SETTING, Misfit
from .operating import OperatingOptions
from .variants import Variant

R = TypeVar("R", Estimate, Plan)

_WIDER_KEPT = 8


class RiskModel:
    """A decision has one value for each of `terminals`: the entries, then the exits.

    Its engine takes the network's resistances as fixed. Questions ask it through `Refits`.
    """

    misfit: Misfit | None = None  # of a model that was fitted to an answer
    doubts: tuple[Notice, ...] = ()  # why that answer is only an estimate

    def __init__(
        self,
        engine: Engine,
        loads: LoadModel,
        operating: OperatingOptions,
        state: LimitState,
        evaluator: Evaluator,
    ) -> None:
        self.engine, self.network, self.loads = engine, engine.network, loads
        self.operating, self.state, self.evaluator = operating, state, evaluator
        self.certifies = bool(engine.method.certify)
        identity = partial(_identity, state, self.network.friction)
        self.run = partial(evaluator.run, identity, is_remodelled=is_remodelled(self.network))
        self.terminals = self.network.entries + self.network.exits
        self.last_backtest: dict[bytes, Any] = {}  # by decision
        self._surplus = surplus_warnings(self.network, loads)
        self._wider: dict[Hashable, RiskModel] = {}

    @classmethod
    def set_up(
        cls,
        engine: Engine,
        loads: LoadModel,
        operating: OperatingOptions,
        estimator: str,
        sampling: Sampling,
        workers: Workers,
        progress: Progress | None = None,
    ) -> RiskModel:
        if estimator == "rays":
            engine.require("rays")
        state = engine.limit_state(loads, as_decision(engine.network, None), workers)
        evaluator = Evaluator(state.solver, estimator, sampling, workers, progress, state.close)
        return cls(engine, loads, operating, state, evaluator)

    @cached_property
    def steady(self) -> Steady:
        return Steady(self.network, self.engine.operation)

    def covering(self, largest: Floats) -> RiskModel:
        """Itself, or one that has every flow limit which decisions up to this one can reach."""
        if (key := self.state.shortfall(largest)) is None:
            return self
        wider = self._wider.get(key) or self.varied(Variant(), largest)
        self._wider = dict([*self._wider.items(), (key, wider)][-_WIDER_KEPT:])
        return wider

    def varied(self, variant: Variant, largest: Floats) -> RiskModel:
        """On the same samples and workers, with its engine picked anew."""
        engine = engine_for(variant.changed_network(self.network), self.engine)
        if self.evaluator.estimator == "rays":
            engine.require("rays")
        loads = variant.changed_loads(self.loads)
        state = engine.limit_state(loads, largest, self.evaluator.workers, self.state)
        evaluator = self.evaluator.with_solver(state.solver)
        return RiskModel(engine, loads, self.operating, state, evaluator)

    def result_fields(self, found: SampleEstimate, decision: Floats, run: Run) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""
        state, verdict = self.state, self.state.verdict(found, decision)
        warnings = [*self.network.warnings, *self.loads.warnings, *state.warnings, *self._surplus]
        warnings += [*truncation_warnings(found.box_mass), *verdict.warnings, *self.doubts]
        settings = {"distribution": self.loads.name, **state.settings, **self.operating.settings()}
        if self.misfit is not None:
            settings[SETTING] = round(self.misfit.drop, 5) + 0.0
        guarantee = weakest([verdict.guarantee, "upper" if self._surplus else "exact"])
        return self.evaluator.result_fields(run, found, state.method, settings, warnings) | {
            "guarantee": "estimate" if self.doubts else guarantee,
            "bottlenecks": verdict.bottlenecks,
        }

    def uncertified(self) -> tuple[Notice, ...]:
        text = "Only probabilities and plans are certified, so this is not."
        return warn("not-certified", text) if self.certifies else ()

    def certified(
        self, result: R, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> R:
        """With a proven lower bound, if the model `certifies`."""
        if (proof := self.state.lower_bound(decision, found, sampling, run)) is None:
            return result
        bound, error, remarks = proof
        warnings = notices(result.warnings, remarks)
        return replace(result, lower_bound=bound, lower_bound_error=error, warnings=warnings)


def _identity(state: LimitState, friction: Friction | None) -> object:
    return state.identity() if friction is None else [state.identity(), friction]
