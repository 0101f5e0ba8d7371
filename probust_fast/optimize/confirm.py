"""Moves a decision onto the level of other rays than those that it was fitted to."""

from collections.abc import Sequence

from ..core.arrays import Floats
from .cuts import Cut, project, tangent
from .line import ON_LEVEL, find_level
from .task import E, Point, Surface

_NEWTON_STEPS = 4
TOLERANCE = 5 * ON_LEVEL


def confirm(
    surface: Surface[E],
    x: Floats,
    anchor: Floats,
    metric: Floats,
    cliffs: Sequence[Cut],
    tolerance: float = TOLERANCE,
) -> Point[E]:
    """A feasible point near x; or the anchor, if not even that is feasible on these rays."""
    goal = surface.goal
    point = surface.at(x)
    if point.evaluation.gradient is None:  # few rays, each of them costly
        tolerance += point.evaluation.std_error
    best = point if point.feasible else None
    # Coordinates at a limit stay there while others can do the work.
    free = (x > goal.lower) & (x < goal.upper)
    held = metric * free if point.normal[free].any() else metric
    for _ in range(_NEWTON_STEPS):
        if 0 <= point.surplus <= tolerance or not point.normal.any():
            break
        level = tangent(point, tolerance / 2)
        if point.feasible:  # spend the surplus, unless the box or a cliff is what holds x
            if point.surplus > 0.2 or not point.normal[free].any():
                break
            level = Cut(-level.normal, -level.offset)
        point = surface.at(project(goal, point.x, held, [level, *cliffs])[0])
        if point.feasible and (best is None or goal.total(point.x) > goal.total(best.x)):
            best = point
    if best is not None:
        return best
    safe = surface.surely_at(anchor)
    return find_level(surface, safe, point, tolerance)[0] if safe.feasible else safe
