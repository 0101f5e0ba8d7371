"""Chunks of scrambled Sobol points, which any worker can make from five integers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..kernels import core
from .sobol import BITS, direction_numbers

_SAMPLE_STREAM = 2
_QUANTILE_DEGREE = 15
_TAIL_START = 6.25  # in w = -log(4u(1 - u)); one point in a thousand lies beyond


class Chunk(NamedTuple):
    """`size` is a power of two, and `first` a multiple of it."""

    seed: int
    stream: int  # a plan is searched on one stream and checked on another
    scrambling: int
    first: int
    size: int


@dataclass(frozen=True)
class SamplePoints:
    """Points as panels[panel, axis, point], so that a kernel loads many at once.

    When several decisions use them, a solver can keep what does not depend on those in `shared`.
    """

    panels: Floats
    size: int
    shared: dict[str, Floats] | None = None
    place: tuple[int, int] | None = (
        None  # of the first point within its round, and that round's size
    )

    @classmethod
    def from_rows(cls, rows: Floats) -> SamplePoints:
        """The last panel is filled up with copies of the first rows."""
        size, dimension = rows.shape
        shape = -(-size // core.PANEL_LINES), core.PANEL_LINES, dimension
        panels = aligned_empty((shape[0], dimension, shape[1]))
        panels[:] = np.resize(rows, shape).transpose(0, 2, 1)
        return cls(panels, size)

    def rows(self) -> Floats:
        """The same points, one a row."""
        return self.panels.transpose(0, 2, 1).reshape(-1, self.panels.shape[1])[: self.size]


def make_points(dimension: int, chunk: Chunk, *, normalise: bool = True) -> SamplePoints:
    """Unit vectors; or without `normalise`, standard normal points."""
    panels = aligned_empty((-(-chunk.size // core.PANEL_LINES), dimension, core.PANEL_LINES))
    keys = _scrambling_keys(dimension, chunk.seed, chunk.stream, chunk.scrambling)
    numbers = direction_numbers(dimension)
    core.sample_sphere(numbers, keys, _quantile(), _TAIL_START, chunk.first, panels, normalise)
    return SamplePoints(panels, chunk.size)


def normal_points(
    dimension: int, count: int, seed: int = 0, stream: int = _SAMPLE_STREAM
) -> Floats:
    """A few standard normal points, one a row, on a stream that no estimate uses."""
    chunk = Chunk(seed, stream, scrambling=0, first=0, size=1 << (count - 1).bit_length())
    return make_points(dimension, chunk, normalise=False).rows()[:count]


def aligned_empty(shape: tuple[int, ...]) -> Floats:
    size = math.prod(shape)
    memory = np.empty(size + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + size].reshape(shape)


@lru_cache(maxsize=64)
def _scrambling_keys(dimension: int, seed: int, stream: int, scrambling: int) -> NDArray[np.uint32]:
    # PCG64's raw output is the same in every NumPy release; Generator's methods need not be.
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream, scrambling)))
    return (bits.random_raw((dimension, 5)) >> np.uint64(32)).astype(np.uint32)


@cache
def _quantile() -> Floats:
    """Polynomials for Φ⁻¹(u) / (2u - 1): in w at the centre, and in √w in the tails."""

    def ratio(w: Floats) -> Floats:
        t = np.sqrt(-np.expm1(-w))
        lower_tail = np.exp(-w) / (2 * (1 + t))
        return np.asarray([-NormalDist().inv_cdf(u) for u in lower_tail] / t)

    tails = [math.sqrt(_TAIL_START), math.sqrt((BITS - 1) * math.log(2))]
    fits = [
        Chebyshev.interpolate(ratio, _QUANTILE_DEGREE, [0, _TAIL_START]),
        Chebyshev.interpolate(lambda root: ratio(root**2), _QUANTILE_DEGREE, tails),
    ]
    rows = []
    for fit in fits:
        centre = fit.domain.mean()
        centred = fit.convert(kind=Polynomial, domain=[centre - 1, centre + 1])
        rows.append([centre, *centred.coef])
    return np.array(rows)
