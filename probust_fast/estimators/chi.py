"""The χ distribution as a table of cubic Hermite pieces, between the radii that carry its mass."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ..arrays import Floats
from ..kernels import core

TAIL = 1e-12  # the mass left out on each side
_PIECES = 1024


@lru_cache(maxsize=32)
def chi_range(degrees: int) -> tuple[float, float]:
    half = degrees / 2
    first, last = special.gammaincinv(half, TAIL), special.gammainccinv(half, TAIL)
    return math.sqrt(2 * first), math.sqrt(2 * last)


@lru_cache(maxsize=32)
def chi_table(degrees: int) -> core.ChiTable:
    """Scaled to rise from exactly 0 to exactly 1, so that a sure event has probability 1."""
    half = degrees / 2
    first, last = chi_range(degrees)
    radii = np.linspace(first, last, _PIECES + 1)
    mass = special.gammainc(half, radii**2 / 2)
    log_density = (degrees - 1) * np.log(radii) - radii**2 / 2
    density = np.exp(log_density - (half - 1) * math.log(2) - math.lgamma(half))
    kept = mass[-1] - mass[0]
    mass, slope = (mass - mass[0]) / kept, density * (last - first) / _PIECES / kept

    rise, left, right = np.diff(mass), slope[:-1], slope[1:]
    pieces = np.zeros((_PIECES + 1, 4))
    pieces[:, 0] = mass
    pieces[:-1, 1:] = np.column_stack([left, 3 * rise - 2 * left - right, left + right - 2 * rise])
    return core.ChiTable(pieces, first, last)


def chi_mass_and_density(degrees: int, radii: Floats) -> tuple[Floats, Floats]:
    """The mass is odd in the radius, and the density even."""
    flat = np.ascontiguousarray(radii, dtype=float).ravel()
    mass, density = np.empty_like(flat), np.empty_like(flat)
    chi_table(degrees).evaluate(flat, mass, density)
    return mass.reshape(radii.shape), density.reshape(radii.shape)
