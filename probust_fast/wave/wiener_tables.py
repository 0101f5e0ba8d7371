"""α and β for Karhunen–Loève data, and what rays and lines read from them.

Along a line, ‖v‖∞ is the largest of finitely many linear functions. So the feasible part is one
interval, and Newton's method reaches each end from outside in a few steps, without passing it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Indices
from . import dalembert
from .jit import jit

_LAST_STEP = 1e-7  # standard deviations


class Series(NamedTuple):
    """Each basis is [point, term]."""

    forwards: Floats  # of α in the first period
    backwards: Floats  # of β in the first period
    boundary: Floats  # of 2ξ
    at_origin: Floats  # of v₀(0)
    mirrored: bool  # whether `backwards` is `forwards` in reverse
    axes: Indices  # [initial or boundary data, term]: the coordinate of z
    windows: tuple[Indices, Indices]
    groups: Indices


@jit
def _combine(basis: Floats, panel: Floats, axes: Indices, out: Floats) -> None:
    """out = basis @ panel[axes], five terms a pass so that out is read and written less often."""
    terms, lanes = len(axes), out.shape[1]
    out[: len(basis)] = 0
    for k in range(0, terms - 4, 5):
        a, b, c = panel[axes[k]], panel[axes[k + 1]], panel[axes[k + 2]]
        d, e = panel[axes[k + 3]], panel[axes[k + 4]]
        for i in range(len(basis)):
            p, q, r, s, t = (
                basis[i, k],
                basis[i, k + 1],
                basis[i, k + 2],
                basis[i, k + 3],
                basis[i, k + 4],
            )
            for n in range(lanes):
                out[i, n] = out[i, n] + p * a[n] + q * b[n] + r * c[n] + s * d[n] + t * e[n]
    for k in range(terms - terms % 5, terms):
        a = panel[axes[k]]
        for i in range(len(basis)):
            p = basis[i, k]
            for n in range(lanes):
                out[i, n] += p * a[n]


@jit
def _tabulate(
    series: Series, reflection: float, panel: Floats, alpha: Floats, beta: Floats
) -> None:
    period, axes, origin = len(series.forwards), series.axes, np.empty((1, panel.shape[1]))
    _combine(series.forwards, panel, axes[0], alpha)
    if series.mirrored:
        for i in range(period):
            for lane in range(panel.shape[1]):
                beta[i, lane] = alpha[period - 1 - i, lane]
    else:
        _combine(series.backwards, panel, axes[0], beta)
    _combine(series.boundary, panel, axes[1], alpha[period:])
    _combine(series.at_origin, panel, axes[0], origin)
    dalembert.reflect(alpha, beta, origin[0], period, reflection)


@jit
def norms(series: Series, reflection: float, panels: Floats, grid: Floats) -> Floats:
    points, lanes = len(series.windows[0]), panels.shape[2]
    alpha, beta = np.empty((points, lanes)), np.empty((points, lanes))
    work, found = np.empty((2, points, lanes)), np.empty((len(panels), lanes))
    # Iterating over the panels would lose that each is contiguous, and with it the vectors.
    for index in range(len(panels)):
        _tabulate(series, reflection, panels[index], alpha, beta)
        if grid.size:
            dalembert.grid_norms(alpha, beta, grid[0], grid[1], found[index])
        else:
            dalembert.pair_extremes(alpha, beta, series.windows, series.groups, work, found[index])
    return found


@jit
def _move(foot: Floats, slope: Floats, t: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for lane in range(len(t)):
            out[i, lane] = foot[i, lane] + t[lane] * slope[i, lane]


@jit
def _peaks(series: Series, foot: Floats, slope: Floats, t: Floats, work: Floats) -> Indices:
    """[lane]: the points of α and of β at which |v| is largest, for the tables foot + t·slope."""
    alpha, beta, largest = work[2], work[3], np.empty(len(t))
    _move(foot[0], slope[0], t, alpha)
    _move(foot[1], slope[1], t, beta)
    dalembert.pair_extremes(alpha, beta, series.windows, series.groups, work, largest)
    found, late = np.empty((len(t), 2), np.intp), np.zeros(len(t), np.intp)
    for i in range(len(alpha)):
        for lane in range(len(t)):
            late[lane] = i if 0.5 * alpha[i, lane] == largest[lane] else late[lane]
    for lane in range(len(t)):
        found[lane, 0] = i = late[lane]
        if not np.isnan(t[lane]):
            own, goal = foot[0, i, lane] + t[lane] * slope[0, i, lane], alpha[i, lane] * (1 - 1e-14)
            j, last = series.windows[0][i], series.windows[1][i]
            while j < last and abs(own + beta[j, lane]) < goal:
                j += 1
            found[lane, 1] = j
    return found


@jit
def peaks(series: Series, reflection: float, panels: Floats) -> Indices:
    """[panel, lane]: the points of α and of β at which |v| is largest."""
    points, lanes = len(series.windows[0]), panels.shape[2]
    table, work = np.empty((2, points, lanes)), np.empty((4, points, lanes))
    found = np.empty((len(panels), lanes, 2), np.intp)
    for index in range(len(panels)):
        _tabulate(series, reflection, panels[index], table[0], table[1])
        here = _peaks(series, table, table, np.zeros(lanes), work)
        for lane in range(lanes):
            found[index, lane, 0], found[index, lane, 1] = here[lane, 0], here[lane, 1]
    return found


@jit
def gradients(series: Series, reflection: float, pairs: Indices) -> Floats:
    """[pair, coordinate]: v at these points of α and β is this times z.

    Each wave is followed back through its reflections.
    """
    period, (initial, later) = len(series.forwards), series.axes
    found = np.zeros((len(pairs), series.axes.size))
    for row in range(len(pairs)):
        for side in range(2):
            point, weight, is_alpha = pairs[row, side], 0.5, side == 0
            while point >= period:
                point -= period
                for k in range(len(initial)):
                    if is_alpha:
                        found[row, later[k]] += weight * series.boundary[point, k]
                    else:
                        found[row, initial[k]] += weight * (1 - reflection) * series.at_origin[0, k]
                weight, is_alpha = weight * (-1.0 if is_alpha else reflection), not is_alpha
            first = series.forwards if is_alpha else series.backwards
            for k in range(len(initial)):
                found[row, initial[k]] += weight * first[point, k]
    return found


@jit
def _at(table: Floats, pairs: Indices, lane: int) -> float:
    return float(table[0, pairs[lane, 0], lane] + table[1, pairs[lane, 1], lane]) / 2  # (37)


@jit
def _narrowed(
    low: float, high: float, value: float, rate: float, limit: float
) -> tuple[float, float]:
    """The part of low ≤ t ≤ high in which |value + rate·t| ≤ limit."""
    if rate == 0:
        return (low, high) if abs(value) <= limit else (high, low)
    centre, half = -value / rate, limit / abs(rate)
    return max(low, centre - half), min(high, centre + half)


@jit
def _close_in(
    series: Series,
    limit: float,
    foot: Floats,
    slope: Floats,
    steepest: Indices,
    ends: Floats,
    work: Floats,
) -> None:
    """Cuts ends[low or high, lane] by the peak at one of them, until that moves it no more."""
    low, high, lanes = ends[0], ends[1], len(steepest)
    side, t, pairs = np.ones(lanes, np.intp), np.full(lanes, np.inf), steepest
    while True:
        for lane in range(lanes):
            if side[lane] >= 0:
                value, rate = _at(foot, pairs, lane), _at(slope, pairs, lane)
                low[lane], high[lane] = _narrowed(low[lane], high[lane], value, rate, limit)
                if not low[lane] < high[lane]:
                    side[lane] = -1
                elif abs(ends[side[lane], lane] - t[lane]) < _LAST_STEP:
                    side[lane] -= 1
                t[lane] = ends[side[lane], lane] if side[lane] >= 0 else np.nan
        if side.max() < 0:
            return
        pairs = _peaks(series, foot, slope, t, work)


@jit
def narrow_to_feasible(
    series: Series,
    reflection: float,
    limit: float,
    basis: Floats,
    feet: Floats,
    directions: Floats,
    cells: NDArray[np.int32],
    ends: Floats,
) -> None:
    """Narrows ends[panel, low or high, lane] of the lines basis·foot + t·directions[cell].

    Where no part is feasible, low ≥ high.
    """
    points, lanes = len(series.windows[0]), feet.shape[2]
    foot, slope = np.empty((2, points, lanes)), np.empty((2, points, lanes))
    work, z = np.empty((4, points, lanes)), np.empty((len(basis), lanes))
    coordinates, steepest = np.arange(basis.shape[1]), np.empty((lanes, 2), np.intp)
    for index in range(len(feet)):
        is_new = index == 0
        for lane in range(lanes):
            is_new |= cells[index, lane] != cells[index - 1, lane]
        if is_new:
            for axis in range(len(z)):
                for lane in range(lanes):
                    z[axis, lane] = directions[cells[index, lane], axis]
            _tabulate(series, reflection, z, slope[0], slope[1])
            steepest = _peaks(series, slope, slope, np.zeros(lanes), work)
        _combine(basis, feet[index], coordinates, z)
        _tabulate(series, reflection, z, foot[0], foot[1])
        _close_in(series, limit, foot, slope, steepest, ends[index], work)
