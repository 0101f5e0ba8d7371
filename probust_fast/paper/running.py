"""An estimate after each further ray, for any number of rays."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.results import Guarantee
from ..estimators.protocol import Solver
from ..sampling.estimate import combine
from ..sampling.points import Chunk, make_points
from ..sampling.sampler import Progress
from ..sampling.settings import SCRAMBLINGS
from ..sampling.sums import Sums
from ..sampling.workers import Workers


@dataclass(frozen=True)
class Running:
    """`curve` has the rows (rays, probability, standard error)."""

    curve: Floats
    seconds: float
    guarantee: Guarantee

    @property
    def rays(self) -> int:
        return int(self.curve[-1, 0])

    @property
    def probability(self) -> float:
        return float(self.curve[-1, 1])

    @property
    def std_error(self) -> float:
        return float(self.curve[-1, 2])


def running_estimate(
    solver: Solver,
    decision: Floats,
    rays: int,
    seed: int,
    workers: Workers,
    guarantee: Guarantee,
    progress: Progress | None = None,
) -> Running:
    """The scramblings take turns, one direction each, so every round has an error of its own."""
    per_round = SCRAMBLINGS * solver.rays_per_line
    rounds = -(-rays // per_round)
    chunks = [Chunk(seed, 0, s, first, 1) for first in range(rounds) for s in range(SCRAMBLINGS)]
    solve = partial(_solve, solver.prepare(decision))
    sums, curve = [Sums()] * SCRAMBLINGS, []
    start = time.perf_counter()
    for done, found in enumerate(workers.map(solve, solver, chunks, len(chunks), slow=True), 1):
        sums[(done - 1) % SCRAMBLINGS] += found
        if done % SCRAMBLINGS == 0:
            estimate = combine(sums, done * solver.rays_per_line)
            curve.append((estimate.samples, estimate.probability, estimate.std_error))
        if progress:
            progress(done * solver.rays_per_line, rounds * per_round)
    return Running(np.array(curve), time.perf_counter() - start, guarantee)


def _solve(prepared: Any, solver: Solver, chunk: Chunk) -> Sums:
    return solver.along_rays(prepared, make_points(solver.dimension, chunk), False)
