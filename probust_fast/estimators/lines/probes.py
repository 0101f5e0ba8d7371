"""Asks a margin at fixed points, which shows what rays cannot: corners, and a truncation's box."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from ...core.arrays import Flags, Floats
from ...sampling.points import normal_points
from ..protocol import LineSolver, Margin

_WIDE_POINTS, _WIDTHS = 1024, (2.0, 6.0)  # times the standard deviation
_CLOUD = 256
_ENOUGH_IN_BOX = 16  # of a cloud around the mean, for an empty one elsewhere to mean anything


class Probes:
    def __init__(self, margin: Margin[LineSolver]) -> None:
        self._margin, self._size = margin, margin.solver.dimension

    def fail(self, points: Floats) -> Flags:
        return self._margins(points) < 0

    def are_outside(self, points: Floats) -> Flags:
        return np.isnan(self._margins(points))

    @cached_property
    def mean_fails(self) -> bool:
        """For a mean outside the box: whether most of the box does."""
        (value,) = self._margins(np.zeros((1, self._size)))
        if np.isnan(value):
            return bool((self._around_mean < 0).sum() > (self._around_mean >= 0).sum())
        return bool(value < 0)

    def wide_failures(self) -> Floats:
        """Points so widely spread that a rare cause holds some."""
        points = _wide_points(self._size)
        return np.asarray(points[self.fail(points)])

    def is_phantom(self, direction: Floats, distance: float) -> bool:
        """Whether this cause of the clipped margin is one that truncation forbids.

        In a tight box many true causes lie just outside, so the points around it decide.
        """
        if not self.are_outside(distance * direction[None])[0] or self.mean_fails:
            return False
        if self._failures_beyond(direction[None], np.array([distance]))[0]:
            return False
        return self._in_box >= _ENOUGH_IN_BOX

    def failing_shares(self, directions: Floats, distances: Floats) -> Floats:
        """Of the mass in each half-space. It is never 0, since a cloud can miss a thin cause."""
        if self._in_box < _ENOUGH_IN_BOX:
            return np.ones(len(distances))
        return np.maximum(self._failures_beyond(directions, distances), 0.5) / self._in_box

    def _failures_beyond(self, directions: Floats, distances: Floats) -> Floats:
        """How many of a cloud fail, if it is drawn from each half-space."""
        cloud, counts = _cloud(self._size), np.empty(len(distances))
        for i, (direction, distance) in enumerate(zip(directions, distances, strict=True)):
            along = cloud @ direction
            heights = np.sqrt(distance**2 - 2 * special.log_ndtr(along))
            counts[i] = self.fail(cloud + (heights - along)[:, None] * direction).sum()
        return counts

    @property
    def _in_box(self) -> int:
        return int((~np.isnan(self._around_mean)).sum())

    @cached_property
    def _around_mean(self) -> Floats:
        return self._margins(_cloud(self._size))

    def _margins(self, points: Floats) -> Floats:
        if not len(points):
            return np.empty(0)
        return self._margin.solver.margins(self._margin.prepared, points)


@lru_cache(maxsize=2)
def _cloud(size: int) -> Floats:
    return normal_points(size, _CLOUD)


@lru_cache(maxsize=2)
def _wide_points(size: int) -> Floats:
    return normal_points(size, _WIDE_POINTS) * np.linspace(*_WIDTHS, _WIDE_POINTS)[:, None]
