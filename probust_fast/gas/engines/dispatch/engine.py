"""The risk model of a network whose stations need a search for their setting."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.notices import option, warn
from ....estimators.evaluator import Evaluator
from ....estimators.protocol import Solver
from ....estimators.run import Run
from ....sampling.estimate import BOUND_ERRORS, SampleEstimate
from ....sampling.sampler import Progress
from ....sampling.settings import Sampling
from ....sampling.workers import Workers
from ...loads.model import LoadModel, truncation_warnings
from ...network.network import Network, load_ranges
from ...network.operation import Operation
from ...questions.common.risk_model import RiskModel
from .loads.model import METHOD, DispatchModel
from .loads.pilot import FARTHEST, towards_more
from .loads.service import Service
from .loads.solver import DispatchSolver

_WITHOUT = f"or bypass them with {option('dispatch', 'none')}"


class DispatchedRiskModel(RiskModel):
    """It has every flow limit that decisions up to `largest` can reach."""

    def __init__(
        self,
        network: Network,
        loads: LoadModel,
        operation: Operation,
        estimator: str,
        sampling: Sampling,
        workers: Workers,
        progress: Progress | None,
        largest: Floats | None = None,
    ) -> None:
        if estimator == "rays":
            raise InputError(
                f"The stations of {network.name} are dispatched, which needs lines: rays would "
                f"take thousands of searches. Use the estimator auto or lines, {_WITHOUT}."
            )
        ranges = load_ranges(network, network.exits)
        space = loads.gaussian(network.exits, *ranges)
        self._typical = np.clip(space.mean, *ranges)
        self._peak = np.clip(space.mean + FARTHEST * space.factor @ towards_more(space), *ranges)
        self.network, self._given = network, (operation, estimator, sampling, workers, progress)
        self._demand = self._largest_demand(largest)
        self._model = DispatchModel(network, operation, self._typical, self._demand, space)
        self.solver = DispatchSolver(self._model.service, space)
        evaluator = Evaluator(cast(Solver, self.solver), estimator, sampling, workers, progress)
        super().__init__(network, loads, operation, evaluator, METHOD)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {
            "_given": (*self._given[:-1], None)
        }  # a callback belongs to its process

    def _largest_demand(self, largest: Floats | None) -> float:
        entries = [self.network.node(name).limit for name in self.network.entries]
        new = np.zeros(len(entries)) if largest is None else largest
        supply, demand = new[: len(entries)].sum(), new[len(entries) :].sum()
        supply += sum(node.feed_in for node in self.network.nodes)
        return float(min(np.maximum(self._peak, 0).sum() + demand, sum(entries) + supply))

    def covering(self, largest: Floats) -> DispatchedRiskModel:
        zones = self._model.zones
        if self._largest_demand(largest) <= zones.least_dropped_limit * zones.flow_unit / 1.25:
            return self
        return self._variant(self.network, largest, self.solver.parent)

    def with_network(self, network: Network, largest: Floats) -> DispatchedRiskModel:
        return self._variant(network, largest, self.solver)

    def _variant(
        self, network: Network, largest: Floats, parent: DispatchSolver | None
    ) -> DispatchedRiskModel:
        other = DispatchedRiskModel(network, self.loads, *self._given, largest)
        other.solver.begin_with(parent)
        return other

    def unreduced(self) -> Service:
        """With every pipe of the network. Modes and the elements' flows carry over."""
        given = self.network, self.operation, self._typical, self._demand, self.solver.space
        return DispatchModel(*given, reduce=False).service

    def _identity(self) -> object:
        return [self._model.identity, self._loads_identity()]

    def result_fields(
        self, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        between = np.linspace(self._typical, self._peak, 64)
        guarantee, caveat = self._model.verdict(between, decision)
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        warnings += [*truncation_warnings(found.box_mass), *self._surplus, caveat]
        if self.solver.dimension > 1 and found.risk * found.samples < 0.1:
            warn(
                warnings,
                "one-direction",
                "With dispatch all lines have one direction. A cause of failure that lies across "
                f"them may be missed if its risk is below {BOUND_ERRORS / found.samples:.1g}.",
            )
        settings = {"distribution": self.loads.name}
        return self.evaluator.result_fields(run, found, METHOD, settings, warnings) | {
            "guarantee": "estimate" if self._surplus else guarantee,
            "bottlenecks": self._model.bottlenecks(found.blame),
        }


def refuse_other_methods(network: Network, method: str, certify: bool = False) -> None:
    if certify or method == "mip":
        raise InputError(
            f"The stations of {network.name} are dispatched, and the MIP cannot prove that a "
            "setting exists for every nomination. Use the method auto without "
            f"{option('certify', True)}, {_WITHOUT}."
        )
    if method == "tree":
        raise InputError(
            f"The tree method cannot dispatch the stations of {network.name}. Use the method "
            f"auto, {_WITHOUT}."
        )
