"""The points at which the two travelling waves are tabulated.

v(t, x) = α(a)/2 + β(b)/2, with a = t + x/c and b = t + (L - x)/c. The points repeat with the
crossing time τ, so a reflection maps points to points. Each period has its own two ends, so a jump
between periods is seen from both sides.
"""

import math
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Indices
from .dalembert import group_windows
from .pipe import Pipe

_INSIDE = 1e-8  # of τ: how far a period's ends lie within it
_SAME = 1e-10


class Lattice:
    """No two points are more than `step` apart, and all four sides of the rectangle have points."""

    def __init__(self, pipe: Pipe, step: float) -> None:
        self.pipe = pipe
        span = pipe.horizon / pipe.crossing
        phases = _phases(math.ceil(pipe.crossing / step), span)
        self.period = len(phases)
        points = (np.arange(math.ceil(span) + 1)[:, None] + phases).ravel()
        self._points = points[points <= span + 1 + _SAME]
        self.times = pipe.crossing * self._points

    @cached_property
    def windows(self) -> tuple[Indices, Indices]:
        """For each a, the first and the last b that it meets within the rectangle."""
        a, span = self._points, self.pipe.horizon / self.pipe.crossing
        first = np.searchsorted(a, np.abs(1 - a) - _SAME)
        last = np.searchsorted(a, np.minimum(a + 1, 2 * span + 1 - a) + _SAME) - 1
        return np.minimum(first, last), last

    @cached_property
    def groups(self) -> Indices:
        """Runs of windows with a point in common: (start, stop, that point, lowest, highest)."""
        return group_windows(*self.windows)

    def place(self, a: int, b: int) -> tuple[float, float]:
        """(t, x)"""
        pipe, (early, late) = self.pipe, self.times[[a, b]].tolist()
        t, x = (
            (early + late - pipe.crossing) / 2,
            pipe.sound_speed * (early - late + pipe.crossing) / 2,
        )
        return min(max(t, 0), pipe.horizon), min(max(x, 0), pipe.length)

    def positions(self, t: Floats, x: Floats) -> tuple[Floats, Floats]:
        """a and b as fractional indices. On a jump they take the boundary data's side."""
        along, index = x / self.pipe.length, np.arange(len(self._points))
        later = np.where(t > 0, t / self.pipe.crossing + _INSIDE, -_INSIDE)
        return tuple(np.interp(later + s, self._points, index) for s in (along, 1 - along))  # type: ignore[return-value]

    @property
    def initial_places(self) -> Floats:
        """The x that α reads in the first period. β reads L - x."""
        return self.pipe.sound_speed * self.times[: self.period]

    @property
    def boundary_times(self) -> Floats:
        """The t that α reads in the later periods."""
        return np.minimum(self.times[: -self.period], self.pipe.horizon)


def _phases(cells: int, span: float) -> Floats:
    """Even cells if the horizon ends on one. Else a second set of points, which it does end on."""
    counts = np.arange(cells, cells + cells // 4 + 2)
    misses = np.abs(counts * span - np.round(counts * span))
    if misses.min() < _SAME:
        phases = np.linspace(0, 1, counts[misses.argmin()] + 1)
    else:
        shifts = counts * span % 1
        usable = np.minimum(shifts, 1 - shifts) > 4 * _INSIDE * counts
        count = int(counts[usable.argmax()])
        phases = np.linspace(0, 1, count + 1)
        if usable.any():
            phases = np.union1d(phases, phases[:-1] + count * span % 1 / count)
    phases[[0, -1]] = _INSIDE, 1 - _INSIDE
    return phases
