"""Sums an integrand over chunks of points, in rounds, until the error is small enough.

Sums are added in the order of their chunks, so the bits do not depend on the number of workers.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from .checkpoint import Checkpoint, Tally
from .estimate import Accuracy, SampleEstimate, combine
from .points import Chunk, SamplePoints, make_points
from .settings import MAX_POINTS, SCRAMBLINGS, Sampling
from .sums import Sums
from .workers import Workers

Progress = Callable[[int, int | None], object]
"""Called with the samples done so far, and those planned, or None where that is not known."""

Job = Callable[[Any, SamplePoints], list[Sums]]
"""(solver, points) -> the sums for each decision. It travels with each task, so it is small."""

_CHUNK_VALUES = 2**17  # points of about a megabyte stay in the second cache
_CACHE_VALUES = 2**22


class Layout(NamedTuple):
    """The points that an integrand takes."""

    dimension: int
    chunk_size: int  # the most in one job, which should take well under a second
    on_sphere: bool = False  # else they are standard normal
    samples_per_point: int = 1
    least_points: int = 1  # in each scrambling

    def chunk_size_within(self, most: int) -> int:
        fitting = max(_CHUNK_VALUES // self.dimension, 32)
        return 1 << (max(min(most, self.chunk_size, fitting, 8192), 1).bit_length() - 1)


@dataclass(frozen=True)
class Integrand:
    """`make_job` is not called if a checkpoint has all the sums under this `identity`."""

    layout: Layout
    accuracy: Accuracy
    decisions: int
    identity: object
    make_job: Callable[[], Job]


class _Resident:
    """What a worker keeps: the solver, and the points of a run that is small enough."""

    def __init__(self, solver: object) -> None:
        self.solver = solver
        self._cache: dict[tuple[int, bool, Chunk], SamplePoints] = {}
        self._values = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _Resident, (self.solver,)

    def points(self, layout: Layout, chunk: Chunk, keep: bool) -> SamplePoints:
        key = layout.dimension, layout.on_sphere, chunk
        found = self._cache.get(key)
        if found is None:
            found = make_points(layout.dimension, chunk, normalise=layout.on_sphere)
            if keep:
                if self._values > 1.5 * _CACHE_VALUES:
                    self._cache, self._values = {}, 0
                self._cache[key] = found
                self._values += found.panels.size
        return found


def _run(
    job: Job,
    layout: Layout,
    round_: range,
    keep: bool,
    share: bool,
    resident: _Resident,
    chunk: Chunk,
) -> list[Sums]:
    points = resident.points(layout, chunk, keep)
    place = chunk.first - round_.start, len(round_)
    return job(
        resident.solver, SamplePoints(points.panels, points.size, {} if share else None, place)
    )


class Sampler:
    """`solver` is what all jobs need. It is sent to each worker once."""

    def __init__(self, solver: object, workers: Workers) -> None:
        self.workers, self._resident = workers, _Resident(solver)

    def integrate(
        self,
        integrand: Integrand,
        sampling: Sampling,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> list[SampleEstimate]:
        """On common points, which are doubled until every estimate meets the target error."""
        layout, target = integrand.layout, sampling.target_error
        per_round = layout.samples_per_point * SCRAMBLINGS
        points = max(sampling.points(layout.samples_per_point), layout.least_points)
        empty = [[Sums() for _ in range(SCRAMBLINGS)] for _ in range(integrand.decisions)]
        tally = Tally(0, points, layout.chunk_size_within(points), 0, empty)
        if checkpoint:
            tally = checkpoint.resume(integrand.identity, tally)
        while True:
            for found in self._rest_of_round(integrand, sampling, tally):
                added = [sums.copy() for sums in tally.sums]
                for sums, more in zip(added, found, strict=True):
                    sums[tally.done % SCRAMBLINGS] += more
                tally.sums, tally.done = added, tally.done + 1  # at once, in case of Ctrl-C
                if checkpoint:
                    checkpoint.save_if_due()
                if progress:
                    in_round = tally.done * tally.length * layout.samples_per_point
                    progress(tally.start * per_round + in_round, tally.stop * per_round)
            estimates = [
                combine(sums, tally.stop * per_round, integrand.accuracy) for sums in tally.sums
            ]
            if (
                not target
                or max(e.falling_error for e in estimates) <= target
                or tally.stop == MAX_POINTS
            ):
                return estimates
            length = layout.chunk_size_within(tally.stop)
            tally.start, tally.stop, tally.length, tally.done = (
                tally.stop,
                2 * tally.stop,
                length,
                0,
            )

    def _rest_of_round(
        self, integrand: Integrand, sampling: Sampling, tally: Tally
    ) -> Iterator[list[Sums]]:
        layout = integrand.layout
        numbers = range(tally.done, (tally.stop - tally.start) // tally.length * SCRAMBLINGS)
        if not numbers:
            return iter(())
        keep = max(tally.stop, 32) * SCRAMBLINGS * layout.dimension <= _CACHE_VALUES
        run = partial(
            _run,
            integrand.make_job(),
            layout,
            range(tally.start, tally.stop),
            keep,
            integrand.decisions > 1,
        )
        chunks = _chunks(sampling, tally.start, tally.length, numbers)
        return self.workers.map(
            run, self._resident, chunks, len(numbers), slow=layout.chunk_size == 1
        )


def _chunks(sampling: Sampling, start: int, size: int, numbers: range) -> Iterator[Chunk]:
    for number in numbers:
        step, scrambling = divmod(number, SCRAMBLINGS)
        yield Chunk(sampling.seed, sampling.stream, scrambling, start + step * size, size)
