"""What all problems on the radial engine share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import checks
from ..arrays import Flags, Floats
from ..errors import NoSolutionError
from ..files import PathLike
from ..results import Estimate
from .checkpoint import Checkpoint
from .engine import Progress, RadialEngine, RayEstimate
from .sampling import Sampling

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

_CHECK_FACTOR = 8  # from the rays of a plan's draft to those of its search, and on to its check
_DRAFT_FAILURES = 50  # rays' worth of failed mass, below which a draft is mostly noise

Objective = Callable[[Floats], RayEstimate]


class Run:
    """The estimates of one call. They share its checkpoint, and count as one for its progress."""

    def __init__(
        self,
        engine: RadialEngine,
        progress: Progress | None,
        checkpoint: Checkpoint | None,
        single: bool,
    ) -> None:
        self._engine, self._progress, self._checkpoint = engine, progress, checkpoint
        self._single, self._rays = single, 0

    def estimate_many(
        self,
        decisions: Sequence[Floats],
        sampling: Sampling,
        gradient: bool = False,
        engine: RadialEngine | None = None,
    ) -> list[RayEstimate]:
        found = (engine or self._engine).estimate_many(
            decisions, sampling, gradient, self._progress and self._report, self._checkpoint
        )
        self._rays += found[0].rays if found else 0
        return found

    def estimate(
        self,
        decision: Floats,
        sampling: Sampling,
        gradient: bool = False,
        engine: RadialEngine | None = None,
    ) -> RayEstimate:
        return self.estimate_many([decision], sampling, gradient, engine)[0]

    def objective(self, decided: Flags, sampling: Sampling, gradient: bool) -> Objective:
        """P as a function of the decided coordinates, with the others at zero."""

        def evaluate(x: Floats) -> RayEstimate:
            found = self.estimate(spread(x, decided), sampling, gradient)
            return replace(
                found, gradient=None if found.gradient is None else found.gradient[decided]
            )

        return evaluate

    def _report(self, done: int, planned: int | None) -> None:
        if self._progress:
            total = self._rays + planned if planned and self._single else None
            self._progress(self._rays + done, total)


def spread(x: Floats, decided: Flags) -> Floats:
    decision = np.zeros(len(decided))
    decision[decided] = x
    return decision


class RadialProblem:
    def __init__(self, engine: RadialEngine, sampling: Sampling, progress: Progress | None) -> None:
        self._engine, self._sampling, self._progress = engine, sampling, progress
        self._search = replace(sampling, target_error=None)
        self._check = replace(sampling, rays=_CHECK_FACTOR * sampling.rays, stream=1)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}  # a callback belongs to its process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers. They also stop when the problem is dropped, and restart on use."""
        self._engine.workers.close()

    def _identity(self, question: Any) -> object:
        """All that a result depends on, besides the question and the rays."""
        raise NotImplementedError

    @contextmanager
    def _run(
        self,
        question: Any,
        progress: Progress | None,
        checkpoint: PathLike | None,
        *,
        single: bool = False,
    ) -> Iterator[Run]:
        store = None
        if checkpoint is not None:
            store = Checkpoint(
                checkpoint, [self._identity(question), question, asdict(self._sampling)]
            )
        try:
            yield Run(self._engine, progress or self._progress, store, single)
        except KeyboardInterrupt:
            self.close()  # the sums may be half added, so the last checkpoint stays
            raise
        if store:
            store.save()

    def _objectives(
        self, run: Run, decided: Flags, level: float, gradient: bool
    ) -> tuple[Objective | None, Objective, Objective]:
        """For a draft of a plan, for its search, and for its check."""
        few = replace(self._search, rays=self._search.rays // _CHECK_FACTOR)
        shows_level = few.rays * min(level, 1 - level) >= _DRAFT_FAILURES
        return (
            run.objective(decided, few, gradient) if shows_level else None,
            run.objective(decided, self._search, gradient),
            run.objective(decided, self._check, gradient),
        )

    def _common_fields(
        self, found: RayEstimate, method: str, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        asked = {"rays": self._sampling.rays, "target_error": self._sampling.target_error}
        return {
            "probability": found.probability,
            "std_error": found.std_error,
            "rays": found.rays,
            "method": method,
            "seed": self._sampling.seed,
            "settings": {**asked, "method": method, **settings},
        }

    def _constraint(
        self, level: float, evaluate: Callable[[Floats], tuple[float, Floats]]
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
    subject: str, level: float, today: Estimate, best: RayEstimate, remedy: str
) -> NoSolutionError:
    message = f"{subject} was found that meets the level {level:g}. "
    message += f"Today's probability is {today.probability:.5f} ± {today.std_error:.5f}"
    if best.probability > today.probability + 4 * today.std_error:
        message += f", and the highest found is {best.probability:.5f}"
    if best.probability + 4 * best.std_error >= level:
        return NoSolutionError(f"{message}, too close to tell. Use more rays.", today)
    return NoSolutionError(f"{message}. {remedy}.", today)
