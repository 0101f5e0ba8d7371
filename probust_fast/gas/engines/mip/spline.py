"""Linear splines of Φq|q|, as a band that contains the curve.

Cells of width 2√(ε/Φ), counted from q = 0, keep the interpolating spline within ε. The band lies on
the side of the spline where the curve is. A coarse spline skips grid points and widens its band, so
what it proves holds for the fine one too.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import pairwise

import numpy as np

from ....core.arrays import Floats


def signed_square(flow: Floats) -> Floats:
    return np.asarray(flow * np.abs(flow))


class Spline:
    """`points` are grid numbers. It starts fine at the ends of its range, where worst cases lie."""

    def __init__(self, resistance: float, epsilon: float, low: float, high: float) -> None:
        self.resistance, self.epsilon = resistance, epsilon
        self.cell = 2 * math.sqrt(epsilon / resistance)
        first = math.floor(low / self.cell)
        last = max(math.ceil(high / self.cell), first + 1)
        self.points = sorted({first, last} | ({0} if first < 0 < last else set()))
        if last > 0:
            self._grade(last, (-1, -2, -6))
        if first < 0:
            self._grade(first, (1, 2, 6))

    def _grade(self, centre: int, offsets: tuple[int, ...]) -> bool:
        fresh = {centre + k for k in offsets if self.points[0] < centre + k < self.points[-1]}
        before, self.points = len(self.points), sorted(fresh.union(self.points))
        return len(self.points) > before

    def keeping(self, earlier: Spline) -> Spline:
        """With the points of an earlier spline of the same arc that lie in this range."""
        self._grade(0, tuple(earlier.points))
        return self

    def refine(self, flow: float) -> bool:
        """Make the band as narrow as the fine one's at this flow; False if it is already."""
        cell = min(max(math.floor(flow / self.cell), self.points[0]), self.points[-1] - 1)
        piece = bisect_left(self.points, cell + 1)
        around = self.points[max(piece - 2, 0) : piece + 2]
        if all(b - a == 1 for a, b in pairwise(around)):
            return False
        return self._grade(cell, (-12, -4, -1, 0, 1, 2, 5, 13))

    def band(self) -> tuple[Floats, Floats, Floats]:
        """The breakpoints, and the band's lower and upper edge at each."""
        points = np.array(self.points, dtype=float)
        widths = np.diff(points)
        error = self.epsilon * np.where(widths > 1, 1 + widths**2, 1)
        convex = points[:-1] >= 0

        def padding(pieces: Floats) -> Floats:
            return np.asarray(np.maximum(np.append(pieces, 0), np.insert(pieces, 0, 0)))

        flows = points * self.cell
        curve = self.resistance * signed_square(flows)  # (34)
        at_zero = self.epsilon * (points == 0)
        lower = curve - np.maximum(padding(error * convex), at_zero)
        return flows, lower, curve + np.maximum(padding(error * ~convex), at_zero)
