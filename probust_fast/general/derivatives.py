"""The slopes of a user's g, by differences unless there is a jacobian."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from .constraint import Domain, Function, checked_values
from .gaussian import Gaussian
from .worst import WorstCase

_STEP = 1e-7  # of a forward difference, at first, relative to the coordinate or to 1
_SHIFTS = 1e-10, 1e-7, 1e-4  # of the roots, in standard deviations: the least, the best, the most
_RESCALINGS, _LEAP = 6, 1e6
_RADIUS_STEP = 1e-6
_SPACE_STEP = 1e-4  # standard deviations


def slopes_in_space(worst: WorstCase, xi: Gaussian, normal: Floats) -> tuple[Floats, Floats]:
    """g's scaled components at each row z and its worst u; their slopes as [row, component, z]."""
    count, size = normal.shape
    offsets = (normal @ xi.factor.T)[:, None] + np.vstack([0 * xi.mean, _SPACE_STEP * xi.factor.T])
    points = xi.along(offsets.reshape(-1, len(xi.mean)), np.ones(count * (size + 1)))
    z = np.repeat(worst.locate(points[:: size + 1])[1], size + 1, axis=0)
    values = worst.constraint.values(worst.x, points, worst.constraint.set_at(worst.x, points), z)
    values = (values * worst.scales).reshape(count, size + 1, -1)
    return values[:, 0], (values[:, 1:] - values[:, :1]).transpose(0, 2, 1) / _SPACE_STEP


def gradient_by_decision(
    worst: WorstCase,
    beyond: Callable[[float], Floats],
    density: Floats,
    jacobian: Function | None,
    domain: Domain,
) -> Floats:
    """At a minimum over u, only the change of g there counts, and that of the set.

    All is taken just inside the failed side. On the other, g or a component may lie flat at 0.
    `beyond` gives the points that far past the roots, and `density` is the law's at the roots.
    """
    constraint, x = worst.constraint, worst.x
    xi, further = beyond(_RADIUS_STEP), beyond(2 * _RADIUS_STEP)
    z, region = worst.locate(xi)[1], constraint.set_at(x, xi)
    values = constraint.values(x, xi, region, z)
    binding = np.arange(len(xi)), (values * worst.scales).argmin(axis=1)

    def at(x: Floats, xi: Floats) -> Floats:
        return np.asarray(constraint.values(x, xi, constraint.set_at(x, xi), z)[binding])

    def difference(move: Floats) -> Floats:
        ahead, here = at(domain.clip(x + move), xi), values[binding]
        if (ahead == 0).any() and np.array_equal(domain.clip(x - move), x - move):
            ahead = np.where(ahead == 0, 2 * here - at(x - move, xi), ahead)
        return np.asarray(ahead - here)

    rise = np.abs(at(x, further) - values[binding]) / _RADIUS_STEP
    weights = np.divide(density, rise, out=np.zeros_like(rise), where=rise > 0)
    if jacobian is None:
        return _by_differences(difference, x, domain, weights, float(density.sum()))
    shapes = "(n, len(x)) or (n, k, len(x))"
    u = np.broadcast_to(region.point(z), (len(xi), region.point(z).shape[-1]))
    derivatives = checked_values(jacobian, "The jacobian", shapes, x, xi, u)
    if derivatives.size != values.size * len(x):
        raise InputError(f"The jacobian returned the shape {derivatives.shape}. Return {shapes}.")
    return np.asarray(
        (weights[:, None] * derivatives.reshape(*values.shape, -1)[binding]).sum(axis=0)
    )


def _by_differences(
    difference: Callable[[Floats], Floats],
    x: Floats,
    domain: Domain,
    weights: Floats,
    density: float,
) -> Floats:
    """x has no known unit, so each step is judged by how far it moves the roots.

    A step that would leave the domain goes backwards, or as far as the wider side allows.
    """
    least, best, most = _SHIFTS
    ahead, behind = domain.upper - x, x - domain.lower
    room = np.maximum(ahead, behind)
    steps = np.minimum(_STEP * np.maximum(np.abs(x), 1), room)
    slopes, shifts, stale = np.zeros(len(x)), np.zeros(len(x)), room > 0
    for _ in range(_RESCALINGS):
        for i in np.flatnonzero(stale):
            step = steps[i] if steps[i] <= ahead[i] else -steps[i]
            changes = weights * difference(step * (np.arange(len(x)) == i))
            slopes[i], shifts[i] = changes.sum() / step, np.abs(changes).sum() / (density or 1)
        # A shift of 0 is lost in rounding, or g does not depend on that coordinate here.
        is_lost = (shifts == 0) & (not shifts.any()) & weights.any() & (steps < 1)
        stale = is_lost | ((shifts > 0) & (shifts < least)) | (shifts > most)
        factors = np.divide(best, shifts, out=np.full(len(x), _LEAP), where=shifts > 0)
        wanted = np.maximum(steps * np.clip(factors, _LEAP**-2, _LEAP), 1e-12 * np.abs(x))
        wanted = np.minimum(wanted, room)
        stale &= wanted != steps
        if not stale.any():
            break
        steps = np.where(stale, np.minimum((x + wanted) - x, room), steps)
    return slopes
