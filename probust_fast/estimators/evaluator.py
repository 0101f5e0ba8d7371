"""What a problem holds to estimate probabilities: a solver, an estimator, workers and settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any, Self

from .. import checks
from ..files import PathLike
from ..sampling.checkpoint import Checkpoint
from ..sampling.estimate import SampleEstimate
from ..sampling.sampler import Progress
from ..sampling.settings import Sampling
from ..sampling.workers import Workers
from . import ESTIMATORS
from .protocol import Solver
from .run import Integrator, Run

CHECK_FACTOR = 8  # from the samples of a plan's draft to those of its search, and on to its check


class Closing:
    """Makes a problem a context manager."""

    def close(self) -> None:
        raise NotImplementedError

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
        self.solver, self.workers, self._progress = solver, workers, progress
        self.sampling, self.search = sampling, replace(sampling, target_error=None)
        self.check = replace(sampling, rays=CHECK_FACTOR * sampling.rays, stream=1)
        self._integrator, self._release = Integrator(solver, workers), release

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}  # a callback belongs to its process

    def silent_run(self) -> Run:
        """Without progress or a checkpoint."""
        return Run(self._integrator, self.estimator)

    @contextmanager
    def run(
        self,
        identity: Callable[[], object],
        question: Any,
        progress: Progress | None,
        checkpoint: PathLike | None,
        *,
        single: bool = False,
    ) -> Iterator[Run]:
        """`identity()` and `question` tell a checkpoint all that the result depends on."""
        store = None
        if checkpoint is not None:
            store = Checkpoint(checkpoint, [identity(), question, asdict(self.sampling)])
        try:
            yield Run(self._integrator, self.estimator, progress or self._progress, store, single)
        except KeyboardInterrupt:
            self.close()  # the sums may be half added, so the last checkpoint stays
            raise
        if store:
            store.save()

    def close(self) -> None:
        self._release(self.workers)

    def result_fields(
        self, found: SampleEstimate, method: str, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        """What every result with a probability has."""
        asked = {"rays": self.sampling.rays, "target_error": self.sampling.target_error}
        return {
            "probability": found.probability,
            "std_error": found.std_error,
            "rays": found.samples,
            "method": method,
            "seed": self.sampling.seed,
            "settings": {**asked, "method": method, **settings},
        }
