"""How long readings last that give only their start. Steps may change, and rows be missing."""

import numpy as np

from ...core.arrays import Indices
from ...core.clock import DAY, HOUR, Seconds

LANE = 2**40  # seconds, which keep the times of different meters apart
ALMOST_A_DAY = 20 * HOUR
_JITTER = 1.1


def distinct(*times: Seconds) -> Seconds:
    """In order. Times come in long sorted runs, which a stable sort takes in one pass."""
    every = np.sort(np.concatenate(times), kind="stable")
    return np.asarray(every[np.diff(every, prepend=every[:1] - 1) != 0])


def turns(keys: Seconds) -> Indices:
    """How often each key has come before."""
    order, found = np.argsort(keys, kind="stable"), np.zeros(len(keys), np.intp)
    is_new = np.diff(keys[order], prepend=keys[order[:1]] - 1) != 0
    if not is_new.all():
        places = np.arange(len(keys))
        found[order] = places - np.maximum.accumulate(np.where(is_new, places, 0))
    return found


def lengths(starts: Seconds, meters: Indices, usual: int | None = None) -> Seconds:
    """Each lasts until its meter's next one, but no longer than the step that holds there.

    A step holds where it is the table's usual one, or where a shorter one comes twice running. A
    longer one must fill a day, and be the meter's only step, or an hour at most, or a day before or
    after all its hours. So holes are no long readings.
    """
    keys = distinct(own_keys := meters * LANE + starts - starts.min())
    lanes = keys // LANE
    ahead = np.where(np.diff(lanes, append=-1) == 0, np.diff(keys, append=0), 0)
    steps = np.where(np.abs(ahead - DAY) <= DAY - ALMOST_A_DAY, DAY, ahead)
    sizes, counts = np.unique(steps[steps > 0], return_counts=True)
    usual = usual or (min(int(sizes[counts.argmax()]), DAY) if len(sizes) else DAY)
    run = np.cumsum(np.diff(steps, prepend=-1) != 0)
    times = np.bincount(run)[run]
    is_first, is_last = np.diff(lanes, prepend=-1) != 0, np.roll(ahead == 0, -1)
    opens, closes = (np.bincount(run, flags)[run] > 0 for flags in (is_first, is_last))
    fills_days = (DAY % np.maximum(steps, 1) == 0) & ((times + closes) * steps >= DAY)
    fills_days &= (steps <= HOUR) | (opens & closes) | ((steps == DAY) & (opens | closes))
    holds = (steps == usual) | ((steps > 0) & (times > 1) & ((steps < usual) | fills_days))
    rows = np.arange(len(keys))
    before = np.maximum.accumulate(np.where(holds, rows, -1))
    after = np.minimum.accumulate(np.where(holds, rows, len(keys))[::-1])[::-1]
    steps, lanes = np.append(steps, usual), np.append(lanes, -1)
    own = np.where(lanes[after] == lanes[:-1], steps[after], usual)
    own = np.where(lanes[before] == lanes[:-1], steps[before], own)
    reaches_next = (ahead > 0) & (ahead <= _JITTER * own) & (steps[:-1] < DAY)
    return np.asarray(np.where(reaches_next, ahead, own)[keys.searchsorted(own_keys)])
