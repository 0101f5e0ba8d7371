"""The seam between the radial engine and a model: a ray solver, and the sums that it returns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..arrays import Floats
from .directions import Directions


@dataclass
class RaySums:
    """χ-masses summed over some rays. Mass outside a truncated model's box is in neither sum."""

    feasible: float = 0.0
    failed: float = 0.0
    gradient: Floats | None = None  # of `feasible`, by the decision
    blame: Mapping[Any, float] = field(default_factory=dict)  # `failed`, by its cause
    counts: Mapping[Any, float] = field(default_factory=dict)  # whatever else a solver reports

    def __add__(self, other: RaySums) -> RaySums:
        gradient = other.gradient
        if self.gradient is not None:
            gradient = self.gradient if gradient is None else self.gradient + gradient
        return RaySums(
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


class RaySolver(Protocol):
    """Finds the feasible part of each ray. It is picklable, and `solve` is thread-safe."""

    @property
    def dimension(self) -> int:
        """The degrees of freedom of χ."""

    @property
    def rays_per_line(self) -> int:
        """2 if a direction v stands for the rays v and -v, and 1 if for v alone."""

    @property
    def normalised(self) -> bool:
        """False for plain sampling: the directions are then standard normal points."""

    @property
    def chunk_lines(self) -> int:
        """The most directions in one call of `solve`, which should take well under a second."""

    def prepare(self, decision: Floats) -> Any:
        """All that depends on the decision but not on the rays."""

    def solve(self, prepared: Any, directions: Directions, gradient: bool) -> RaySums:
        """The sums over one chunk."""
