"""Picks lines or rays by a pilot of each. Only counts decide, never a clock."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..sampling.points import Chunk, make_points
from ..sampling.settings import Sampling
from .causes import find_causes, unit
from .lines import Lines
from .pilot import PILOT_STREAM
from .protocol import Estimator, LineSolver, Margin, follows_lines
from .rays import Rays

FEWEST_FOR_PILOT = 256  # samples
FEWEST_FOR_SPEED = 4096  # below this, lines are tried only where rays cannot be trusted
_DIRECTIONS = 64
_FAR_TAIL = 1e-8
_NEAR_MEAN = 0.05  # standard deviations


class _RayPilot(NamedTuple):
    risk: float
    variance: float  # of one ray
    carriers: float  # the share of the directions that carry the risk


def choose(margin: Margin[Any], sampling: Sampling) -> Estimator:
    solver = margin.solver
    few = sampling.rays < FEWEST_FOR_SPEED and sampling.target_error is None
    if not follows_lines(solver) or (few and sampling.rays < FEWEST_FOR_PILOT):
        return Rays(margin, sampling)
    trial = _try_rays(margin)
    rays = Rays(margin, sampling, deep=min(trial.risk, 1 - trial.risk) < _FAR_TAIL)
    if solver.dimension == 1:  # one line is the whole space
        return rays
    if trial.risk > 0.1 and rays_miss_gradient(margin):
        return Lines(margin, sampling)
    if few and trial.risk > 0.01:
        return rays

    # Where failure surrounds the mean, every direction is a cause, and none of them counts.
    surrounded = trial.carriers > 0.5
    causes = find_causes(margin, thorough=not surrounded)
    if not len(causes.distances) or (surrounded and causes.masses[0] < 0.05 * trial.risk):
        return rays
    lines = Lines(margin, sampling, causes)
    if trial.carriers > 0.15 and trial.risk > lines.pilot.risk / 2:
        if trial.variance < lines.pilot.variance or trial.risk > 2 * lines.pilot.risk:
            return rays
    elif surrounded:  # as well as a plane, and lines will not see it
        known = lines.accuracy
        lines.accuracy = replace(
            known,
            rare_masses=np.append(known.rare_masses, trial.risk),
            samples_to_show=np.append(known.samples_to_show, 1 / trial.risk),
        )
    return lines


def _try_rays(margin: Margin[LineSolver]) -> _RayPilot:
    solver = margin.solver
    directions = make_points(solver.dimension, Chunk(0, PILOT_STREAM, 0, 0, _DIRECTIONS))
    sums = solver.along_rays(margin.prepared, directions, False, deep=True)
    kept = (sums.feasible + sums.failed) or 1.0
    risk, square = sums.failed / kept, sums.counts.get("failed_squares", 0) * _DIRECTIONS / kept**2
    return _RayPilot(risk, 2 * max(square - risk**2, 0), risk**2 / square if square else 0)


def rays_miss_gradient(margin: Margin[Any]) -> bool:
    """With the mean on the boundary, it lies on the rays that graze that, which are too few."""
    solver, prepared = margin.solver, margin.prepared
    if not follows_lines(solver) or solver.dimension == 1:
        return False
    around = _NEAR_MEAN * unit(solver.normals(prepared, np.zeros((1, solver.dimension))))
    if not around.any():
        around = _NEAR_MEAN * np.eye(solver.dimension)
    fails = solver.margins(prepared, np.vstack([around, -around])) < 0
    return bool(fails.any() and not fails.all())
