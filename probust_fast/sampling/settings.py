"""How many samples to use, and which."""

from __future__ import annotations

import numbers
import secrets
from dataclasses import dataclass

import numpy as np

from ..core import checks
from .sobol import BITS

SCRAMBLINGS = 8
MAX_POINTS = 2**BITS  # in one scrambling
DEFAULT_RAYS = 2**14

Rng = int | np.random.Generator | None


@dataclass(frozen=True)
class Sampling:
    """At least `rays` samples, doubled until the standard error is at most `target_error`."""

    rays: int
    target_error: float | None
    seed: int
    stream: int = 0

    @classmethod
    def checked(cls, rays: int, target_error: float | None, rng: Rng) -> Sampling:
        if target_error is not None:
            target_error = checks.positive(target_error, "The target error")
        rays = checks.integer(rays, "The number of rays", 1, SCRAMBLINGS * MAX_POINTS)
        return cls(rays, target_error, seed_of(rng))

    def points(self, samples_per_point: int) -> int:
        """The length of each scrambling: a power of two, which keeps Sobol points balanced."""
        needed = -(-self.rays // (SCRAMBLINGS * samples_per_point))
        return min(1 << (needed - 1).bit_length(), MAX_POINTS)


def seed_of(rng: Rng) -> int:
    """Always an integer, so that a result can say how to repeat it."""
    if rng is None:
        return secrets.randbits(53)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**53))
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and rng >= 0:
        return int(rng)
    return checks.integer(rng, "The seed", 0, 2**53)
