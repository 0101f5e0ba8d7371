"""The method that a user asks for."""

from dataclasses import dataclass, field

from ...core import checks

SEARCHES = ("direct", "bisection")
DEFAULT_MIP_RAYS = 256
LARGEST_DEFAULT_EPSILON = 0.5


@dataclass(frozen=True)
class MipSettings:
    epsilon: float | None = None  # bar², on each arc; by default it follows the pressure band
    tol: float = 1e-3  # of a radius
    search: str = "direct"
    time_limit: float = 10.0  # seconds, for each MIP

    def __post_init__(self) -> None:
        if self.epsilon is not None:
            checks.number(self.epsilon, "The linearisation error epsilon", minimum=1e-12)
        checks.number(self.tol, "The tolerance tol", minimum=1e-9)
        checks.choice(self.search, SEARCHES, "The search")
        checks.positive(self.time_limit, "The time limit")


@dataclass(frozen=True)
class Method:
    name: str = "auto"
    certify: bool = False
    mip: MipSettings = field(default_factory=MipSettings)
    needs_rays: bool = False
