"""P as a function of x, for our optimisers and for SciPy's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import checks
from ..core.arrays import Flags, Floats
from ..core.errors import NoSolutionError
from ..core.log import logger
from ..core.notices import option
from ..core.results import Estimate
from ..sampling.estimate import SampleEstimate
from ..sampling.settings import Sampling
from .auto import FEWEST_FOR_PILOT
from .evaluator import CHECK_FACTOR, Evaluator
from .protocol import Estimator, Margin, follows_lines
from .run import Run

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

_DRAFT_FAILURES = 50  # samples' worth of failed mass, below which a draft is mostly noise
_VISIBLE_FAILURES = 5
_HOPELESS = 0.05  # of the level; a pilot there would spoil the estimates near it
_NEAR_LEVEL = 0.5  # standard deviations
_MORE = 4  # times the samples, where they cannot tell
_MOST_SAMPLES, _MOST_CHUNKS = 2**22, 2**13  # a chunk is a fixed amount of work


class Objective:
    """P on fixed samples. x has the `decided` coordinates, if given, and the others are 0.

    The estimator is kept, so that P is smooth in x, and renewed where x has moved far and the
    answer matters for the level.
    """

    def __init__(
        self,
        run: Run,
        sampling: Sampling,
        level: float,
        gradient: bool,
        decided: Flags | None = None,
        budget: Sampling | None = None,
    ) -> None:
        """`budget` stands for the whole search, when a pilot's cost is weighed."""
        self._run, self._sampling, self._budget = run, sampling, budget or sampling
        self._level, self._gradient, self._decided = level, gradient, decided
        self._estimator: Estimator | None = None
        self._fitted_at, self._revision = 0.0, 0
        self._most = _MOST_SAMPLES

    def __call__(self, x: Floats) -> SampleEstimate:
        margin = self._run.margin(x if self._decided is None else spread(x, self._decided))
        kept, self._most = (
            self._estimator,
            min(_MOST_CHUNKS * margin.solver.chunk_lines, self._most),
        )
        found = None if kept is None else self._integrate(kept, margin)
        if kept is None or found is None or self._is_stale(kept, margin, found):
            self._estimator = self._run.fit(margin, self._budget)
            if kept is None or found is None or self._estimator.identity != kept.identity:
                found, self._revision = self._integrate(self._estimator, margin), self._revision + 1
            self._fitted_at = _deviations(found.risk)
        gradient = found.gradient
        if gradient is not None and self._decided is not None:
            gradient = gradient[self._decided]
        return replace(found, gradient=gradient, revision=self._revision)

    def sample_more(self) -> bool:
        """From now on, unless that is too much work. The estimator is picked anew."""
        if (more := _MORE * self._sampling.rays) > self._most:
            return False
        logger.info("Too close to tell, so sampling more")
        self._sampling = self._budget = replace(self._sampling, rays=more)
        self._estimator = None
        return True

    def _integrate(self, estimator: Estimator, margin: Margin[Any]) -> SampleEstimate:
        return self._run.integrate(estimator, [margin], self._sampling, self._gradient)[0]

    def _is_stale(self, estimator: Estimator, margin: Margin[Any], found: SampleEstimate) -> bool:
        """Where any samples show the level, a stale estimator is only noisy, and never blind."""
        allowed = 1 - self._level
        surplus = _deviations(found.risk) - _deviations(allowed)
        is_rare = self._sampling.rays * allowed < _VISIBLE_FAILURES
        is_hopeless = found.probability <= _HOPELESS * self._level
        if (surplus < -_NEAR_LEVEL and not found.rests_on_few) or is_hopeless:
            return False
        if surplus > _NEAR_LEVEL and not is_rare:
            return False
        moved = abs(_deviations(found.risk) - self._fitted_at) > _NEAR_LEVEL
        return moved or found.rests_on_few or not estimator.still_suits(margin)


def _deviations(risk: float) -> float:
    return -NormalDist().inv_cdf(min(max(risk, 1e-300), 1 - 1e-15))


def spread(x: Floats, decided: Flags) -> Floats:
    decision = np.zeros(len(decided))
    decision[decided] = x
    return decision


def composed(
    objective: Callable[[Floats], SampleEstimate],
    place: Callable[[Floats], Floats],
    by_own: Callable[[Floats, Floats], Floats],
) -> Callable[[Floats], SampleEstimate]:
    """In other coordinates y: x = place(y), and by_own(y, gradient by x) is the gradient by y."""

    def evaluate(y: Floats) -> SampleEstimate:
        found = objective(place(y))
        if found.gradient is None:
            return found
        return replace(found, gradient=by_own(y, found.gradient))

    vars(evaluate)["sample_more"] = getattr(objective, "sample_more", lambda: False)
    return evaluate


def plan_objectives(
    evaluator: Evaluator,
    run: Run,
    level: float,
    gradient: bool,
    decided: Flags | None = None,
    seed: int | None = None,
) -> tuple[Objective | None, Objective, Objective]:
    """For a draft of a plan, for its search, and for its check. `seed` is for the first two."""
    many = evaluator.search if seed is None else replace(evaluator.search, seed=seed)
    few, budget = (
        replace(many, rays=many.rays // CHECK_FACTOR),
        replace(evaluator.check, seed=many.seed),
    )
    pilots = run.estimator != "rays" and follows_lines(evaluator.solver)
    shows_level = few.rays * min(level, 1 - level) >= _DRAFT_FAILURES
    drafts = shows_level or (pilots and few.rays >= FEWEST_FOR_PILOT)
    draft, search = (Objective(run, s, level, gradient, decided, budget) for s in (few, many))
    check = Objective(run, evaluator.check, level, gradient, decided)
    return draft if drafts else None, search, check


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
    message = f"{subject} was found that meets the level {level:.15g}. "
    if 0 < today.risk < 1e-4:
        message += f"Today's risk is {today.risk:.3g} ± {today.std_error:.2g}"
    else:
        message += f"Today's probability is {today.probability:.5f} ± {today.std_error:.5f}"
    if best.probability > today.probability + 4 * today.std_error:
        digits = 5 if best.risk > 1e-4 else 14
        message += f", and the highest probability found is {best.probability:.{digits}f}"
    if best.probability + 4 * best.std_error >= level:
        remedy = (
            f"Even {best.samples:,} samples cannot show that this meets the level. Choose a "
            f"slightly lower one, or take more samples ({option('rays')})"
        )
    return NoSolutionError(f"{message}. {remedy}.", today)
