"""The seam between what fails, a solver's margin, and how it is integrated, an estimator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from ..sampling.estimate import Accuracy
from ..sampling.points import SamplePoints
from ..sampling.sampler import Layout
from ..sampling.settings import Sampling
from ..sampling.sums import Sums


class Solver(Protocol):
    """Finds where a margin is negative, in the space of standard normal points z.

    It is picklable and thread-safe. Checkpoints know it by the name of its class, and by the list
    that its method `identity(prepared)` returns, if it has one.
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


class ParallelLines(NamedTuple):
    """The lines basis·y + t·directions[cell] of a frame. Arrays are padded to whole panels."""

    feet: SamplePoints  # y
    cell: NDArray[np.int32]
    starts: Floats  # failures count from this t on
    weights: Floats
    reach: float  # and only for |t| up to this


class Traced(NamedTuple):
    """Normal masses by line. The feasible mass's gradient and the blame are weighted sums."""

    failed: Floats
    inside: Floats  # what truncation keeps of the whole line, whatever its start
    gradient: Floats | None
    blame: Mapping[Any, float]
    roots: Floats  # rows of line, t, and the side that fails as ±1; if they were asked for


class LineSolver(Solver, Protocol):
    """A solver that can also follow lines that miss the mean."""

    def along_rays(
        self, prepared: Any, directions: SamplePoints, gradient: bool, deep: bool = False
    ) -> Sums:
        """`deep` asks for χ's far tail."""

    def frame(self, basis: Floats, directions: Floats, clip: bool = False) -> Any:
        """What `along_lines` needs of these. With `clip`, a box clips where it would truncate."""

    def along_lines(
        self,
        prepared: Any,
        frame: Any,
        lines: ParallelLines,
        gradient: bool = False,
        roots: bool = False,
    ) -> Traced: ...

    def normals(self, prepared: Any, normal: Floats) -> Floats:
        """For each row z, a vector of any length in which the margin falls fastest."""

    def likely_directions(self, prepared: Any) -> Floats:
        """Rows of any length, along which it may well fail."""


def follows_lines(solver: Solver) -> TypeGuard[LineSolver]:
    return hasattr(solver, "along_lines")


class CostlySolver(Protocol):
    """One whose samples cost too much for any estimator but its own. It need not follow rays."""

    def prepare(self, decision: Floats) -> Any: ...

    def own_estimator(self, margin: Margin[Any], sampling: Sampling) -> Estimator: ...


def brings_estimator(solver: object) -> TypeGuard[CostlySolver]:
    return hasattr(solver, "own_estimator")


S = TypeVar("S", bound=Solver, covariant=True)


class Margin(Generic[S]):
    """A solver at one decision."""

    def __init__(self, solver: S, decision: Floats) -> None:
        self.solver, self.decision = solver, decision

    @cached_property
    def prepared(self) -> Any:
        return self.solver.prepare(self.decision)


class Estimator(ABC):
    """Turns Sobol points into masses. It is made for one margin, and may be fitted to it.

    It travels with each task, so it must not keep the margin or the solver.
    """

    name: ClassVar[str]
    accuracy = Accuracy()

    def __init__(self, margin: Margin[Any], sampling: Sampling) -> None:
        self.layout = Layout(margin.solver.dimension, margin.solver.chunk_lines)

    @property
    def identity(self) -> list[object]:
        """What its sums depend on, besides the margin and the points. Equal ones share a pass."""
        return [self.name]

    def still_suits(self, margin: Margin[Any]) -> bool:
        """Whether a search that has moved on to this margin may keep it."""
        return True

    @abstractmethod
    def sums(self, solver: Solver, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        """Over one chunk, with a mass of about 1 for each sample."""
