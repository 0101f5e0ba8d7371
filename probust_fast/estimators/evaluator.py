"""What a problem holds to estimate probabilities: a solver, an estimator, workers and settings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any, Self

from ..core import checks
from ..core.errors import InputError
from ..core.files import PathLike
from ..core.notices import notices
from ..sampling.checkpoint import Checkpoint
from ..sampling.estimate import SampleEstimate
from ..sampling.sampler import Progress
from ..sampling.settings import Sampling
from ..sampling.workers import Workers
from .caveats import risk_bound, sampling_warnings
from .protocol import Solver, brings_estimator, follows_lines
from .run import ESTIMATORS, Integrator, Run

CHECK_FACTOR = 8  # from the samples of a plan's draft to those of its search, and on to its check


class Closing:
    """Makes a problem a context manager."""

    _evaluator: Evaluator

    def close(self) -> None:
        """Stop the workers. They also stop when the problem is dropped, and restart on use."""
        self._evaluator.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Evaluator:
    """`sampling` is for one estimate, `search` for a plan's steps, and `check` for the plan."""

    def __init__(
        self,
        solver: Solver,
        estimator: str,
        sampling: Sampling,
        workers: Workers,
        progress: Progress | None,
        release: Callable[[Workers], None] = Workers.close,
    ) -> None:
        """`release` stops the workers, and whatever the solvers have started on them."""
        self.estimator = checks.choice(estimator, ESTIMATORS, "The estimator")
        if estimator == "lines" and not (follows_lines(solver) or brings_estimator(solver)):
            raise InputError("This method works on rays only. Use the estimator auto or rays.")
        self.solver, self.workers, self._progress = solver, workers, progress
        self.sampling, self.search = sampling, replace(sampling, target_error=None)
        self.check = replace(sampling, rays=CHECK_FACTOR * sampling.rays, stream=1)
        self._integrator, self._release = Integrator(solver, workers), release

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}  # a callback belongs to its process

    def with_solver(self, solver: Solver) -> Evaluator:
        """On the same workers."""
        return Evaluator(solver, self.estimator, self.sampling, self.workers, self._progress)

    def silent_run(self) -> Run:
        """Without progress or a checkpoint."""
        return Run(self._integrator, self.estimator)

    @contextmanager
    def run(
        self,
        identity: Callable[[], object],
        question: Any,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
        *,
        single: bool = False,
        is_remodelled: bool = False,
    ) -> Iterator[Run]:
        """`identity()` and `question` are plain data: all that a checkpoint's sums depend on."""
        store = None
        if checkpoint is not None:
            run = [identity(), question, asdict(self.sampling)]
            store = Checkpoint(checkpoint, run, self.estimator, is_remodelled)
        try:
            estimator = store.estimator if store else self.estimator
            yield Run(self._integrator, estimator, progress or self._progress, store, single)
        except BaseException as error:
            if store and store.has_work:
                store.save()
            if isinstance(error, KeyboardInterrupt):
                self.close()
            raise
        if store:
            store.save()

    def close(self) -> None:
        self._release(self.workers)

    def result_fields(
        self,
        run: Run,
        found: SampleEstimate,
        method: str,
        settings: Mapping[str, Any],
        warnings: Iterable[str] = (),
    ) -> dict[str, Any]:
        """What every result with a probability has."""
        asked = {"rays": self.sampling.rays, "target_error": self.sampling.target_error}
        lines_may_help = run.estimator == "rays" and follows_lines(self.solver)
        return {
            "probability": found.probability,
            "risk": found.risk,
            "risk_bound": risk_bound(found),
            "std_error": found.stated_error,
            "estimator": found.estimator,
            "rays": found.samples,
            "method": method,
            "seed": self.sampling.seed,
            "settings": {**asked, "method": method, "estimator": run.estimator, **settings},
            "warnings": notices(warnings, sampling_warnings(found, lines_may_help)),
        }
