"""What all problems on the radial engine share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from .engine import Progress, RadialEngine, RayEstimate
from .sampling import Sampling


class RadialProblem:
    def __init__(self, engine: RadialEngine, sampling: Sampling, progress: Progress | None) -> None:
        self._engine, self._sampling, self._progress = engine, sampling, progress

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}  # a callback belongs to its process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers. They also stop when the problem is dropped, and restart on use."""
        self._engine.workers.close()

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


class RayCounter:
    """Reports the rays of many estimates as one count, of unknown length."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._rays = progress, 0
        self.callback = progress and self._report

    def add(self, found: RayEstimate) -> RayEstimate:
        self._rays += found.rays
        return found

    def _report(self, done: int, _: int | None) -> None:
        if self._progress:
            self._progress(self._rays + done, None)
