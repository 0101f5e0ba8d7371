"""A network with its loads, a solver and an estimator: what an analysis of random loads needs."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import choice, show
from ..errors import InputError
from ..estimators.causes import FARTHEST
from ..estimators.evaluator import Evaluator
from ..estimators.run import Run
from ..files import PathLike
from ..sampling.estimate import SampleEstimate
from ..sampling.sampler import Progress
from ..sampling.settings import DEFAULT_RAYS, Rng, Sampling
from ..sampling.workers import Workers
from .loads.model import Loads, truncation_warnings
from .network.network import Network
from .network.operation import Operation
from .solvers.methods import METHODS, Model, build_model
from .solvers.mip.certificate import Certifier, mip_warnings
from .solvers.mip.settings import DEFAULT_MIP_RAYS, MipSettings
from .solvers.mip.solver import MipSolver
from .topology.flow_limits import Way

# What a checkpoint's identity has of every node and arc. The rest counts only where it is in force.
_NODE_FIELDS = ("id", "kind", "pressure_min", "pressure_max", "capacity", "x", "y", "height")
_ARC_FIELDS = ("id", "source", "target", "resistance", "kind", "state")


class RiskModel:
    """A decision has one value for each of `terminals`: the entries, then the exits."""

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
        self.network, self.loads, self.evaluator = network, loads, evaluator
        self.method, self.terminals = model.method, model.forest.terminals
        self._model, self._mip = model, mip
        self._certifier = Certifier(mip, evaluator.workers) if mip and certify else None
        self._operation = operation
        self._wider: dict[frozenset[Way], RiskModel] = {}

    def covering(self, largest: Floats) -> RiskModel:
        """Itself, or a twin that has every flow limit which decisions up to this one can reach."""
        binding = self._model.limits.binding(largest)
        if binding <= self._model.binding:
            return self
        if binding not in self._wider:
            model = build_model(
                self.network,
                self.method,
                self._operation,
                largest,
                _peak_loads(self.network, self.loads),
            )
            if self._mip:
                model.require_mip(self.network)
            evaluator = self.evaluator.with_solver(model.solver(self.loads))
            self._wider[binding] = RiskModel(
                self.network, self.loads, model, evaluator, None, False, self._operation
            )
        return self._wider[binding]

    def run(
        self,
        question: object,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
        *,
        single: bool = False,
    ) -> AbstractContextManager[Run]:
        """`question` is plain data that tells this call from others, for its checkpoint."""
        return self.evaluator.run(self._identity, question, progress, checkpoint, single=single)

    def _identity(self) -> object:
        network, mip = self.network, self._mip and self._mip.settings
        nodes = [{name: getattr(node, name) for name in _NODE_FIELDS} for node in network.nodes]
        arcs = [{name: getattr(arc, name) for name in _ARC_FIELDS} for arc in network.arcs]
        parts = nodes, arcs, network.sound_speed, self.loads.to_dict()
        in_force = [self._model.in_force] if self._model.in_force else []
        return [*parts, self.method, mip, bool(self._certifier), *in_force]

    def require_gradient(self) -> None:
        if self.method == "mip":
            raise InputError(
                "The MIP gives no gradient. Use another method, or the pattern search."
            )

    def result_fields(
        self, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""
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


def build_risk_model(
    network: Network,
    loads: Loads,
    operation: Operation,
    *,
    method: str,
    certify: bool,
    mip_settings: MipSettings,
    estimator: str,
    rays: int | None,
    target_error: float | None,
    rng: Rng,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> RiskModel:
    """The loads have been checked against the network."""
    model = build_model(
        network, choice(method, METHODS, "The method"), operation, peaks=_peak_loads(network, loads)
    )
    default_rays = DEFAULT_MIP_RAYS if method == "mip" else DEFAULT_RAYS
    sampling = Sampling.checked(default_rays if rays is None else rays, target_error, rng)
    pool, mip = Workers(workers, executor), None
    if method == "mip" or certify:
        model.require_mip(network)
        mip = MipSolver(network, model.forest, loads, mip_settings, pool.count, executor is None)
    solver = mip if mip and method == "mip" else model.solver(loads)
    release = mip.close if mip else Workers.close
    evaluator = Evaluator(solver, estimator, sampling, pool, progress, release)
    return RiskModel(network, loads, model, evaluator, mip, certify, operation)


def _peak_loads(network: Network, loads: Loads) -> dict[str, float]:
    peaks = np.maximum(loads.mean + FARTHEST * np.linalg.norm(loads.factor, axis=1), 0).tolist()
    return {n: min(peak, network.node(n).limit) for n, peak in zip(loads.exits, peaks, strict=True)}


def risk_model_of(problem: object) -> RiskModel:
    """For an analysis that a user hands a `GasProblem`."""
    model = getattr(problem, "_model", None)
    if not isinstance(model, RiskModel):
        raise InputError(
            f"{show(problem)} is not a GasProblem. Make one of the network and its loads."
        )
    return model
