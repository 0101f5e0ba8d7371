"""Every change of sign of a margin along many rays, from batches of probes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Indices

_DIP_ROUNDS = 10
_ROOT_STEPS = 70
_CONVERGED = 1e-9

Margins = Callable[[Indices, Floats], Floats]
"""At some radii on some rays."""


class Roots(NamedTuple):
    ray: Indices
    radius: Floats
    leaves: Flags  # feasible before, and failed after
    ends_feasible: Flags  # by ray
    starts_feasible: Flags


def find_roots(margins: Margins, start: Floats, end: Floats, probes: int) -> Roots:
    ray = np.repeat(np.arange(len(start)), probes)
    radius = np.linspace(start, end, probes, axis=1).ravel()
    value = margins(ray, radius)
    feasible = (value >= 0).reshape(-1, probes)
    for _ in range(_DIP_ROUNDS):
        cells, between = _dips(ray, radius, value)
        if not len(cells):
            break
        value = np.insert(value, cells + 1, margins(ray[cells], between))
        ray, radius = np.insert(ray, cells + 1, ray[cells]), np.insert(radius, cells + 1, between)
    cells = np.flatnonzero(((value[:-1] >= 0) != (value[1:] >= 0)) & (ray[:-1] == ray[1:]))
    roots = _converge(
        margins, ray[cells], radius[cells], value[cells], radius[cells + 1], value[cells + 1]
    )
    return Roots(ray[cells], roots, value[cells] >= 0, feasible[:, -1], feasible[:, 0])


def _dips(ray: Indices, radius: Floats, value: Floats) -> tuple[Indices, Floats]:
    """Cells that may hide two roots: beside a probe at which the margin comes nearest to zero.

    It could get to zero there if it went on at the steeper of its two slopes.
    """
    size = np.abs(value)
    near = 1 + np.flatnonzero((size[1:-1] <= size[:-2]) & (size[1:-1] < size[2:]))
    before, after = near - 1, near + 1
    alike = (
        (ray[before] == ray[after])
        & (value[before] * value[near] > 0)
        & (value[after] * value[near] > 0)
    )
    before, near, after = before[alike], near[alike], after[alike]
    left, right = radius[near] - radius[before], radius[after] - radius[near]
    steepest = np.maximum((size[before] - size[near]) / left, (size[after] - size[near]) / right)
    close = near[size[near] < steepest * np.maximum(left, right)]
    lasts = np.flatnonzero(np.append(ray[1:] != ray[:-1], True))
    firsts = np.insert(lasts[:-1] + 1, 0, 0)
    at_ends = _dips_at_ends(firsts, 1, radius, value), _dips_at_ends(lasts, -1, radius, value) - 1
    cells = np.unique(np.concatenate([close - 1, close, *at_ends]))
    return cells, (radius[cells] + radius[cells + 1]) / 2


def _dips_at_ends(ends: Indices, inwards: int, radius: Floats, value: Floats) -> Indices:
    """Ends of rays before which the margin would cross zero, if it kept its last slope."""
    near, far = ends + inwards, ends + 2 * inwards
    onwards = (radius[ends] - radius[near]) / (radius[near] - radius[far])
    expected = value[near] + onwards * (value[near] - value[far])
    sign = np.sign(value[ends])
    return np.extract((sign * value[near] > 0) & (sign * expected < 0), ends)


def _converge(
    margins: Margins, ray: Indices, a: Floats, at_a: Floats, b: Floats, at_b: Floats
) -> Floats:
    """The Illinois method, until the bracket is tiny.

    Each step is at least the tolerance, so that a step from the root closes the bracket. Later
    steps bisect in turn, for margins that jump or lie flat at zero.
    """
    roots, unsettled = np.empty(len(ray)), np.arange(len(ray))
    for step in range(_ROOT_STEPS):
        if not len(unsettled):
            break
        least = np.minimum(_CONVERGED / 2 / np.abs(a - b), 0.5)
        share = 0.5 if step > 8 and step % 2 else np.clip(at_b / (at_b - at_a), least, 1 - least)
        c = b + share * (a - b)
        at_c = margins(ray[unsettled], c)
        crossed = (at_c >= 0) != (at_b >= 0)
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        roots[unsettled], going = (a + c) / 2, np.abs(a - c) > _CONVERGED
        unsettled = unsettled[going]
        a, at_a, b, at_b = (part[going] for part in (a, at_a, c, at_c))
    return roots
