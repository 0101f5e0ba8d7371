"""Looks for a feasible start when the origin misses the level."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from .task import E, Goal, Point, Surface

_CLIMBS = 3  # the best trial points to climb from
_CLIMB_STEPS = 40
_SINGLE_COORDINATES = 40
_DIAGONAL_POINTS = 33
_HALVINGS = 50
_FAR = 1000


def find_start(surface: Surface[E], origin: Point[E]) -> Point[E]:
    """A feasible point, or else the best one found."""
    if origin.feasible or not surface.goal.may_raise_probability.any():
        return origin
    points = [origin]
    for x in _trial_points(surface.goal, origin.x):
        points.append(surface.at(x))
        if points[-1].feasible:
            return _climb(surface, points[-1])
    points.sort(key=lambda point: -point.surplus)
    best = points[0]
    for point in points[:_CLIMBS]:
        best = max(best, _climb(surface, point), key=lambda point: point.surplus)
        if best.feasible:
            break
    return best


def draw_in(surface: Surface[E], start: Point[E]) -> tuple[Point[E], float]:
    """A start and a step. Wide bounds make both far too long, so nearer starts are tried."""
    goal = surface.goal
    centre, scale = goal.clip(0 * start.x), goal.scale
    way = start.x - centre
    length = float(np.abs(way).max())
    for shrink in [_FAR] + [4] * _HALVINGS:
        length /= shrink
        x = centre + np.clip(way, -length, length)
        if goal.total(x - start.x) <= 0 or not (nearer := surface.at(x)).feasible:
            break
        start, scale = nearer, min(scale, length / 10)
    return start, scale


def _trial_points(goal: Goal, origin: Floats) -> Iterator[Floats]:
    """P can be zero all around the origin, so try every length, on all coordinates and on each."""
    free = goal.may_raise_probability
    ways = [free * 1.0]
    if free.sum() > 1:
        ways += [1.0 * (np.arange(len(origin)) == i) for i in np.flatnonzero(free)]
    for way in ways[: 1 + _SINGLE_COORDINATES]:
        for sign in (1, -1):
            last = origin
            for power in range(-2, 60):
                x = goal.clip(origin + sign * goal.scale * 2.0**power * way)
                if np.array_equal(x, last):
                    break
                yield x
                last = x
    # Doubling can step over all that is feasible, so also go evenly along the box's diagonal.
    for share in np.linspace(0, 1, _DIAGONAL_POINTS):
        yield np.where(free, goal.lower + share * (goal.upper - goal.lower), origin)
    # In a very wide box, all that is feasible may lie near zero.
    centre = np.where(free, goal.clip(0 * origin), origin)
    yield centre
    for power in range(8, -_HALVINGS, -1) if not np.array_equal(centre, origin) else ():
        moves = (goal.clip(centre + sign * goal.scale * 2.0**power * free) for sign in (1, -1))
        yield from (x for x in moves if not np.array_equal(x, centre))


def _climb(surface: Surface[E], point: Point[E]) -> Point[E]:
    """Raise P, until the level is met with some surplus."""
    goal = surface.goal
    length = goal.scale
    for _ in range(_CLIMB_STEPS):
        uphill = np.where(point.normal > 0, point.x < goal.upper, point.x > goal.lower)
        direction = point.normal * (goal.may_raise_probability & uphill)
        if point.surplus > 0.1 or not direction.any() or length < 1e3 * goal.resolution(point.x):
            break
        trial = surface.at(goal.clip(point.x + length * direction / np.abs(direction).max()))
        point, length = (
            (trial, 2 * length) if trial.surplus > point.surplus else (point, length / 3)
        )
    return point
