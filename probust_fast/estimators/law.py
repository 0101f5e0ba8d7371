"""The law of the position along a line, χ or normal, as a table of cubic Hermite pieces."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core.arrays import Floats
from ..kernels import core

TAIL = 1e-12  # the mass that χ leaves out on each side
DEEP_TAIL = 1e-20
NORMAL_REACH = 14.0
RELATIVE_ERROR = 1e-7  # of a stretch's mass


class Masses(NamedTuple):
    """The mass from 0 to r is base + rest, and odd in r. Keep the two apart until bases cancel."""

    base: Floats
    rest: Floats
    density: Floats


class Law(NamedTuple):
    """Outside first ≤ |r| ≤ last the mass is negligible."""

    table: core.LawTable
    first: float
    last: float

    def at(self, radii: Floats) -> Masses:
        flat = np.ascontiguousarray(radii, dtype=float).ravel()
        found = np.empty((3, len(flat)))
        self.table.evaluate(flat, found)
        return Masses(*found.reshape(3, *radii.shape))

    def between(self, start: Floats, end: Floats) -> Floats:
        first, last = self.at(start), self.at(end)
        return (last.rest - first.rest) + (last.base - first.base)


@lru_cache(maxsize=32)
def chi_range(degrees: int, tail: float = TAIL) -> tuple[float, float]:
    half = degrees / 2
    first, last = special.gammaincinv(half, tail), special.gammainccinv(half, tail)
    return math.sqrt(2 * first), math.sqrt(2 * last)


@lru_cache(maxsize=32)
def chi_law(degrees: int, deep: bool = False) -> Law:
    """Scaled to a mass of exactly 1, so that a sure event has probability 1.

    A `deep` one holds the upper tail, which keeps its digits down to DEEP_TAIL.
    """
    half, pieces = degrees / 2, 4096 if deep else 1024
    first, last = chi_range(degrees, DEEP_TAIL if deep else TAIL)
    radii = np.linspace(first, last, pieces + 1)
    log_density = (degrees - 1) * np.log(radii) - radii**2 / 2
    density = np.exp(log_density - (half - 1) * math.log(2) - math.lgamma(half))
    slope = density * (last - first) / pieces
    if deep:
        tails = np.asarray(special.gammaincc(half, radii**2 / 2), float)
        return _tabulate(tails, -slope, first, last, tails=True)
    mass = special.gammainc(half, radii**2 / 2)
    kept = mass[-1] - mass[0]
    return _tabulate((mass - mass[0]) / kept, slope / kept, first, last, tails=False)


@cache
def normal_law() -> Law:
    positions, step = np.linspace(0, NORMAL_REACH, 4097, retstep=True)
    density = np.exp(-(positions**2) / 2) / math.sqrt(2 * math.pi)
    return _tabulate(special.ndtr(-positions), -density * step, 0, NORMAL_REACH, tails=True)


def _tabulate(values: Floats, slopes: Floats, first: float, last: float, *, tails: bool) -> Law:
    rise, left, right = np.diff(values), slopes[:-1], slopes[1:]
    pieces = np.zeros((len(values), 4))
    pieces[:, 0] = values
    pieces[:-1, 1:] = np.column_stack([left, 3 * rise - 2 * left - right, left + right - 2 * rise])
    return Law(core.LawTable(pieces, first, last, tails), first, last)


def chi_mass_and_density(degrees: int, radii: Floats) -> tuple[Floats, Floats]:
    """The mass is odd in the radius, and the density even."""
    return chi_law(degrees).at(radii)[1:]  # F_χ of (31)
