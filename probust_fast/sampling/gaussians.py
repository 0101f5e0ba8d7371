"""A Gaussian, and what becomes of it at the walls of a box."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..core.arrays import Floats


@dataclass(frozen=True, eq=False)
class PlainGaussian:
    """mean + factor·z, for standard normal z. It passes through the box from floors to limits."""

    truncates: ClassVar[bool] = False

    mean: Floats
    factor: Floats
    floors: Floats
    limits: Floats

    def bounded(self, points: Floats) -> Floats:
        """In place."""
        return points

    def kept(
        self, feet: Floats, slopes: Floats, first: float, last: float
    ) -> tuple[Floats, Floats]:
        """The t that carry mass on each line feet + t·slopes; if none do, it ends first."""
        return np.full(len(slopes), first), np.full(len(slopes), last)


class ClippedGaussian(PlainGaussian):
    """A point outside the box is moved into it."""

    def bounded(self, points: Floats) -> Floats:
        return np.clip(points, self.floors, self.limits, out=points)


class TruncatedGaussian(ClippedGaussian):
    """Conditioned on the box. It clips too, against rounding."""

    truncates = True

    def kept(
        self, feet: Floats, slopes: Floats, first: float, last: float
    ) -> tuple[Floats, Floats]:
        entering, leaving = box_ranges(self.floors, self.limits, feet, slopes)
        return np.maximum(first, entering), np.minimum(last, leaving)  # L and R of (21)


def box_ranges(
    lower: Floats, upper: Floats, origins: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """Where each line origins + r·slopes enters the box, and where it leaves."""
    with np.errstate(divide="ignore", invalid="ignore"):
        walls = (lower - origins) / slopes, (upper - origins) / slopes
    inside = np.where((lower <= origins) & (origins <= upper), np.inf, -np.inf)
    entering = np.where(slopes == 0, -inside, np.minimum(*walls)).max(axis=1)
    leaving = np.where(slopes == 0, inside, np.maximum(*walls)).min(axis=1)
    return entering, leaving
