"""The seam between what fails, a solver's margin, and how it is integrated, an estimator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Protocol

from ..arrays import Floats
from ..sampling.points import SamplePoints
from ..sampling.sampler import Layout
from ..sampling.settings import Sampling
from ..sampling.sums import Sums


class Solver(Protocol):
    """Finds where a margin is negative, in the space of standard normal points z.

    It is picklable and thread-safe. Checkpoints know it by the name of its class.
    """

    @property
    def dimension(self) -> int:
        """Of z."""

    @property
    def rays_per_line(self) -> int:
        """2 if a direction v stands for the rays v and -v, and 1 if for v alone."""

    @property
    def normalised(self) -> bool:
        """False if `along_rays` takes standard normal points in place of directions."""

    @property
    def chunk_lines(self) -> int:
        """The most directions in one call, which should take well under a second."""

    def prepare(self, decision: Floats) -> Any:
        """All that depends on the decision but not on z. It is picklable."""

    def margins(self, prepared: Any, normal: Floats) -> Floats:
        """For each row z: negative where it fails, and NaN where truncation leaves it out."""

    def along_rays(self, prepared: Any, directions: SamplePoints, gradient: bool) -> Sums:
        """The χ-masses of the feasible and the failed parts of these rays."""


class Margin:
    """A solver at one decision."""

    def __init__(self, solver: Solver, decision: Floats) -> None:
        self.solver, self.decision = solver, decision

    @cached_property
    def prepared(self) -> Any:
        return self.solver.prepare(self.decision)


class Estimator(ABC):
    """Turns Sobol points into masses. It is made for one margin, and may be fitted to it.

    It travels with each task, so it must not keep the margin or the solver.
    """

    name: ClassVar[str]

    def __init__(self, margin: Margin, sampling: Sampling) -> None:
        self.layout = Layout(margin.solver.dimension, margin.solver.chunk_lines)

    @property
    def identity(self) -> list[object]:
        """What its sums depend on, besides the margin and the points. Equal ones share a pass."""
        return [self.name]

    @abstractmethod
    def sums(self, solver: Solver, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        """Over one chunk, with a mass of about 1 for each sample."""
