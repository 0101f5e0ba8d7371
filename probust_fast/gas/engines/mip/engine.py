"""The Pen MIP as an engine of its own, and as a proof beside the kernels."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from ....core.arrays import Floats
from ....core.notices import Notice, option
from ....estimators.run import Run
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Sampling
from ....sampling.workers import Workers
from ...loads.model import LoadModel
from ..kernel.engine import KernelEngine, KernelLimitState
from ..kernel.model import Model
from ..limit_state import LimitState, Verdict
from ..method import DEFAULT_MIP_RAYS, LARGEST_DEFAULT_EPSILON, Method, MipSettings
from ..protocol import Ability, Cost, Engine, Pace
from .certificate import Certifier, mip_warnings
from .solver import MipSolver

_TOO_SLOW = (
    "The MIP is too slow to compare pipes, and gives no derivative. Use the method auto without "
    f"{option('certify', True)}, and then certify the network with the best twin."
)


class CertifyingEngine(KernelEngine):
    lacks: Mapping[Ability, str] = {"variants": _TOO_SLOW}

    def stand_in(self) -> Engine:
        return KernelEngine(self.network, self.operation, Method())

    def limit_state(
        self, loads: LoadModel, largest: Floats, workers: Workers, like: LimitState | None = None
    ) -> LimitState:
        model, eager = self.model_for(loads, largest), workers.executor is None
        model.require_mip(self.network)
        mip = MipSolver(self.network, model.forest, loads, self.method.mip, workers.count, eager)
        return _ProvedLimitState(self, loads, model, mip, workers)


class MipEngine(CertifyingEngine):
    cost = Cost(Pace.VERY_SLOW, DEFAULT_MIP_RAYS)
    lacks: Mapping[Ability, str] = {
        "variants": _TOO_SLOW,
        "gradient": "The MIP gives no gradient. Use another method, or the pattern search.",
        "days": "The method 'mip' is for random loads alone. Use the method auto.",
    }


class _ProvedLimitState(KernelLimitState):
    def __init__(
        self, engine: Engine, loads: LoadModel, model: Model, mip: MipSolver, workers: Workers
    ) -> None:
        super().__init__(
            engine, loads, model, mip if model.method == "mip" else model.solver(loads)
        )
        self._mip, self.settings = mip, asdict(mip.settings) | {"epsilon": mip.epsilon}
        self._certifier = Certifier(mip, workers) if engine.method.certify else None

    def proof_identity(self) -> tuple[MipSettings | None, bool]:
        settings = self._mip.settings
        epsilon = settings.epsilon or LARGEST_DEFAULT_EPSILON
        return replace(settings, epsilon=epsilon), self._certifier is not None

    def verdict(self, found: SampleEstimate, decision: Floats) -> Verdict:
        verdict, own = super().verdict(found, decision), self.solver is self._mip
        return verdict._replace(warnings=[*verdict.warnings, *mip_warnings(found) * own])

    def close(self, workers: Workers) -> None:
        self._mip.close(workers)

    def lower_bound(
        self, decision: Floats, found: SampleEstimate, sampling: Sampling, run: Run
    ) -> tuple[float, float, list[Notice]] | None:
        prover = self._certifier
        return prover.lower_bound(decision, found, sampling, run) if prover else None
