"""Direction numbers of the Sobol sequence of Joe and Kuo, derived from SciPy's unscrambled points.

`setup.py` runs this file by itself, so it imports nothing of the package.
"""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

BITS = 32

# Importing scipy.stats takes longer than most runs, so the build stores the first axes here.
STORED = Path(__file__).with_name("sobol_numbers.npy")
STORED_AXES = 1111


@lru_cache(maxsize=8)
def direction_numbers(dimension: int) -> NDArray[np.uint32]:
    """numbers[axis, j] is what bit j of a point's index adds, with its first digit in bit 0."""
    if dimension <= STORED_AXES and STORED.exists():
        return np.array(np.load(STORED)[:dimension])
    return derive_numbers(dimension)


def derive_numbers(dimension: int) -> NDArray[np.uint32]:
    """Points show the first few numbers of an axis, and those give away its recurrence."""
    degrees = _degrees(dimension)
    first = _first_numbers(dimension, max(degrees, default=0) + 1)
    rows = [[1] * BITS, *map(_continued, first[1:], degrees)]
    bits = np.arange(BITS, dtype=np.uint64)
    digits = np.array(rows, dtype=np.uint64) << bits[::-1]
    mirrored = np.zeros_like(digits)
    for bit in bits:
        mirrored |= (digits >> bit & np.uint64(1)) << (bits[-1] - bit)
    return mirrored.astype(np.uint32)


def _degrees(dimension: int) -> list[int]:
    """After the first axis, each takes the next primitive polynomial: φ(2ˢ - 1)/s have degree s."""
    degrees: list[int] = []
    while len(degrees) < dimension - 1:
        degree = degrees[-1] + 1 if degrees else 1
        period = 2**degree - 1
        degrees += [degree] * (sum(math.gcd(k, period) == 1 for k in range(period)) // degree)
    return degrees[: dimension - 1]


def _first_numbers(dimension: int, count: int) -> list[list[int]]:
    """The odd integers m₁, m₂, ... by axis. In Gray code, point 2ᵏ - 1 is mₖ / 2ᵏ."""
    from scipy.stats import qmc

    sequence, columns = qmc.Sobol(dimension, scramble=False), []
    sequence.random(1)
    for k in range(1, count + 1):
        if skipped := 2**k - 1 - sequence.num_generated:
            sequence.fast_forward(skipped)
        columns.append(sequence.random(1)[0] * 2**k)
    return list(np.transpose(columns).astype(int).tolist())


def _continued(first: list[int], degree: int) -> list[int]:
    """mₖ = mₖ₋ₛ ⊕ Σ 2ʲ aⱼ mₖ₋ⱼ. Each m is odd, so mₛ₊₁ shows the aⱼ one bit after another."""
    row, taps = first[:degree], []
    rest = first[degree] ^ row[0]
    for j in range(1, degree + 1):
        if rest >> j & 1:
            taps.append(j)
            rest ^= row[-j] << j
    while len(row) < BITS:
        value = row[-degree]
        for j in taps:
            value ^= row[-j] << j
        row.append(value)
    return row
