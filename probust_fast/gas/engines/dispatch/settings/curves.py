"""Rules with a fixed loss, √π ≤ r·√π' + shift, which are curves in the potentials.

A descent takes their tangents where it stands, so its excess is exact.
"""

from typing import NamedTuple

import numpy as np

from .....core.arrays import Floats

_LEAST_ROOT = 1e-3  # of the highest, since the slope has no limit at 0


class Curves(NamedTuple):
    """Each can bind while the root √π' lies between `low` and `high`."""

    ratio: Floats
    shift: Floats
    low: Floats
    high: Floats

    @classmethod
    def within(cls, ratio: Floats, shift: Floats, bottom: Floats, top: Floats) -> "Curves":
        """`bottom` and `top` are the bounds of π in row 0, and of π' in row 1."""
        bottom, top = np.sqrt(bottom), np.sqrt(top)
        high = np.minimum(top[1], (top[0] - shift) / ratio)
        low = np.minimum(np.maximum(bottom[1], (bottom[0] - shift) / ratio), high)
        floor = np.maximum(-shift / ratio, 0) + _LEAST_ROOT * top.max(axis=0)
        return cls(ratio, shift, np.maximum(low, floor), np.maximum(high, floor))

    def tangents(self, potentials: Floats) -> tuple[Floats, Floats]:
        """(a, b) of π ≤ a·π' + b, near π in row 0 and π' in row 1.

        Both count alike, so that the two rules of an equation get the same line.
        """
        own, other = np.sqrt(np.maximum(potentials, 0))
        root = (other + (own - self.shift) / self.ratio) / 2
        return self._touching(np.minimum(np.maximum(root, self.low), self.high))

    def _touching(self, root: Floats) -> tuple[Floats, Floats]:
        reached = self.ratio * root + self.shift
        return self.ratio * reached / root, self.shift * reached

    def typical(self) -> tuple[Floats, Floats]:
        return self._touching((self.low + self.high) / 2)

    def relaxed(self) -> tuple[Floats, Floats]:
        """Lines that allow all that the curves allow: a convex one's chord, else a tangent."""
        slope, offset = self.typical()
        chord = self.ratio**2 + 2 * self.ratio * self.shift / (self.low + self.high)
        start = (self.ratio * self.low + self.shift) ** 2 - chord * self.low**2
        is_convex = self.shift < 0
        return np.where(is_convex, chord, slope), np.where(is_convex, start, offset)
