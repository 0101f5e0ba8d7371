"""A network with its loads, a solver and an estimator: what an analysis of random loads needs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any, TypeVar

from ....core.arrays import Floats
from ....core.checks import show
from ....core.errors import InputError
from ....core.files import PathLike
from ....core.results import Estimate, Plan
from ....estimators.evaluator import Evaluator
from ....estimators.run import Run
from ....sampling.estimate import SampleEstimate
from ....sampling.sampler import Progress
from ....sampling.settings import Sampling
from ...loads.model import LoadModel
from ...loads.usage import surplus_warnings
from ...network.network import Network
from ...network.operation import Operation

R = TypeVar("R", Estimate, Plan)


class RiskModel(ABC):
    """A decision has one value for each of `terminals`: the entries, then the exits."""

    def __init__(
        self,
        network: Network,
        loads: LoadModel,
        operation: Operation,
        evaluator: Evaluator,
        method: str,
    ) -> None:
        self.network, self.loads, self.operation = network, loads, operation
        self.evaluator, self.method = evaluator, method
        self.terminals = network.entries + network.exits
        self.last_backtest: dict[bytes, Any] = {}  # by decision
        self._surplus = surplus_warnings(network, loads)

    @abstractmethod
    def covering(self, largest: Floats) -> RiskModel:
        """Itself, or a twin that has every flow limit which decisions up to this one can reach."""

    @abstractmethod
    def with_network(self, network: Network, largest: Floats) -> RiskModel:
        """For other pipes between the same nodes, on the same samples and workers."""

    @abstractmethod
    def result_fields(
        self, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""

    @property
    def certifies(self) -> bool:
        return False

    def certified(
        self, result: R, found: SampleEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> R:
        """With a proven lower bound, if the model `certifies`."""
        return result

    def _loads_identity(self) -> dict[str, object]:
        """The network has the exits that feed in."""
        return self.loads.record()

    @abstractmethod
    def _identity(self) -> object:
        """All of it that a result depends on, as plain data."""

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

    def require_gradient(self) -> None:
        if self.method == "mip":
            raise InputError(
                "The MIP gives no gradient. Use another method, or the pattern search."
            )


def risk_model_of(problem: object) -> RiskModel:
    """For an analysis that a user hands a `GasProblem`."""
    model = getattr(problem, "_model", None)
    if not isinstance(model, RiskModel):
        raise InputError(
            f"{show(problem)} is not a GasProblem. Make one of the network and its loads."
        )
    return model
