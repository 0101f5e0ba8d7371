"""What a chunk of samples adds to an estimate."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats


@dataclass
class Sums:
    """Masses summed over some samples. Mass outside a truncated model's box is in neither sum."""

    feasible: float = 0.0
    failed: float = 0.0
    gradient: Floats | None = None  # of `feasible`, by the decision
    blame: Mapping[Any, float] = field(default_factory=dict)  # `failed`, by its cause
    counts: Mapping[Any, float] = field(default_factory=dict)  # whatever else a solver reports

    def __add__(self, other: Sums) -> Sums:
        gradient = other.gradient
        if self.gradient is not None:
            gradient = self.gradient if gradient is None else self.gradient + gradient
        return Sums(
            self.feasible + other.feasible,
            self.failed + other.failed,
            gradient,
            _merged(self.blame, other.blame),
            _merged(self.counts, other.counts),
        )


def _merged(a: Mapping[Hashable, float], b: Mapping[Hashable, float]) -> dict[Hashable, float]:
    merged = dict(a)
    for key, value in b.items():
        merged[key] = merged.get(key, 0.0) + value
    return merged


def squares(feasible: Floats, failed: Floats) -> dict[str, float]:
    """The `counts` that show how many points carry each sum, from the masses by point."""
    return {
        "feasible_seen": float(feasible.sum()),
        "failed_seen": float(failed.sum()),
        "feasible_squares": float(np.einsum("i,i", feasible, feasible)),
        "failed_squares": float(np.einsum("i,i", failed, failed)),
    }
