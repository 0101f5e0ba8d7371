"""Half-spaces that stand in for the level set, and the projection onto them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..kernels import core
from .task import E, Goal, Point


class Cut(NamedTuple):
    """normal · x ≥ offset"""

    normal: Floats
    offset: float


def tangent(point: Point[E], aim: float = 0.0) -> Cut:
    """Where the linearised surplus is at least `aim`."""
    return Cut(point.normal, float(point.normal @ point.x) - point.surplus + aim)


def project(goal: Goal, x: Floats, metric: Floats, cuts: Sequence[Cut]) -> tuple[Floats, Floats]:
    """The point nearest to x within the box and the cuts, and each cut's multiplier."""
    nearest, multipliers = x.copy(), np.empty(len(cuts))
    normals = np.array([cut.normal for cut in cuts])
    offsets = np.array([cut.offset for cut in cuts])
    core.project(nearest, metric, goal.lower, goal.upper, normals, offsets, multipliers)
    return nearest, multipliers
