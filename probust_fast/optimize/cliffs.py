"""Measures a cliff: an edge at which P jumps, and which no gradient shows.

A constraint that does not depend on the random loads makes one. Its normal comes from how far each
coordinate has to move to cross it.
"""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats, Indices
from .cuts import Cut
from .task import E, Point, Surface

_STAND_OFF = 1000  # from the edge, in units of the resolution
_RANGE = 300  # coefficients this much smaller than the largest are taken for zero
_BISECTIONS = 11


def narrow_jump(
    surface: Surface[E], edge: Point[E], beyond: Point[E]
) -> tuple[Point[E], Point[E]] | None:
    """The two sides of the jump between two points, or None if P only falls steeply there."""
    jump = edge.surplus - beyond.surplus
    while np.abs(beyond.x - edge.x).max() > surface.goal.resolution(edge.x):
        middle = surface.at((edge.x + beyond.x) / 2)
        on_top = middle.surplus > (edge.surplus + beyond.surplus) / 2
        edge, beyond = (middle, beyond) if on_top else (edge, middle)
    edge, beyond = surface.current(edge), surface.current(beyond)
    return (edge, beyond) if edge.surplus - beyond.surplus >= jump / 2 else None


def measure_cliff(surface: Surface[E], edge: Point[E], beyond: Point[E], way: Floats) -> Cut:
    """The tangent of the cliff that lies between two points, which `way` crosses."""
    goal = surface.goal
    way = way / np.abs(way).max()
    stand_off = _STAND_OFF * goal.resolution(edge.x)
    to_upper, to_lower = goal.upper - edge.x, edge.x - goal.lower
    reach = np.where(to_upper >= np.minimum(to_lower, _RANGE * stand_off), 1.0, -1.0)
    reach *= _RANGE * stand_off
    halfway = (edge.surplus + beyond.surplus) / 2

    # Coordinates that all act the same way can be ruled out together.
    alike = ~goal.may_raise_probability & (reach > 0), ~goal.may_raise_probability & (reach < 0)
    groups = [*map(np.flatnonzero, alike), *np.argwhere(goal.may_raise_probability)]

    def on_top(x: Floats) -> bool:
        x = goal.clip(x)
        point = surface.at(x)
        return point.surplus - float(point.normal @ (x - edge.x)) > halfway

    before, after = goal.clip(edge.x - stand_off * way), goal.clip(edge.x + stand_off * way)
    harm = stand_off / reach * _nearness(lambda move: not on_top(before + move), reach, groups)
    rescue = stand_off / reach * _nearness(lambda move: on_top(after + move), reach, groups)
    # The box can leave no space to stand off, so let the edge itself set the scale of the two.
    if harm @ way > 0:
        harm *= max(1 + float(rescue @ way), 1) / float(harm @ way)
    normal = rescue - harm
    if not normal @ way < 0:
        normal = -way
    return Cut(normal, float(normal @ edge.x))


def _nearness(crosses: Callable[[Floats], bool], reach: Floats, groups: list[Indices]) -> Floats:
    """For each coordinate, its reach divided by the move that crosses; 0 if none does."""
    nearness = np.zeros_like(reach)

    def moved(group: Indices, share: float) -> bool:
        move = np.zeros_like(reach)
        move[group] = share * reach[group]
        return crosses(move)

    groups = [group for group in groups if len(group)]
    while groups:
        group = groups.pop()
        if not moved(group, 1):
            continue
        if len(group) > 1:
            groups += np.array_split(group, 2)
            continue
        short, long = 1 / (4 * _RANGE), 1.0
        for _ in range(_BISECTIONS):
            middle = (short * long) ** 0.5
            short, long = (short, middle) if moved(group, middle) else (middle, long)
        nearness[group] = 1 / long
    return nearness
