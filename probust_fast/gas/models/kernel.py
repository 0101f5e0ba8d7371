"""The risk model of a network whose stations need no search, for the kernels and the MIP."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ...arrays import Floats
from ...estimators.evaluator import Evaluator
from ...estimators.lines.causes import FARTHEST
from ...estimators.run import Run
from ...sampling.estimate import SampleEstimate
from ...sampling.settings import Sampling
from ..loads.model import Loads, truncation_warnings
from ..network.network import Network
from ..network.operation import Operation
from ..risk_model import RiskModel
from ..solvers.methods import Model, build_model
from ..solvers.mip.certificate import Certifier, mip_warnings
from ..solvers.mip.solver import MipSolver
from ..topology.flow_limits import Way

# What a checkpoint's identity has of every node and arc. The rest counts only where it is in force.
_NODE_FIELDS = ("id", "kind", "pressure_min", "pressure_max", "capacity", "x", "y", "height")
_ARC_FIELDS = ("id", "source", "target", "resistance", "kind", "state")


class KernelRiskModel(RiskModel):
    def __init__(
        self,
        network: Network,
        loads: Loads,
        model: Model,
        evaluator: Evaluator,
        mip: MipSolver | None,
        certify: bool,
        operation: Operation = Operation(),
    ) -> None:
        super().__init__(network, loads, evaluator, model.method)
        self._model, self._mip = model, mip
        self._certifier = Certifier(mip, evaluator.workers) if mip and certify else None
        self._operation = operation
        self._wider: dict[frozenset[Way], RiskModel] = {}

    def covering(self, largest: Floats) -> RiskModel:
        binding = self._model.limits.binding(largest)
        if binding <= self._model.binding:
            return self
        if binding not in self._wider:
            model = build_model(
                self.network,
                self.method,
                self._operation,
                largest,
                peak_loads(self.network, self.loads),
            )
            if self._mip:
                model.require_mip(self.network)
            evaluator = self.evaluator.with_solver(model.solver(self.loads))
            self._wider[binding] = KernelRiskModel(
                self.network, self.loads, model, evaluator, None, False, self._operation
            )
        return self._wider[binding]

    def _identity(self) -> object:
        network, mip = self.network, self._mip and self._mip.settings
        nodes = [{name: getattr(node, name) for name in _NODE_FIELDS} for node in network.nodes]
        arcs = [{name: getattr(arc, name) for name in _ARC_FIELDS} for arc in network.arcs]
        parts = nodes, arcs, network.sound_speed, self.loads.to_dict()
        in_force = [self._model.in_force] if self._model.in_force else []
        return [*parts, self.method, mip, bool(self._certifier), *in_force]

    def result_fields(
        self, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        guarantee = self._model.guarantee(decision)
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        warnings += truncation_warnings(found.box_mass) + self._model.bound_warnings(decision)
        if self.method == "mip":
            warnings += mip_warnings(found)
        certificate = {}
        if self._certifier:
            bound, error, remarks = self._certifier.lower_bound(decision, found, sampling, run)
            certificate = {"lower_bound": bound, "lower_bound_error": error}
            warnings += remarks
        settings = {"distribution": self.loads.distribution}
        settings |= asdict(self._mip.settings) if self._mip else {}
        return self.evaluator.result_fields(run, found, self.method, settings, warnings) | {
            "guarantee": guarantee,
            "bottlenecks": self._model.forest.bottlenecks(found.blame),
            **certificate,
        }


def peak_loads(network: Network, loads: Loads) -> dict[str, float]:
    peaks = np.maximum(loads.mean + FARTHEST * np.linalg.norm(loads.factor, axis=1), 0).tolist()
    return {n: min(peak, network.node(n).limit) for n, peak in zip(loads.exits, peaks, strict=True)}
