"""A probability and its error, from the sums of independent scramblings.

The points of one scrambling are not independent, so their sample variance would be no error. The
spread between scramblings is one, unless few samples carry the estimate: what they all missed may
then be far more than what they met.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from .settings import SCRAMBLINGS
from .sums import Sums

_VERY_FEW, _FEW = 8, 50  # carriers
BOUND_ERRORS = 3  # what n samples all miss has a chance under 3/n, with 95 % confidence
_LEAST_BOX_MASS = 1e-8  # far above the tails that an estimator leaves out
_LITTLE_BOX = 0.01  # of the mass
_RARE = 1e-8  # below this, even an exhaustive estimate states the error of its tables
_MUCH_UNSEEN = 0.1  # of the risk


@dataclass(frozen=True)
class Accuracy:
    """What an estimator knows of its own error, beyond the spread."""

    neglected: float = 0.0  # mass that it never looks at
    relative: float = 0.0  # of its tables
    exhaustive: bool = False  # every sample is the whole space
    may_look_exact: bool = False  # so allow for one sample that differs by the mean of all
    rare_masses: Floats = field(default_factory=lambda: np.empty(0))  # of known causes
    samples_to_show: Floats = field(default_factory=lambda: np.empty(0))  # each of them


@dataclass(frozen=True)
class SampleEstimate:
    """`std_error` is the spread, for a search to work with. Results give `stated_error`."""

    probability: float
    risk: float
    std_error: float
    stated_error: float
    falling_error: float  # the part of it that more samples reduce, for a target error to judge
    samples: int
    carriers: float  # (Σ f)² / Σ f² over the samples' masses f, on the side that has fewer
    box_mass: float  # the share of the Gaussian's mass that the model keeps
    gradient: Floats | None
    blame: Mapping[Any, float]
    counts: Mapping[Any, float]
    rests_on_few: bool
    residuals: Floats  # each scrambling's share of the error, to compare estimates on common points
    unseen: float = 0.0  # the mass of known causes that the samples miss, if it is much of the risk
    estimator: str = ""
    revision: int = 0  # estimates of one search with the same revision are smooth in x


def standard_error(residuals: Floats) -> float:
    return math.hypot(*residuals) * math.sqrt(SCRAMBLINGS / (SCRAMBLINGS - 1))


def combine(sums: list[Sums], samples: int, accuracy: Accuracy | None = None) -> SampleEstimate:
    """The ratio of two sums over the same samples, with its error by the delta method."""
    total, accuracy = sum(sums[1:], sums[0]), accuracy or Accuracy()
    kept = total.feasible + total.failed
    if not kept > _LEAST_BOX_MASS * samples:
        raise InputError(
            "The truncated distribution has almost no mass within its bounds. "
            "Check the units of the mean and of the bounds, or use the clipped distribution."
        )
    probability = min(max(total.feasible / kept, 0.0), 1.0)  # (17)
    risk = min(max(total.failed / kept, 0.0), 1.0)
    complement = risk if risk < 1e-8 else 1 - probability  # which has lost its digits by then
    residuals = np.array([complement * s.feasible - probability * s.failed for s in sums]) / kept
    spread, smaller = standard_error(residuals), min(probability, risk)
    neglected = accuracy.neglected * samples / kept

    if accuracy.exhaustive:
        carriers, few, falling, unseen = math.inf, False, spread, 0.0
        is_rare = smaller < max(1e4 * neglected, _RARE)
        stated = max(spread, neglected, accuracy.relative * smaller) if is_rare else spread
    else:
        carriers, most = sorted(_carriers(sums, total, side) for side in ("feasible", "failed"))
        # In a little box many samples share what would be the mass of one.
        counted = max(kept, min(most, samples)) if kept < _LITTLE_BOX * samples else kept
        unseen = accuracy.rare_masses[accuracy.samples_to_show * BOUND_ERRORS > counted].sum()
        falling = math.hypot(spread, unseen, accuracy.may_look_exact * smaller / samples)
        stated = max(falling, neglected + accuracy.relative * smaller)
        # An error that is as large as one whole sample does not look tight.
        few = carriers < (_FEW if spread < 1 / counted else _VERY_FEW)
        if few:
            stated = max(stated, min(1 / counted, 0.5))
            falling = BOUND_ERRORS * stated
    return SampleEstimate(
        probability=probability,
        risk=risk,
        std_error=spread,
        stated_error=stated,
        falling_error=falling,
        samples=samples,
        carriers=carriers,
        box_mass=kept / samples,
        gradient=None if total.gradient is None else total.gradient / kept,
        blame=total.blame,
        counts=total.counts,
        rests_on_few=few,
        residuals=residuals,
        unseen=float(unseen) if unseen > _MUCH_UNSEEN * smaller else 0.0,
    )


def _carriers(sums: list[Sums], total: Sums, side: str) -> float:
    """A checkpoint of 0.1.0 has no squares. Then the spread has to tell."""
    mass, seen = getattr(total, side), total.counts.get(f"{side}_seen")
    if not mass > 0:
        return 0.0
    if seen and (square := total.counts[f"{side}_squares"]):
        return float(mass * seen / square)
    variance = SCRAMBLINGS * np.var([getattr(s, side) / mass for s in sums], ddof=1)
    return float(1 / variance) if variance else math.inf
