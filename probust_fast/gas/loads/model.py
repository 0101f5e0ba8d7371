"""Load models: the law of today's loads, as the engines and the questions see it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ...core.arrays import Floats
from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import Notice, warn
from ...sampling.gaussians import ClippedGaussian, PlainGaussian, TruncatedGaussian
from ...sampling.points import Chunk, make_points
from ..network.network import Network, load_ranges
from .clipped import clipped_moments, latent_moments
from .history import ExitLoads, History
from .supply import Supply

_TRUNCATION_SAMPLES, _FEWEST_INSIDE = 2**16, 30

Moments = list[tuple[float | None, float | None]]
"""Each exit's mean and deviation, or None where they cannot be estimated."""


@dataclass(frozen=True, eq=False)
class LoadModel(ABC):
    """Loads that come from the Gaussian mean + factor·z, and stay in each exit's range.

    Engines integrate what `gaussian` returns. All else here follows from that by default.
    """

    name: ClassVar[str]
    law: ClassVar[type[PlainGaussian]]

    exits: tuple[str, ...]
    mean: Floats
    factor: Floats
    given: Mapping[str, Floats]  # the covariance or the factor, as the user gave it
    feeding: tuple[str, ...] | None
    warnings: tuple[Notice, ...]
    history: History | None  # that it was fitted to
    supply: Supply | None  # in that history
    season: Mapping[str, Any] = field(default_factory=dict)  # the choice of its days

    def rows(self, exits: Sequence[str]) -> tuple[Floats, Floats]:
        """The mean and the factor for these exits. The factor has at least one column."""
        row, rank = {name: index for index, name in enumerate(self.exits)}, self.factor.shape[1]
        rows = [row.get(name, -1) for name in exits]
        mean = np.append(self.mean, 0.0)
        factor = np.zeros((len(mean), max(rank, 1)))
        factor[:-1, :rank] = self.factor
        return mean[rows], factor[rows]

    def gaussian(self, exits: Sequence[str], floors: Floats, limits: Floats) -> PlainGaussian:
        return self.law(*self.rows(exits), floors, limits)

    def spread(self, exits: Sequence[str]) -> tuple[Floats, Floats]:
        """The mean and the deviation of the Gaussian, by exit."""
        mean, factor = self.rows(exits)
        return mean, np.linalg.norm(factor, axis=1)

    def mean_loads(self, exits: Sequence[str], floors: Floats, limits: Floats) -> Floats:
        """Roughly, for proportions and ranks."""
        return self.rows(exits)[0]

    def typical_days(self, network: Network, days: int) -> History:
        mean, factor = self.rows(self.exits)
        values = mean + np.random.default_rng(0).standard_normal((days, factor.shape[1])) @ factor.T
        return History(np.clip(values, *load_ranges(network, self.exits)), self.exits)

    @classmethod
    def latent(cls, mean: Floats, deviation: Floats, days: ExitLoads) -> tuple[Floats, Floats]:
        """The Gaussian's mean and deviation, for a fit to these observed ones."""
        return mean, deviation

    @abstractmethod
    def moments(self, days: ExitLoads, warnings: list[Notice]) -> Moments:
        """Of the loads themselves, within the ranges of the days that it was fitted to."""

    def feeding_exits(self, network: Network) -> set[str]:
        if self.feeding is not None:
            return set(self.feeding)
        below = (name for name, mean in zip(self.exits, self.mean, strict=True) if mean < 0)
        return {name for name in below if network.node(name).feed_in}

    def check(self, network: Network) -> None:
        """That the loads belong to this network."""
        feeding = self.feeding_exits(network)
        for node in map(network.node, self.exits):
            if node.kind != "exit":
                raise InputError(
                    f"The loads name {show(node.id)}, but in {network.name} its kind is "
                    f"{node.kind}. List exits only."
                )
            if node.id in feeding and not node.feed_in:
                raise InputError(
                    f"The loads let {show(node.id)} feed in, which {network.name} does not allow. "
                    "Give that node a feed_in."
                )

    def record(self, feeding: Sequence[str] | None = None) -> dict[str, object]:
        """Plain data, for a case file and a checkpoint's identity."""
        return {
            "distribution": self.name,
            "exits": list(self.exits),
            "mean": self.mean.tolist(),
            **({} if feeding is None else {"feeding": list(feeding)}),
        } | {key: matrix.tolist() for key, matrix in self.given.items()}


