"""A wall clock, for whole arrays of times. Times are seconds since 1970."""

import difflib
import zoneinfo
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags
from .checks import show
from .errors import InputError

Seconds = NDArray[np.int64]

MINUTE, HOUR, DAY = 60, 3600, 86400
CENTRAL_EUROPE = "Europe/Berlin"  # at whose 06:00 the gas day begins in all of Europe
_WEEK = 7 * DAY
_KNOWN = -70 * 365 * DAY, 330 * 365 * DAY  # the years for which zones are looked up


class Clock(NamedTuple):
    """It is `offsets[k]` ahead of UTC until the instant `changes[k]`, and the last one after."""

    changes: Seconds
    offsets: Seconds
    zone: str | None = None

    def local(self, instants: Seconds) -> Seconds:
        return instants + self.offsets[np.searchsorted(self.changes, instants, "right")]

    def instants(self, local: Seconds, is_later: bool = False) -> Seconds:
        """In the hour that autumn repeats, the earlier of the two unless `is_later`."""
        edges = self.changes + (self.offsets[1:] if is_later else self.offsets[:-1])
        return local - self.offsets[np.searchsorted(edges, local, "right")]

    def skips(self, local: Seconds) -> Flags:
        return np.asarray(self.local(self.instants(local)) != local)


UTC = Clock(np.zeros(0, np.int64), np.zeros(1, np.int64))


def known_zone(name: object) -> str:
    try:
        return zoneinfo.ZoneInfo(str(name)).key
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    if (spelt := str(name).strip().lower()[:60]) in zones:
        return zones[spelt]
    cities = {zone.rpartition("/")[2]: zones[zone] for zone in sorted(zones)} | zones
    nearest = difflib.get_close_matches(spelt, cities, n=1)
    raise InputError(
        f"The time zone is {show(name)}, which is unknown. "
        f"Give one such as {show(cities[nearest[0]] if nearest else CENTRAL_EUROPE)}."
    )


def zone_clock(name: str, times: Seconds) -> Clock:
    """It is right from a week before these times to a week after them."""
    zone = zoneinfo.ZoneInfo(name)

    def offset(instant: int) -> int:
        ahead = datetime.fromtimestamp(instant, zone).utcoffset()
        return int(ahead.total_seconds()) if ahead else 0

    first, last = np.clip([times.min() - _WEEK, times.max() + 2 * _WEEK], *_KNOWN).tolist()
    changes, offsets = [], [offset(first)]
    for week in range(first, last, _WEEK):
        low, high = week, week + _WEEK
        if (new := offset(high)) != offsets[-1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if offset(middle) == new else (middle, high)
            changes.append(high)
            offsets.append(new)
    return Clock(np.array(changes, np.int64), np.array(offsets, np.int64), name)


def stated_clock(instants: Seconds, offsets: Seconds) -> Clock:
    """As some times show it. Each offset holds from the first time that has it."""
    instants, first = np.unique(instants, return_index=True)
    turns = np.flatnonzero(np.diff(offsets[first])) + 1
    return Clock(instants[turns], offsets[first][np.append(0, turns)])
