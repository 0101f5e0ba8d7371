"""Picks lines or rays by a pilot of each. Only counts decide, never a clock."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..sampling.points import Chunk, make_points
from ..sampling.settings import Sampling
from .lines import Lines
from .lines.causes import Causes, find_causes
from .lines.pilot import PILOT_STREAM
from .protocol import Estimator, LineSolver, Margin, follows_lines
from .rays import Rays, rays_to_show
from .vectors import unit

FEWEST_FOR_PILOT = 256  # samples
FEWEST_FOR_SPEED = 4096  # below this, lines are tried only where rays cannot be trusted
_DIRECTIONS = 64
_GROUPS, _GROUP = 3, 4  # of directions
_RARE = 0.01
_SELDOM_IN_BOX = 0.005  # of the lines
_EVERYWHERE = 1e3  # rays; a cause that fewer will show adds to what most of them carry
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
    trial = _try_rays(margin, 0, _DIRECTIONS)
    rays = Rays(margin, sampling, deep=min(trial.risk, 1 - trial.risk) < _FAR_TAIL)
    if solver.dimension == 1:  # one line is the whole space
        return rays
    if trial.risk > 0.1 and rays_miss_gradient(margin):
        return Lines(margin, sampling)
    if few and trial.risk > _RARE:
        return rays

    # Where failure surrounds the mean, every direction is a cause, and none of them counts.
    around = _surrounding_risk(margin, trial)
    causes = find_causes(margin, thorough=trial.carriers <= 0.5)
    if not len(causes.distances):
        return rays
    if causes.masses[0] < 0.05 * around and trial.carriers > 0.5:
        return _beside_causes(rays, causes)
    lines = Lines(margin, sampling, causes)
    if trial.risk > 0 and (lines.pilot.risk == 0 or lines.pilot.in_box < _SELDOM_IN_BOX):
        return rays  # lines miss the failures or the box, and rays meet both
    if trial.carriers > 0.15 and trial.risk > lines.pilot.risk / 2:
        if trial.variance < lines.pilot.variance or trial.risk > 2 * lines.pilot.risk:
            return _beside_causes(rays, causes)
    elif trial.carriers > 2.5 / _DIRECTIONS and trial.risk > 100 * lines.pilot.risk:
        return _beside_causes(rays, causes)
    if around:  # lines will not see it, unless it is just the sum of the causes that they know
        seen = rays_to_show(causes.distances, solver.dimension) < _EVERYWHERE
        if around > 2 * causes.masses[seen].sum():
            _allow_for(lines, np.array([around]), np.array([1 / around]))
    return lines


def _beside_causes(rays: Rays, causes: Causes) -> Rays:
    _allow_for(rays, causes.masses, rays_to_show(causes.distances, causes.directions.shape[1]))
    return rays


def _allow_for(estimator: Estimator, masses: Floats, samples_to_show: Floats) -> None:
    known = estimator.accuracy
    estimator.accuracy = replace(
        known,
        rare_masses=np.append(known.rare_masses, masses),
        samples_to_show=np.append(known.samples_to_show, samples_to_show),
    )


def _surrounding_risk(margin: Margin[LineSolver], trial: _RayPilot) -> float:
    """What most directions carry, or 0. One ray that meets a plane must not hide it."""
    if trial.carriers > 0.5:
        return trial.risk
    if not 0 < trial.risk < _RARE:
        return 0.0
    groups = []
    for number in range(_GROUPS):
        group = _try_rays(margin, number * _GROUP, _GROUP)
        groups.append(group.risk if group.carriers > 0.5 else 0.0)
        if groups.count(0) > _GROUPS // 2:
            return 0.0
    return min(float(np.median(groups)), trial.risk)  # in a plane, so few can all meet a cause


def _try_rays(margin: Margin[LineSolver], first: int, count: int) -> _RayPilot:
    solver = margin.solver
    directions = make_points(solver.dimension, Chunk(0, PILOT_STREAM, 0, first, count))
    sums = solver.along_rays(margin.prepared, directions, False, deep=True)
    kept = (sums.feasible + sums.failed) or 1.0
    risk, square = sums.failed / kept, sums.counts.get("failed_squares", 0) * count / kept**2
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
