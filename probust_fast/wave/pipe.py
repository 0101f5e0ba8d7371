"""The pipe and the time over which the wave is watched."""

from dataclasses import dataclass

from ..core import checks
from ..core.errors import InputError

MAX_CROSSINGS = 1000
MAX_GRID = 4000


@dataclass(frozen=True)
class Pipe:
    """T, L and c. The defaults are the paper's."""

    horizon: float = 6.0
    length: float = 2.0
    sound_speed: float = 0.5

    def __post_init__(self) -> None:
        for name in ("horizon", "length", "sound_speed"):
            value = checks.positive(getattr(self, name), f"The {name.replace('_', ' ')}")
            object.__setattr__(self, name, value)
        if not self.crossing / MAX_CROSSINGS <= self.horizon <= MAX_CROSSINGS * self.crossing:
            raise InputError(
                f"The horizon is {self.horizon:g}, and a crossing takes {self.crossing:g}. "
                f"Give a horizon from 1/{MAX_CROSSINGS} to {MAX_CROSSINGS} times that."
            )

    @property
    def crossing(self) -> float:
        """τ = L/c"""
        return self.length / self.sound_speed

    def gain(self, eta: float | None) -> float:
        """η; None is 1/c, which absorbs every wave."""
        return 1 / self.sound_speed if eta is None else checks.positive(eta, "The gain eta")

    def reflection(self, eta: float) -> float:
        """R = (1 - cη) / (1 + cη)"""
        reflection = (1 - self.sound_speed * eta) / (1 + self.sound_speed * eta)
        return 0.0 if abs(reflection) < 1e-12 else reflection


def grid_size(points: object) -> int:
    return checks.integer(points, "The size of the grid", 2, MAX_GRID)
