"""P as a function of x, for our optimisers and for SciPy's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..arrays import Flags, Floats
from ..errors import NoSolutionError
from ..results import Estimate
from ..sampling.estimate import SampleEstimate
from ..sampling.settings import Sampling
from .evaluator import CHECK_FACTOR, Evaluator
from .run import Run

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

_DRAFT_FAILURES = 50  # samples' worth of failed mass, below which a draft is mostly noise


class Objective:
    """P on fixed samples. x has the `decided` coordinates, if given, and the others are 0."""

    def __init__(
        self, run: Run, sampling: Sampling, gradient: bool, decided: Flags | None = None
    ) -> None:
        self._run, self._sampling, self._gradient, self._decided = run, sampling, gradient, decided

    def __call__(self, x: Floats) -> SampleEstimate:
        decision = x if self._decided is None else spread(x, self._decided)
        found = self._run.estimate(decision, self._sampling, self._gradient)
        if found.gradient is None or self._decided is None:
            return found
        return replace(found, gradient=found.gradient[self._decided])


def spread(x: Floats, decided: Flags) -> Floats:
    decision = np.zeros(len(decided))
    decision[decided] = x
    return decision


def plan_objectives(
    evaluator: Evaluator, run: Run, level: float, gradient: bool, decided: Flags | None = None
) -> tuple[Objective | None, Objective, Objective]:
    """For a draft of a plan, for its search, and for its check."""
    few = replace(evaluator.search, rays=evaluator.search.rays // CHECK_FACTOR)
    shows_level = few.rays * min(level, 1 - level) >= _DRAFT_FAILURES
    return (
        Objective(run, few, gradient, decided) if shows_level else None,
        Objective(run, evaluator.search, gradient, decided),
        Objective(run, evaluator.check, gradient, decided),
    )


def scipy_constraint(
    level: float, evaluate: Callable[[Floats], tuple[float, Floats]]
) -> NonlinearConstraint:
    from scipy.optimize import NonlinearConstraint

    @lru_cache(maxsize=4)  # SciPy asks for the value and the gradient in turn
    def at(key: bytes) -> tuple[float, Floats]:
        return evaluate(np.frombuffer(key).copy())

    def key(x: Any) -> bytes:
        return np.asarray(x, dtype=float).tobytes()

    return NonlinearConstraint(
        lambda x: [at(key(x))[0]],
        checks.level(level),
        np.inf,
        jac=lambda x: at(key(x))[1][None].copy(),
    )


def unmet_level(
    subject: str, level: float, today: Estimate, best: SampleEstimate, remedy: str
) -> NoSolutionError:
    message = f"{subject} was found that meets the level {level:g}. "
    message += f"Today's probability is {today.probability:.5f} ± {today.std_error:.5f}"
    if best.probability > today.probability + 4 * today.std_error:
        message += f", and the highest found is {best.probability:.5f}"
    if best.probability + 4 * best.std_error >= level:
        return NoSolutionError(f"{message}, too close to tell. Use more rays.", today)
    return NoSolutionError(f"{message}. {remedy}.", today)
