"""CBC's tolerances are absolute, so a grid in millibars is scaled up to one in tens of bars."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..method import LARGEST_DEFAULT_EPSILON, MipSettings
from .system import System

_SHARE = 2e-3  # of the narrowest band: the default error on an arc
_WIDE = LARGEST_DEFAULT_EPSILON / _SHARE  # bar²; the widest band is scaled up to this
_FINEST = 1e-6  # of an error, once it is scaled
_NO_BAND = 1e-7  # bar²; a pair that allows less has equal bounds


class Scaled(NamedTuple):
    """The system and its `epsilon` have squared pressures in `unit`s of bar²."""

    system: System
    epsilon: float
    unit: float
    settings: MipSettings


def scaled(system: System, settings: MipSettings) -> Scaled:
    """A pair's band is the drop that its two bounds allow, or the rise that they ask for."""
    bands = np.abs(system.allowed)
    bands = bands[bands > _NO_BAND]
    unit = min(float(bands.max()) / _WIDE, 1.0) if len(bands) else 1.0
    epsilon = settings.epsilon or _SHARE * float(bands.min(initial=_WIDE))
    smaller = replace(system, resistance=system.resistance / unit, allowed=system.allowed / unit)
    return Scaled(smaller, max(epsilon / unit, _FINEST), unit, settings)
