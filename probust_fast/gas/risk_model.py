"""A network with its loads, a solver and an estimator: what an analysis of random loads needs."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Any

from ..arrays import Floats
from ..checks import show
from ..errors import InputError
from ..estimators.evaluator import Evaluator
from ..estimators.run import Run
from ..files import PathLike
from ..sampling.estimate import SampleEstimate
from ..sampling.sampler import Progress
from ..sampling.settings import Sampling
from .loads.model import Loads, truncation_warnings
from .network.network import Network
from .solvers.methods import Model, bound_warnings
from .solvers.mip.certificate import Certifier, mip_warnings
from .solvers.mip.solver import MipSolver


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
    ) -> None:
        self.network, self.loads, self.evaluator = network, loads, evaluator
        self.method, self.terminals = model.method, model.forest.terminals
        self._model, self._mip = model, mip
        self._certifier = Certifier(mip, evaluator.workers) if mip and certify else None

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
        parts = network.nodes, network.arcs, network.sound_speed, self.loads.to_dict()
        return [*parts, self.method, mip, bool(self._certifier)]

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
        warnings += truncation_warnings(found.box_mass) + bound_warnings(guarantee)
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


def risk_model_of(problem: object) -> RiskModel:
    """For an analysis that a user hands a `GasProblem`."""
    model = getattr(problem, "_model", None)
    if not isinstance(model, RiskModel):
        raise InputError(
            f"{show(problem)} is not a GasProblem. Make one of the network and its loads."
        )
    return model
