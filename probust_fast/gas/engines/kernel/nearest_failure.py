"""Steps from a start to the failing point of a pair that is nearest to the mean.

Each step goes to the nearest point of the pair's linearised failure (Hasofer and Lind). A largest
flow is a minimum of two terms, so a failure can be a wedge, between whose faces such steps would
swing. There the last point's plane is kept as well (Haugazeau).
"""

from collections.abc import Callable

import numpy as np

from ....core.arrays import Floats, Indices
from ....estimators.lines.causes import FARTHEST
from ....estimators.vectors import dot, unit

Linearise = Callable[[Indices, Floats], tuple[Floats, Floats]]
"""(numbers of starts, points) -> rows of (margin, high, low), and the margins' gradients."""

_FIRST_DISTANCE = 2.0
_STEPS = 6
_MOST = 1024
_SETTLED = 0.03  # standard deviations
_BEYOND = 6.0  # a start that ends this much farther out than another is given up


def nearest_failures(linearise: Linearise, starts: Floats) -> Floats:
    """One point for each pair that a start leads to, the nearest first, and then the unsure.

    Steps that do not settle may end where the ray never fails, so what failed on the way is kept.
    """
    points = _FIRST_DISTANCE * unit(starts)
    going, pairs = np.arange(len(points)), np.empty((len(points), 2))
    sure, sure_pairs = [], []  # points that fail, or have settled
    for step in range(_STEPS):
        here = points[going]
        found, slopes = linearise(going, here)
        pairs[going], size = found[:, 1:], np.linalg.norm(slopes, axis=1)
        normals = -unit(slopes)
        shortfall = np.divide(found[:, 0], size, out=np.full(len(size), np.inf), where=size > 0)
        offsets = np.clip(dot(normals, here) + shortfall, -2 * FARTHEST, 2 * FARTHEST)
        there = offsets[:, None] * normals
        if step:
            in_wedge = (shortfall > 0) & (dot(there - here, here) < 0) & (size > 0)
            there[in_wedge] = _on_both(here[in_wedge], normals[in_wedge], offsets[in_wedge])
        # Where all its loads are clipped, a pair may still fail farther out.
        points[going] = there = np.where(size[:, None] > 0, there, 2 * here)
        distances = np.linalg.norm(there, axis=1)
        moving = np.linalg.norm(there - here, axis=1) > _SETTLED
        is_sure = (found[:, 0] < 0) | (~moving & (size > 0))
        sure.append(np.where(moving[:, None], here, there)[is_sure])
        sure_pairs.append(found[is_sure, 1:])
        going = going[moving & (distances < 2 * (distances.min() + _BEYOND))]
        going = _nearest_of_each(going, points, pairs)
        if not len(going):
            break
    met, met_pairs = np.vstack(sure), np.vstack(sure_pairs)
    best = _nearest_of_each(np.arange(len(met)), met, met_pairs)
    points, pairs = np.vstack([met[best], points]), np.vstack([met_pairs[best], pairs])
    nearest = _nearest_of_each(np.arange(len(points)), points, pairs)
    return np.vstack([met[best], points[nearest[nearest >= len(best)]]])


def _nearest_of_each(chosen: Indices, points: Floats, pairs: Floats) -> Indices:
    distances = np.linalg.norm(points[chosen], axis=1)
    chosen = chosen[np.argsort(np.where(distances > 0, distances, np.inf), kind="stable")]
    keys = pairs[chosen] @ [2.0**26, 1]
    return chosen[np.sort(np.unique(keys, return_index=True)[1])[:_MOST]]


def _on_both(points: Floats, normals: Floats, offsets: Floats) -> Floats:
    """The nearest point on two planes: the one that touches a sphere at each point, and another."""
    across = normals - dot(normals, unit(points))[:, None] * unit(points)
    length = (offsets - dot(normals, points)) / np.maximum(dot(across, across), 0.02)
    return points + length[:, None] * across
