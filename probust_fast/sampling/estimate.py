"""A probability and its error, from the sums of independent scramblings.

The points of one scrambling are not independent, so their sample variance would be no error.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .settings import SCRAMBLINGS
from .sums import Sums

_LEAST_BOX_MASS = 1e-8  # far above the tails that an estimator leaves out


@dataclass(frozen=True)
class SampleEstimate:
    probability: float
    std_error: float
    samples: int
    box_mass: float  # the share of the Gaussian's mass that the model keeps
    gradient: Floats | None
    blame: Mapping[Any, float]
    counts: Mapping[Any, float]
    residuals: (
        Floats  # each scrambling's share of the error, to compare estimates on the same samples
    )


def standard_error(residuals: Floats) -> float:
    return math.hypot(*residuals) * math.sqrt(SCRAMBLINGS / (SCRAMBLINGS - 1))


def combine(sums: list[Sums], samples: int) -> SampleEstimate:
    """The ratio of two sums over the same samples, with its error by the delta method."""
    total = sum(sums[1:], sums[0])
    kept = total.feasible + total.failed
    if not kept > _LEAST_BOX_MASS * samples:
        raise InputError(
            "The truncated distribution has almost no mass within its bounds. "
            "Check the units of the mean and of the bounds, or use the clipped distribution."
        )
    probability = min(max(total.feasible / kept, 0.0), 1.0)  # (17)
    residuals = (
        np.array([(1 - probability) * s.feasible - probability * s.failed for s in sums]) / kept
    )
    return SampleEstimate(
        probability=probability,
        std_error=standard_error(residuals),
        samples=samples,
        box_mass=kept / samples,
        gradient=None if total.gradient is None else total.gradient / kept,
        blame=total.blame,
        counts=total.counts,
        residuals=residuals,
    )
