"""The norm at η = 1/c by the five regions of Theorem 3, straight from the data.

The paper's m₃ has ct + x where x - ct is meant.
"""

from ..core.arrays import Floats
from .jit import jit


@jit
def _read(table: Floats, share: float) -> float:
    """A table of evenly spaced values, at a share of its range."""
    position = min(max(share, 0.0), 1.0) * (len(table) - 1)
    i = min(int(position), len(table) - 2)
    return float(table[i] + (position - i) * (table[i + 1] - table[i]))


@jit
def largest_by_regions(
    plus: Floats, minus: Floats, boundary: Floats, span: float, times: int, places: int
) -> tuple[float, float, float]:
    """(max |mᵢ|, t, x) over a grid, in units of τ and L. plus and minus are v₀ ± V₁/c."""
    best = (0.0, 0.0, 0.0)
    for i in range(times):
        t = span * i / (times - 1)
        for j in range(places):
            x = j / (places - 1)
            if t < min(1 - x, x):
                value = (_read(plus, x + t) + _read(minus, x - t)) / 2  # m₁ of Theorem 3
            elif t < 1 - x:
                value = (_read(plus, x + t) + plus[0]) / 2  # m₂
            else:
                value = _read(boundary, (t + x - 1) / span)  # m₅
                if t < x:
                    value += (_read(minus, x - t) - _read(minus, 2 - x - t)) / 2  # m₃
                elif t < 2 - x:
                    value += (plus[0] - _read(minus, 2 - x - t)) / 2  # m₄
            if abs(value) > best[0]:
                best = (abs(value), t, x)
    return best