class ClippedLoads(LoadModel):
    name, law = "clipped", ClippedGaussian

    def mean_loads(self, exits: Sequence[str], floors: Floats, limits: Floats) -> Floats:
        return _in_ranges(clipped_moments, *self.spread(exits), floors, limits)[0]

    @classmethod
    def latent(cls, mean: Floats, deviation: Floats, days: ExitLoads) -> tuple[Floats, Floats]:
        return _in_ranges(latent_moments, mean, deviation, days.floors, days.limits)

    def moments(self, days: ExitLoads, warnings: list[Notice]) -> Moments:
        found = _in_ranges(clipped_moments, *self.spread(self.exits), days.floors, days.limits)
        return list(zip(*(part.tolist() for part in found), strict=True))


class TruncatedLoads(LoadModel):
    name, law = "truncated", TruncatedGaussian

    def moments(self, days: ExitLoads, warnings: list[Notice]) -> Moments:
        """By sampling: a box in many dimensions has no closed form."""
        (mean, factor), inside, sums = self.rows(self.exits), 0, np.zeros((2, len(self.exits)))
        length = 2 ** max(min(10, 22 - len(mean).bit_length()), 5)
        for first in range(0, _TRUNCATION_SAMPLES, length):
            chunk = Chunk(seed=0, stream=0, scrambling=0, first=first, size=length)
            moves = make_points(factor.shape[1], chunk, normalise=False).rows() @ factor.T
            moves = moves[
                ((moves >= days.floors - mean) & (moves <= days.limits - mean)).all(axis=1)
            ]
            inside, sums = inside + len(moves), sums + np.sum([moves, moves**2], axis=1)
        warnings += truncation_warnings(inside / _TRUNCATION_SAMPLES)
        if inside < _FEWEST_INSIDE:
            return [(None, None)] * len(self.exits)
        shift, square = sums / inside
        deviation = np.sqrt(np.maximum(square - shift**2, 0))
        return list(zip((mean + shift).tolist(), deviation.tolist(), strict=True))

    def check(self, network: Network) -> None:
        super().check(network)
        feeding = self.feeding_exits(network)
        for name, mean, deviation in zip(self.exits, *self.spread(self.exits), strict=True):
            node = network.node(name)
            floor = -node.feed_in if name in feeding else 0
            if node.limit == floor if deviation else not floor <= mean <= node.limit:
                raise InputError(
                    f"The truncated load at {show(name)}, with mean {mean:g}, never lies within "
                    f"its range [{floor:g}, {node.limit:g}] in {network.name}. "
                    "Correct the mean or the capacity, or use the clipped distribution."
                )


LOAD_MODELS: dict[str, type[LoadModel]] = {"clipped": ClippedLoads, "truncated": TruncatedLoads}


def _in_ranges(
    moments: Callable[[float, float, float], tuple[float, float]],
    mean: Floats,
    deviation: Floats,
    floors: Floats,
    limits: Floats,
) -> tuple[Floats, Floats]:
    """`moments` is for a range from 0 to a limit."""
    shifted = (part.tolist() for part in (mean - floors, deviation, limits - floors))
    mean, deviation = np.array([*map(moments, *shifted)]).reshape(-1, 2).T
    return mean + floors, deviation


def truncation_warnings(box_mass: float) -> tuple[Notice, ...]:
    if box_mass >= 0.5:
        return ()
    return warn(
        "heavy-truncation",
        f"Only {100 * box_mass:.2g} % of the Gaussian lies within the exits' capacities, so "
        "the truncated loads are far from its mean and covariance. Consider the clipped "
        "distribution.",
    )
