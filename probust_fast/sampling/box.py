"""The part of a line that a truncation keeps."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats


def box_ranges(
    lower: Floats | float, upper: Floats, origins: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """Where each line origins + r·slopes enters the box, and where it leaves."""
    with np.errstate(divide="ignore", invalid="ignore"):
        walls = (lower - origins) / slopes, (upper - origins) / slopes
    inside = np.where((lower <= origins) & (origins <= upper), np.inf, -np.inf)
    entering = np.where(slopes == 0, -inside, np.minimum(*walls)).max(axis=1)
    leaving = np.where(slopes == 0, inside, np.maximum(*walls)).min(axis=1)
    return entering, leaving
