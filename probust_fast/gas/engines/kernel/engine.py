"""The risk model of a network whose stations need no search, for the kernels and the MIP."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from ....core.arrays import Floats
from ....core.log import logger
from ....estimators.evaluator import Evaluator
from ....estimators.run import Run
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Sampling
from ...loads.model import LoadModel, truncation_warnings
from ...loads.usage import usage_of_loads
from ...network.network import Network
from ...network.operation import Operation
from ...questions.common.risk_model import R, RiskModel
from ...topology.flow_limits import Way
from ..mip.certificate import Certifier, mip_warnings
from ..mip.settings import LARGEST_DEFAULT_EPSILON
from ..mip.solver import MipSolver
from .model import Model, build_model

# What a checkpoint's identity has of every node and arc. The rest counts only where it is in force.
_NODE_FIELDS = ("id", "kind", "pressure_min", "pressure_max", "capacity", "x", "y", "height")
_ARC_FIELDS = ("id", "source", "target", "resistance", "kind", "state")


class KernelRiskModel(RiskModel):
    def __init__(
        self,
        network: Network,
        loads: LoadModel,
        model: Model,
        evaluator: Evaluator,
        mip: MipSolver | None,
        certify: bool,
        operation: Operation = Operation(),
    ) -> None:
        super().__init__(network, loads, operation, evaluator, model.method)
        self._model, self._mip = model, mip
        self._certifier: Certifier | None = (
            Certifier(mip, evaluator.workers) if mip and certify else None
        )
        self._wider: dict[frozenset[Way], RiskModel] = {}

    def covering(self, largest: Floats) -> RiskModel:
        binding = self._model.limits.binding(largest)
        if binding <= self._model.binding:
            return self
        if binding not in self._wider:
            self._wider[binding] = self.with_network(self.network, largest)
        return self._wider[binding]

    def with_network(self, network: Network, largest: Floats) -> RiskModel:
        peaks = usage_of_loads(network, self.loads).taken
        model = build_model(network, self.method, self.operation, largest, peaks)
        if self._mip:
            model.require_mip(network)
        evaluator = self.evaluator.with_solver(model.solver(self.loads))
        return KernelRiskModel(network, self.loads, model, evaluator, None, False, self.operation)

    def _identity(self) -> object:
        network, mip = self.network, self._mip and self._mip.settings
        if mip and mip.epsilon is None:
            mip = replace(mip, epsilon=LARGEST_DEFAULT_EPSILON)
        nodes = [{name: getattr(node, name) for name in _NODE_FIELDS} for node in network.nodes]
        arcs = [{name: getattr(arc, name) for name in _ARC_FIELDS} for arc in network.arcs]
        parts = nodes, arcs, network.sound_speed, self._loads_identity()
        in_force = [self._model.in_force] if self._model.in_force else []
        return [*parts, self.method, mip, bool(self._certifier), *in_force]

    def result_fields(
        self, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        guarantee = self._model.guarantee(decision)
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        warnings += self._surplus
        warnings += truncation_warnings(found.box_mass) + self._model.bound_warnings(decision)
        if self.method == "mip":
            warnings += mip_warnings(found)
        if self._surplus:
            guarantee = "upper" if guarantee in ("exact", "upper") else "estimate"
        settings: dict[str, Any] = {"distribution": self.loads.name}
        if self._mip:
            settings |= asdict(self._mip.settings) | {"epsilon": self._mip.epsilon}
        return self.evaluator.result_fields(run, found, self.method, settings, warnings) | {
            "guarantee": guarantee,
            "bottlenecks": self._model.forest.bottlenecks(found.blame),
        }

    @property
    def certifies(self) -> bool:
        return self._certifier is not None

    def certified(
        self, result: R, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> R:
        if self._certifier is None:
            return result
        logger.info("Proving the lower bound")
        bound, error, remarks = self._certifier.lower_bound(decision, found, sampling, run)
        warnings = result.warnings + tuple(remarks)
        return replace(result, lower_bound=bound, lower_bound_error=error, warnings=warnings)
