"""P = E_v[ χ-mass of the feasible part of the ray through v ], equation (18) of the paper.

The error comes from independent scramblings, since the points of one are not independent. Sums are
added in the order of their chunks, so the bits do not depend on the number of workers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .directions import Chunk, Directions, make_directions
from .sampling import MAX_LINES, SCRAMBLINGS, Sampling
from .seam import RaySolver, RaySums
from .sobol import MAX_DIMENSION
from .workers import Workers

Progress = Callable[[int, int | None], object]
"""Called with the rays done so far, and the rays planned, or None where that is not known."""

_CHUNK_VALUES = 2**17  # directions of about a megabyte stay in the second cache
_CACHE_VALUES = 2**22


@dataclass(frozen=True)
class RayEstimate:
    probability: float
    std_error: float
    rays: int
    box_mass: float  # the share of the Gaussian's mass that the model keeps
    gradient: Floats | None
    blame: Mapping[Any, float]
    counts: Mapping[Any, float]
    residuals: Floats  # each scrambling's share of the error, to compare estimates on the same rays


class RadialEngine:
    def __init__(self, solver: RaySolver, workers: Workers) -> None:
        if solver.dimension > MAX_DIMENSION:
            raise InputError(
                f"The covariance has rank {solver.dimension:,}, and the limit is "
                f"{MAX_DIMENSION:,}. Keep only its largest principal components."
            )
        self.solver = solver
        self.workers = workers
        self._cache: dict[Chunk, Directions] = {}
        self._cached_lines = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return RadialEngine, (self.solver, self.workers)

    def estimate(
        self,
        decision: Floats,
        sampling: Sampling,
        *,
        gradient: bool = False,
        progress: Progress | None = None,
    ) -> RayEstimate:
        prepared = self.solver.prepare(decision)
        sums = [RaySums() for _ in range(SCRAMBLINGS)]
        rays_per_line = self.solver.rays_per_line
        start, stop, done = 0, sampling.lines(rays_per_line), 0
        while True:
            planned = stop * SCRAMBLINGS * rays_per_line
            length = min(stop - start, self._chunk_lines())
            chunks = _chunks(sampling, start, stop, length)
            run = partial(self._solve, prepared, gradient, self._may_keep(stop))
            total = (stop - start) // length * SCRAMBLINGS
            outcomes = self.workers.map(run, chunks, total, slow=self.solver.chunk_lines == 1)
            for index, found in enumerate(outcomes):
                sums[index % SCRAMBLINGS] += found
                done += length * rays_per_line
                if progress:
                    progress(done, planned)
            estimate = _combine(sums, planned)
            target = sampling.target_error
            if target is None or estimate.std_error <= target or stop == MAX_LINES:
                return estimate
            start, stop = stop, 2 * stop

    def _chunk_lines(self) -> int:
        lines = min(self.solver.chunk_lines, max(_CHUNK_VALUES // self.solver.dimension, 32), 8192)
        return 1 << (max(lines, 1).bit_length() - 1)

    def _may_keep(self, lines: int) -> bool:
        """Directions are kept for later evaluations if a whole run of them fits the budget."""
        values = max(lines, 32) * SCRAMBLINGS * self.solver.dimension
        return values <= _CACHE_VALUES

    def _solve(self, prepared: Any, gradient: bool, keep: bool, chunk: Chunk) -> RaySums:
        directions = self._cache.get(chunk)
        if directions is None:
            directions = make_directions(
                self.solver.dimension, chunk, normalise=self.solver.normalised
            )
            if keep:
                if self._cached_lines * self.solver.dimension > 1.5 * _CACHE_VALUES:
                    self._cache, self._cached_lines = {}, 0
                self._cache[chunk] = directions
                self._cached_lines += max(chunk.lines, 32)
        return self.solver.solve(prepared, directions, gradient)


def _chunks(sampling: Sampling, start: int, stop: int, length: int) -> Iterator[Chunk]:
    for first in range(start, stop, length):
        for scrambling in range(SCRAMBLINGS):
            yield Chunk(sampling.seed, sampling.stream, scrambling, first, length)


def standard_error(residuals: Floats) -> float:
    return math.hypot(*residuals) * math.sqrt(SCRAMBLINGS / (SCRAMBLINGS - 1))


def _combine(sums: list[RaySums], rays: int) -> RayEstimate:
    """The ratio of two sums over the same rays, with its error by the delta method."""
    total = sum(sums[1:], sums[0])
    kept = total.feasible + total.failed
    if not kept > 0:
        raise InputError(
            "The truncated distribution has no mass within its bounds. "
            "Check the units of the mean and of the bounds, or use the clipped distribution."
        )
    probability = min(max(total.feasible / kept, 0.0), 1.0)
    residuals = (
        np.array([(1 - probability) * s.feasible - probability * s.failed for s in sums]) / kept
    )
    return RayEstimate(
        probability=probability,
        std_error=standard_error(residuals),
        rays=rays,
        box_mass=kept / rays,
        gradient=None if total.gradient is None else total.gradient / kept,
        blame=total.blame,
        counts=total.counts,
        residuals=residuals,
    )
