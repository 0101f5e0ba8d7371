"""An estimate after each further ray, for any number of rays."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..radial.directions import Chunk, make_directions
from ..radial.engine import Progress, combine
from ..radial.sampling import SCRAMBLINGS
from ..radial.seam import RaySolver, RaySums
from ..radial.workers import Workers
from ..results import Guarantee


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
    solver: RaySolver,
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
    sums, curve = [RaySums()] * SCRAMBLINGS, []
    start = time.perf_counter()
    for done, found in enumerate(workers.map(solve, solver, chunks, len(chunks), slow=True), 1):
        sums[(done - 1) % SCRAMBLINGS] += found
        if done % SCRAMBLINGS == 0:
            estimate = combine(sums, done * solver.rays_per_line)
            curve.append((estimate.rays, estimate.probability, estimate.std_error))
        if progress:
            progress(done * solver.rays_per_line, rounds * per_round)
    return Running(np.array(curve), time.perf_counter() - start, guarantee)


def _solve(prepared: Any, solver: RaySolver, chunk: Chunk) -> RaySums:
    return solver.solve(prepared, make_directions(solver.dimension, chunk), False)
