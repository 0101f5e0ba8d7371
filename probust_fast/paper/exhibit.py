"""What an experiment is given, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..sampling.sampler import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..core.results import Estimate, Plan
    from ..wave.results import WaveEstimate
    from .running import Running


@dataclass(frozen=True)
class Sizes:
    """Only the MIPs take long, so all other experiments always have the paper's sizes."""

    epsilons: tuple[float, ...]
    tolerances: tuple[float, ...]
    accuracy_rays: int  # Figure 3
    convergence_rays: int  # Figure 4
    search_rays: int  # Figure 5


QUICK = Sizes(tuple(2.0**power for power in range(-6, 5, 2)), (0.001, 0.01, 0.1), 128, 5000, 128)
FULL = Sizes(tuple(2.0**power for power in range(-6, 5)), (0.001, 0.01, 0.1), 10_000, 10_000, 2500)


@dataclass(frozen=True)
class Setup:
    sizes: Sizes
    seed: int = 0
    workers: int | None = None
    progress: Progress | None = None

    @property
    def options(self) -> dict[str, Any]:
        """For a problem, on the paper's own estimator."""
        return {
            "estimator": "rays",
            "rng": self.seed,
            "workers": self.workers,
            "progress": self.progress,
        }


@dataclass(frozen=True)
class Row:
    """One of our values beside the printed one."""

    quantity: str
    ours: str
    printed: str
    remark: str = ""


@dataclass(frozen=True)
class Exhibit:
    picture: Figure
    data: Mapping[str, Any]
    rows: Sequence[Row] = ()


def quoted(found: Estimate | Plan | WaveEstimate | Running) -> str:
    bound = "exact" if found.guarantee == "exact" else f"{found.guarantee} bound"
    return f"{found.probability:.4f} ± {found.std_error:.4f} ({bound})"
