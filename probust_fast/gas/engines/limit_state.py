"""Where a network fails under random loads, as an engine finds it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from scipy.special import ndtri

from ...core.arrays import Flags, Floats
from ...core.notices import Notice
from ...core.results import Bottleneck, Guarantee
from ...estimators.evaluator import Evaluator
from ...estimators.objectives import Objective, plan_objectives
from ...estimators.protocol import Solver
from ...estimators.run import Run
from ...optimize.maximize import Outcome, maximize
from ...optimize.task import Goal
from ...sampling.estimate import SampleEstimate
from ...sampling.settings import Sampling
from ...sampling.workers import Workers

TWIN = 0.25  # the resistance of a pipe and its twin, against that of the pipe
_DEEP = 3.0  # standard deviations; a cause that fails nearly always counts as lying there

Evaluate = Callable[[Floats], SampleEstimate]

Shifts = Iterable[tuple[float, dict[str, float]]]
"""Causes' risks, each with how far a twin moves its boundary, in standard deviations by pipe."""


def distance_of(risk: float) -> float:
    """Of a half-space with this risk from the mean, in standard deviations."""
    return max(-float(ndtri(min(max(risk, 1e-300), 1))), -_DEEP)


class Verdict(NamedTuple):
    guarantee: Guarantee
    bottlenecks: tuple[Bottleneck, ...] = ()
    warnings: Sequence[Notice] = ()


class Search(NamedTuple):
    """For a goal whose coordinates are the `decided` ones of a decision."""

    evaluator: Evaluator
    run: Run
    goal: Goal
    decided: Flags


class LimitState(ABC):
    """Its `solver` gives the failed intervals of lines. The methods with a body suit any solver."""

    method: str  # as results name it
    solver: Solver
    warnings: Sequence[Notice] = ()
    settings: Mapping[str, Any] = {}

    @abstractmethod
    def identity(self) -> object:
        """All of it that a result depends on, as plain data for a checkpoint."""

    @abstractmethod
    def verdict(self, found: SampleEstimate, decision: Floats) -> Verdict: ...

    def shortfall(self, largest: Floats) -> Hashable | None:
        """None if it holds for decisions up to this one. Else a key for the one that would."""
        return None

    def close(self, workers: Workers) -> None:
        """Stop the workers, and whatever it has started on them."""
        workers.close()

    def lower_bound(
        self, decision: Floats, found: SampleEstimate, sampling: Sampling, run: Run
    ) -> tuple[float, float, list[Notice]] | None:
        """A proven one with its error and warnings, if it was asked to certify."""
        return None

    def twin_shifts(self, decision: Floats, risks: Mapping[Bottleneck, float]) -> Shifts:
        """To screen pipes by. Without any, they are tried in the network's order."""
        return ()

    def check_samples(self, evaluator: Evaluator) -> Sampling:
        """Those that a plan is settled on."""
        return evaluator.check

    def along_a_way(
        self, search: Search, check: Sampling, gradient: bool
    ) -> tuple[Evaluate, Evaluate]:
        """P for a draft and for the check, of decisions that grow along one way."""
        evaluator, run, goal, decided = search
        few, many, _ = plan_objectives(evaluator, run, goal.level, gradient, decided)
        return few or many, Objective(run, check, goal.level, gradient, decided)

    def largest_total(
        self, search: Search, optimizer: str, rivals: Flags | None, even: bool
    ) -> Outcome[SampleEstimate]:
        """`rivals` are the coordinates that get starts of their own. `even` evens ties."""
        evaluator, run, goal, decided = search
        # Which plans tie turns on rare causes, whose noise would let the seed move the split.
        seed, gradient = 0 if even else None, optimizer == "gradient"
        objectives = plan_objectives(evaluator, run, goal.level, gradient, decided, seed)
        return maximize(goal, objectives, goal.lower, optimizer, rivals, even)  # (11)
