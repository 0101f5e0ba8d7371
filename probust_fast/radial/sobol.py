"""Direction numbers of the Sobol sequence, from the table of Joe and Kuo that SciPy installs."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

BITS = 32


@lru_cache(maxsize=8)
def direction_numbers(dimension: int) -> NDArray[np.uint32]:
    """numbers[axis, j] is what bit j of a point's index adds, with its first digit in bit 0."""
    digits = _leading_digit_first(dimension)
    bits = np.arange(BITS, dtype=np.uint64)
    mirrored = np.zeros_like(digits)
    for bit in bits:
        mirrored |= (digits >> bit & np.uint64(1)) << (bits[-1] - bit)
    return mirrored.astype(np.uint32)


def _leading_digit_first(dimension: int) -> NDArray[np.uint64]:
    # Reading the table takes a twentieth of the time that importing scipy.stats does.
    table = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"
    with np.load(table) as data:
        polynomials, seeds = data["poly"][:dimension].tolist(), data["vinit"][:dimension].tolist()
    rows = [[1] * BITS, *map(_recurrence, polynomials[1:], seeds[1:])]
    return np.array(rows, dtype=np.uint64) << np.arange(BITS - 1, -1, -1).astype(np.uint64)


def _recurrence(polynomial: int, seeds: list[int]) -> list[int]:
    degree = polynomial.bit_length() - 1
    taps = [k for k in range(1, degree + 1) if polynomial >> (degree - k) & 1]
    row = seeds[:degree]
    while len(row) < BITS:
        value = row[-degree]
        for k in taps:
            value ^= row[-k] << k
        row.append(value)
    return row
