"""D'Alembert's solution, for several data at once: arrays are [point, lane].

    α(s) = 2ξ(s - τ) - β(s - τ)
    β(s) = v₀(0) + R·(α(s - τ) - v₀(0))     for s ≥ τ

This is Theorem 2 of the paper, with the reflection R of any gain.
"""

import numpy as np

from ..core.arrays import Floats, Indices
from .jit import jit


@jit
def reflect(alpha: Floats, beta: Floats, origin: Floats, period: int, reflection: float) -> None:
    """Fill in the later periods. Before, alpha holds 2ξ(s - τ) there. `origin` is v₀(0)."""
    for i in range(period, len(alpha)):
        for lane in range(alpha.shape[1]):
            alpha[i, lane] -= beta[i - period, lane]  # α of Theorem 2
        for lane in range(alpha.shape[1]):  # β of Theorem 2, for any gain
            beta[i, lane] = origin[lane] + reflection * (alpha[i - period, lane] - origin[lane])


@jit
def group_windows(first: Indices, last: Indices) -> Indices:
    groups = np.empty((len(first), 5), np.intp)
    count = start = 0
    while start < len(first):
        stop, low, high = start + 1, first[start], last[start]
        while stop < len(first) and max(low, first[stop]) <= min(high, last[stop]):
            low, high = max(low, first[stop]), min(high, last[stop])
            stop += 1
        groups[count] = start, stop, low, first[start:stop].min(), last[start:stop].max()
        count, start = count + 1, stop
    return groups[:count].copy()


@jit
def _running_extremes(beta: Floats, most: Floats, least: Floats, pivot: int, end: int) -> None:
    step = 1 if end > pivot else -1
    for i in range(pivot + step, end + step, step):
        for lane in range(beta.shape[1]):
            most[i, lane] = max(most[i - step, lane], beta[i, lane])
        for lane in range(beta.shape[1]):
            least[i, lane] = min(least[i - step, lane], beta[i, lane])


@jit
def pair_extremes(
    alpha: Floats,
    beta: Floats,
    windows: tuple[Indices, Indices],
    groups: Indices,
    work: Floats,
    norms: Floats,
) -> None:
    """max |v| in O(n), as each α with the extremes of its window of β.

    Each window of a group is a run down from the group's pivot and a run up from it. alpha is
    overwritten with twice the largest |v| that each of its points takes part in.
    """
    most, least = work[0], work[1]
    norms[:] = 0
    for start, stop, pivot, lowest, highest in groups:
        for lane in range(beta.shape[1]):
            most[pivot, lane] = least[pivot, lane] = beta[pivot, lane]
        _running_extremes(beta, most, least, pivot, lowest)
        _running_extremes(beta, most, least, pivot, highest)
        for i in range(start, stop):
            first, last = windows[0][i], windows[1][i]
            for lane in range(beta.shape[1]):
                above = alpha[i, lane] + max(most[first, lane], most[last, lane])
                below = alpha[i, lane] + min(least[first, lane], least[last, lane])
                alpha[i, lane] = max(above, -below)
            for lane in range(beta.shape[1]):
                norms[lane] = max(norms[lane], 0.5 * alpha[i, lane])  # ‖v‖∞ of (35), by (37)


@jit
def evaluate(alpha: Floats, beta: Floats, a: Floats, b: Floats, values: Floats) -> None:
    """values[point, lane] = v, at fractional indices a and b."""
    for point in range(len(a)):
        i, j = min(int(a[point]), len(alpha) - 2), min(int(b[point]), len(beta) - 2)
        s, u = a[point] - i, b[point] - j
        for lane in range(alpha.shape[1]):
            forwards = alpha[i, lane] + s * (alpha[i + 1, lane] - alpha[i, lane])
            backwards = beta[j, lane] + u * (beta[j + 1, lane] - beta[j, lane])
            values[point, lane] = 0.5 * (forwards + backwards)  # (37)


@jit
def grid_norms(alpha: Floats, beta: Floats, a: Floats, b: Floats, norms: Floats) -> None:
    """max |v| over the grid whose rows of fractional indices are a and b."""
    row = np.empty((a.shape[1], alpha.shape[1]))
    norms[:] = 0
    for i in range(len(a)):
        evaluate(alpha, beta, a[i], b[i], row)
        for j in range(len(row)):
            for lane in range(alpha.shape[1]):
                norms[lane] = max(norms[lane], abs(row[j, lane]))
