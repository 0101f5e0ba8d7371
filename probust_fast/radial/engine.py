"""P = E_v[ χ-mass of the feasible part of the ray through v ], equation (18) of the paper.

The error comes from independent scramblings, since the points of one are not independent. Sums are
added in the order of their chunks, so the bits do not depend on the number of workers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .checkpoint import Checkpoint, Tally
from .chi import TAIL
from .directions import Chunk, Directions, make_directions
from .sampling import MAX_LINES, SCRAMBLINGS, Sampling
from .seam import RaySolver, RaySums
from .workers import Workers

Progress = Callable[[int, int | None], object]
"""Called with the rays done so far, and the rays planned, or None where that is not known."""

_CHUNK_VALUES = 2**17  # directions of about a megabyte stay in the second cache
_CACHE_VALUES = 2**22
_LEAST_BOX_MASS = 1e4 * TAIL  # so that the tails that χ leaves out do not matter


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


class CachedSolver:
    """A solver with the directions that it has used, if a whole run of them fits the budget."""

    def __init__(self, solver: RaySolver) -> None:
        self.solver = solver
        self._cache: dict[Chunk, Directions] = {}
        self._values = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return CachedSolver, (self.solver,)

    def directions(self, chunk: Chunk, keep: bool) -> Directions:
        found = self._cache.get(chunk)
        if found is None:
            found = make_directions(self.solver.dimension, chunk, normalise=self.solver.normalised)
            if keep:
                if self._values > 1.5 * _CACHE_VALUES:
                    self._cache, self._values = {}, 0
                self._cache[chunk] = found
                self._values += found.blocks.size
        return found


def _solve(
    prepared: list[Any], gradient: bool, keep: bool, cached: CachedSolver, chunk: Chunk
) -> list[RaySums]:
    directions = cached.directions(chunk, keep)
    if len(prepared) > 1:
        directions = replace(directions, shared={})
    return [cached.solver.solve(one, directions, gradient) for one in prepared]


class RadialEngine:
    def __init__(self, solver: RaySolver, workers: Workers) -> None:
        self.solver, self.workers = solver, workers
        self._cached = CachedSolver(solver)

    def estimate_many(
        self,
        decisions: Sequence[Floats],
        sampling: Sampling,
        gradient: bool = False,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> list[RayEstimate]:
        """On common rays, which are doubled until every estimate meets the target error."""
        if not decisions:
            return []
        solver, target = self.solver, sampling.target_error
        rays_per_line = solver.rays_per_line * SCRAMBLINGS
        lines = sampling.lines(solver.rays_per_line)
        empty = [[RaySums() for _ in range(SCRAMBLINGS)] for _ in decisions]
        tally = Tally(0, lines, self._chunk_lines(lines), 0, empty)
        if checkpoint:
            tally = checkpoint.resume([type(solver).__name__, decisions, sampling, gradient], tally)
        prepared: list[Any] = []
        while True:
            total = (tally.stop - tally.start) // tally.length * SCRAMBLINGS
            if tally.done < total and not prepared:
                prepared = [solver.prepare(decision) for decision in decisions]
            keep = max(tally.stop, 32) * SCRAMBLINGS * solver.dimension <= _CACHE_VALUES
            run, slow = partial(_solve, prepared, gradient, keep), solver.chunk_lines == 1
            chunks = _chunks(sampling, tally.start, tally.length, range(tally.done, total))
            for found in self.workers.map(run, self._cached, chunks, total - tally.done, slow=slow):
                for sums, more in zip(tally.sums, found, strict=True):
                    sums[tally.done % SCRAMBLINGS] += more
                tally.done += 1
                if checkpoint:
                    checkpoint.save_if_due()
                if progress:
                    done = (
                        tally.start * rays_per_line
                        + tally.done * tally.length * solver.rays_per_line
                    )
                    progress(done, tally.stop * rays_per_line)
            estimates = [combine(sums, tally.stop * rays_per_line) for sums in tally.sums]
            if (
                not target
                or max(e.std_error for e in estimates) <= target
                or tally.stop == MAX_LINES
            ):
                return estimates
            tally.start, tally.stop = tally.stop, 2 * tally.stop
            tally.length, tally.done = self._chunk_lines(tally.start), 0

    def _chunk_lines(self, most: int) -> int:
        fitting = max(_CHUNK_VALUES // self.solver.dimension, 32)
        return 1 << (max(min(most, self.solver.chunk_lines, fitting, 8192), 1).bit_length() - 1)


def _chunks(sampling: Sampling, start: int, length: int, numbers: range) -> Iterator[Chunk]:
    for number in numbers:
        step, scrambling = divmod(number, SCRAMBLINGS)
        yield Chunk(sampling.seed, sampling.stream, scrambling, start + step * length, length)


def standard_error(residuals: Floats) -> float:
    return math.hypot(*residuals) * math.sqrt(SCRAMBLINGS / (SCRAMBLINGS - 1))


def combine(sums: list[RaySums], rays: int) -> RayEstimate:
    """The ratio of two sums over the same rays, with its error by the delta method."""
    total = sum(sums[1:], sums[0])
    kept = total.feasible + total.failed
    if not kept > _LEAST_BOX_MASS * rays:
        raise InputError(
            "The truncated distribution has almost no mass within its bounds. "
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
