"""Adds the scenarios that fail only at rare loads, which typical ones cannot show.

The candidates are searched for again where failure begins, on lines through the nearest failing
loads. One joins if it adds to the risk on those lines, however small that risk is.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .....core.arrays import Floats
from .....estimators.vectors import dot, lengths, unit
from .....sampling.points import normal_points
from .candidates import MAX_SCENARIOS, Candidates
from .scenarios import Scenarios

_CAUSES, _LINES = 24, 48
_SLIGHT = 1e-3  # of the risk, for a scenario; and a tenth of that for a cause
_BEFORE, _BEYOND, _TRUSTED = 0.4, 0.8, 1.5  # standard deviations


class FailureLines(NamedTuple):
    """Each has two points, on either side of a cause's tangent plane."""

    points: Floats  # z of all the first, then of all the second
    distances: Floats
    weights: Floats

    def masses(self, margins: Floats) -> Floats:
        """[scenario, line], from margins that are taken to be straight near the two points."""
        near, far = np.split(np.minimum(margins, 1e300), 2, axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            way = (_BEFORE + _BEYOND) * near / (near - far) - _BEFORE
        way = np.where(near > far, way, np.where(near < 0, -np.inf, np.inf)).min(axis=0)
        crossings = self.distances + np.maximum(way, -_BEFORE - _TRUSTED)
        return np.asarray(self.weights * ndtr(-crossings) * (way < _BEYOND + _TRUSTED))


def failure_lines(causes: Floats) -> FailureLines:
    """Each cause gets the line through it, and lines beside it by its mass."""
    causes = causes[np.argsort(lengths(causes), kind="stable")[:_CAUSES]]
    masses = ndtr(-lengths(causes))
    count = int((masses >= _SLIGHT / 10 * masses[0]).sum())
    shares = np.cumsum(masses[:count] ** 0.5)
    beside = shares.searchsorted(shares[-1] * (np.arange(_LINES - count) + 0.5) / (_LINES - count))
    owner = np.concatenate([np.arange(count), beside])
    along, distances = unit(causes[owner]), lengths(causes[owner])
    feet = normal_points(causes.shape[1], _LINES)[:_LINES] * (np.arange(_LINES) >= count)[:, None]
    feet -= dot(feet, along)[:, None] * along
    points = [feet + (distances + step)[:, None] * along for step in (-_BEFORE, _BEYOND)]
    weights = 1 / (np.bincount(owner)[owner] * max(masses[0], 1e-300))
    return FailureLines(np.vstack(points), distances, weights)


def missed(search: Candidates, kept: Scenarios, masses: Floats) -> Scenarios:
    """Greedily, what adds most to the `masses` that `kept`, with which the pool begins, shows."""
    seen, added = masses[: len(search.balance.distinct(kept))].max(axis=0), list[int]()
    while len(added) < MAX_SCENARIOS:
        gains = np.maximum(masses - seen, 0).sum(axis=1)
        if gains.max() < _SLIGHT:
            break
        added.append(int(gains.argmax()))
        seen = np.maximum(seen, masses[added[-1]])
    return search.pool[added]
