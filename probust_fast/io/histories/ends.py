"""How long readings last that give their end. People write an end in several ways."""

import numpy as np

from ...core.arrays import Indices
from ...core.clock import DAY, HOUR, MINUTE, UTC, Clock, Seconds
from .stamps import Stamps
from .steps import LANE


def until_ends(
    first: Stamps, last: Stamps, start: Seconds, meters: Indices, clock: Clock
) -> Seconds:
    """`first` and `last` are each reading's start and end as written, and `start` its instant."""
    short = -last.written % (5 * MINUTE)
    last = last._replace(written=last.written + np.where(short <= MINUTE, short, 0))  # as 05:59
    written = last.written - first.written
    if not (first.has_time.any() or last.has_time.any()):
        return written + DAY * _counts_last_day(meters * LANE + first.written, written, last)
    earlier, later = last.instants(clock), last.instants(clock, is_later=True)
    seconds = np.where(earlier > start, earlier, np.maximum(earlier, later)) - start
    # Around a change of the clocks, a local end may name either of two instants, or none.
    is_local = ~first.has_zone & ~last.has_zone
    seconds = np.where(is_local & (written > 0) & (written <= HOUR), written, seconds)
    goes_back = is_local & (clock is UTC) & (written <= 0) & (written > -HOUR)
    goes_back &= np.isin(first.written % DAY // HOUR, (1, 2, 3))
    seconds = np.where(goes_back, written + HOUR, seconds)
    is_past_midnight = (last.written // DAY == first.written // DAY) & (seconds <= 0)
    return np.asarray(seconds + DAY * is_past_midnight)


def _counts_last_day(starts: Seconds, lengths: Seconds, last: Stamps) -> bool:
    """As in "1 January to 31 January", which 1 February follows."""
    if (lengths == 0).any() or np.isin(starts + lengths, starts).any():
        return bool((lengths == 0).any())
    after = (last.written // DAY + 1).astype("M8[D]")
    is_months = (after == after.astype("M8[M]")).all() and (lengths >= 27 * DAY).all()
    return bool(np.isin(starts + lengths + DAY, starts).any() or is_months)
