"""The problem as the optimisers see it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..core.arrays import Flags, Floats

_NORMAL = NormalDist()
FINEST = 1e-7  # of a goal's scale
_SURE = 1e-15
_DOUBT = 4  # standard errors
_RARE = 1e-8  # below this risk, 1 - P has too few digits


class Evaluation(Protocol):
    @property
    def probability(self) -> float: ...
    @property
    def risk(self) -> float: ...
    @property
    def revision(self) -> int:
        """It changes when the samples do."""

    @property
    def std_error(self) -> float: ...
    @property
    def gradient(self) -> Floats | None: ...


E = TypeVar("E", bound=Evaluation, covariant=True)


def may_meet(found: Evaluation, level: float) -> bool:
    """Whether more samples could show that it meets the level."""
    return found.probability + _DOUBT * found.std_error >= level


@dataclass(frozen=True)
class Goal:
    """`scale` is a first guess at a step. `may_raise_probability` is by coordinate."""

    level: float
    weights: Floats
    lower: Floats
    upper: Floats
    scale: float
    may_raise_probability: Flags

    def record(self) -> dict[str, object]:
        """For a checkpoint, under the names that version 1 of its format has."""
        record = dict(vars(self))
        record["helpful"] = record.pop("may_raise_probability")
        return record

    def clip(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def total(self, x: Floats) -> float:
        return float(self.weights @ x)  # the objective of (11)

    def resolution(self, x: Floats) -> float:
        """Lengths below this make no difference at x."""
        return FINEST * max(self.scale, float(np.abs(x).max(initial=0)))


@dataclass(frozen=True)
class Point(Generic[E]):
    """`surplus` is Φ⁻¹(P) - Φ⁻¹(p), which is closer to linear than P, and `normal` its gradient."""

    x: Floats
    evaluation: E
    surplus: float
    normal: Floats

    @property
    def feasible(self) -> bool:
        return self.surplus >= 0


class Surface(Generic[E]):
    """P on fixed rays, less `caution` standard errors."""

    def __init__(self, goal: Goal, evaluate: Callable[[Floats], E], caution: float = 0) -> None:
        self.goal = goal
        self.evaluations, self._revision = 0, 0
        self.stand_in = np.zeros_like(goal.weights)  # for the normal, where there is no gradient
        self._evaluate = evaluate
        self._caution = caution
        self._level = _NORMAL.inv_cdf(goal.level)

    def at(self, x: Floats) -> Point[E]:
        self.evaluations += 1
        found = self._evaluate(x)
        self._revision = found.revision
        if 1 - self.goal.level < _RARE:
            risk = found.risk + self._caution * found.std_error
            spare, is_sure = 1 - self.goal.level - risk, not _SURE**2 < risk < 1 - _SURE
            quantile = -_NORMAL.inv_cdf(min(max(risk, _SURE**2), 1 - _SURE))
        else:
            probability = found.probability - self._caution * found.std_error
            spare, is_sure = probability - self.goal.level, not _SURE < probability < 1 - _SURE
            quantile = _NORMAL.inv_cdf(min(max(probability, _SURE), 1 - _SURE))
        surplus = math.copysign(quantile - self._level, spare)
        if spare < 0:
            surplus = min(surplus, -_SURE)
        normal = self.stand_in
        if found.gradient is not None:
            normal = found.gradient * ((not is_sure) / _NORMAL.pdf(quantile))
        return Point(x, found, surplus, normal)

    def surely_at(self, x: Floats) -> Point[E]:
        """Where x misses the level by too little to tell, on more samples from here on.

        An objective that can take more has a method `sample_more`, which says whether it did.
        """
        point, sample_more = self.at(x), getattr(self._evaluate, "sample_more", lambda: False)
        while not point.feasible and may_meet(point.evaluation, self.goal.level) and sample_more():
            point = self.at(x)
        return point

    def current(self, point: Point[E]) -> Point[E]:
        """On the samples now in use, so that a change of those does not pass for one of P."""
        return point if point.evaluation.revision == self._revision else self.at(point.x)
