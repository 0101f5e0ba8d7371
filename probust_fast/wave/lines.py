"""Lines for the wave's data, and the choice between them and rays. Only counts decide."""

from typing import Any

import numpy as np

from ..estimators.auto import FEWEST_FOR_PILOT, FEWEST_FOR_SPEED
from ..estimators.law import RELATIVE_ERROR, TAIL
from ..estimators.lines import Lines
from ..estimators.lines.causes import FARTHEST, Causes, find_causes
from ..estimators.lines.leaders import choose_leaders
from ..estimators.lines.pilot import PILOT_STREAM
from ..estimators.protocol import Estimator, Margin
from ..estimators.rays import Rays
from ..sampling.estimate import Accuracy
from ..sampling.points import Chunk, SamplePoints, make_points
from ..sampling.sampler import Layout
from ..sampling.settings import Sampling
from ..sampling.sums import Sums
from .cosine import CosineSolver
from .wiener import WienerSolver

# A line of Wiener data costs four or five rays. It repays that once the limit is this many of v's
# largest standard deviations, and later in few dimensions, where rays lie evenly.
_FAR, _FARTHER_BY_DIMENSION, _FAR_FOR_FEW = 1.9, 4.8, 3.0
_PILOT_DIRECTIONS, _PILOT_LINES = 32, 512
_COUNTING = 0.7  # of the variance of a count, below which lines are kept
_UNSEEN = 4  # times the mass on lines, beyond which rays show something else
_PROBES = 32  # of a ray, at the least, where a line along λ has one


class AmplitudeLines(Estimator):
    """Lines along which only λ of cosine data changes. They need no pilot, and suit every gain."""

    name = "lines"

    def __init__(self, margin: Margin[CosineSolver], sampling: Sampling) -> None:
        across = margin.solver.across.shape[1]
        self.layout = Layout(max(across, 1), _PROBES * margin.solver.chunk_lines)
        self.accuracy = Accuracy(
            relative=RELATIVE_ERROR, exhaustive=not across, may_look_exact=True
        )

    def sums(self, solver: Any, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        sums: Sums = solver.along_lines(prepared, points)
        return sums


def fit(name: str, margin: Margin[Any], sampling: Sampling) -> Estimator:
    """The estimator of this name, for a solver without a grid."""
    is_tiny = sampling.rays < FEWEST_FOR_PILOT and not sampling.target_error
    if name == "rays" or (name == "auto" and is_tiny):
        return Rays(margin, sampling)
    if isinstance(margin.solver, CosineSolver):
        if name == "lines" or _amplitude_decides(margin):
            return AmplitudeLines(margin, sampling)
    elif name == "lines" or _is_rare(margin, sampling):
        return Lines(margin, sampling, _mirrored_causes(margin))
    return Rays(margin, sampling)


def _amplitude_decides(margin: Margin[CosineSolver]) -> bool:
    """Where ω and κ decide, lines along λ only count samples, and can miss a rare outcome."""
    solver, prepared = margin.solver, margin.prepared
    if solver.dimension == 1 or not solver.spread:
        return False
    chunk = Chunk(0, PILOT_STREAM, 0, 0, _PILOT_LINES)
    lines = solver.along_lines(prepared, make_points(solver.dimension - 1, chunk, normalise=False))
    side = "failed" if lines.failed < lines.feasible else "feasible"
    mean, square = (lines.counts[f"{side}_{power}"] / _PILOT_LINES for power in ("seen", "squares"))
    if square - mean**2 >= _COUNTING * mean * (1 - mean):
        return False
    directions = make_points(solver.dimension, chunk._replace(size=_PILOT_DIRECTIONS))
    rays = solver.along_rays(prepared, directions, False)
    return rays.counts[f"{side}_seen"] / (2 * _PILOT_DIRECTIONS) < _UNSEEN * mean + 10 * TAIL


def _is_rare(margin: Margin[WienerSolver], sampling: Sampling) -> bool:
    far = _FAR + _FARTHER_BY_DIMENSION / margin.solver.dimension
    if sampling.rays < FEWEST_FOR_SPEED and not sampling.target_error:
        far = max(far, _FAR_FOR_FEW)
    return far < margin.solver.least_distance(margin.prepared) < FARTHEST


def _mirrored_causes(margin: Margin[WienerSolver]) -> Causes:
    """Each cause has its opposite. With one cell, a line's two ends serve both."""
    found = find_causes(margin, thorough=False)
    if not len(found.distances):
        return found
    directions = (
        found.directions * np.where(found.directions @ found.directions[0] < 0, -1, 1)[:, None]
    )
    is_first = ~np.tril(directions @ directions.T > 0.99, -1).any(axis=1)
    half = Causes(directions[is_first], found.distances[is_first])
    if len(choose_leaders(half).distances) == 1:
        return half
    paired = np.stack([half.directions, -half.directions], axis=1)
    both = Causes(paired.reshape(-1, paired.shape[2]), half.distances.repeat(2))
    if len(choose_leaders(both).distances) > 1:
        return both
    return Causes(half.directions[:1], half.distances[:1])  # the mean of `both` has no direction
