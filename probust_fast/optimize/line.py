"""Searches for the level along a line."""

import numpy as np

from ..core.arrays import Floats
from .task import E, Point, Surface

ON_LEVEL = 1e-4  # of surplus: at most 4e-5 of probability
_STEPS = 200


def find_level(
    surface: Surface[E], good: Point[E], bad: Point[E], tolerance: float = ON_LEVEL
) -> tuple[Point[E], Point[E]]:
    """Narrow a segment until its feasible end is on the level, or at the edge of a cliff."""
    resolution = surface.goal.resolution
    width_before = np.inf
    for step in range(_STEPS):
        way = bad.x - good.x
        width = float(np.abs(way).max(initial=0))
        if good.surplus <= tolerance or width <= resolution(good.x):
            break
        share = _newton_share(good, bad, way, tolerance / 2)
        if step % 4 == 3:
            share = 0.5 if width > width_before / 2 else share
            width_before = width
        middle = surface.at(good.x + share * way)
        good, bad = (middle, bad) if middle.feasible else (good, middle)
    return good, bad


def _newton_share(good: Point[E], bad: Point[E], way: Floats, aim: float) -> float:
    """A Newton step from the end that is nearer to the level, or from the other; else halfway."""
    for origin, end in sorted([(0, good), (1, bad)], key=lambda pair: abs(pair[1].surplus)):
        slope = float(end.normal @ way)
        # A step onto the other end would repeat the step that put it there.
        if slope < 0 and 1e-4 < (share := origin + (aim - end.surplus) / slope) < 1 - 1e-4:
            return share
    if not good.normal.any() and not bad.normal.any() and good.surplus - bad.surplus < 1:
        return min(max((good.surplus - aim) / (good.surplus - bad.surplus), 0.1), 0.9)
    return 0.5


def advance(
    surface: Surface[E], start: Point[E], direction: Floats, length: float
) -> tuple[Point[E], Point[E] | None]:
    """Go along a direction, bent by the box, in growing steps; return the last feasible point.

    The second point is the first that is not feasible, or None if the box ends the way first.
    """
    direction = direction / (np.abs(direction).max(initial=0) or 1)
    good = start
    for _ in range(_STEPS):
        x = surface.goal.clip(start.x + length * direction)
        if np.array_equal(x, good.x):
            break
        point = surface.at(x)
        if not point.feasible:
            return good, point
        good, length = point, 4 * length
    return good, None
