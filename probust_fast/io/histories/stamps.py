"""From times as they were written to instants, and the clock by which gas days run."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Indices
from ...core.checks import show
from ...core.clock import (
    CENTRAL_EUROPE,
    DAY,
    HOUR,
    MINUTE,
    UTC,
    Clock,
    Seconds,
    stated_clock,
    zone_clock,
)
from ...core.dates import month_of_year, time_of_day
from ...core.errors import InputError
from ...core.notices import Notice, option, warn

# One for each hour and date at which clocks change, for times that name no zone.
_USUAL_ZONES = CENTRAL_EUROPE, "Europe/London", "Europe/Athens", "America/Chicago"
_CHANGING_MONTHS = 3, 4, 9, 10, 11
_WINTER_NAMES = "CET", "MEZ", "EET"
_GRIDS = {HOUR: 3 * MINUTE, 15 * MINUTE: 90, 5 * MINUTE: 30, MINUTE: 5}  # with their jitter
ZONE_HINT = option("timezone", CENTRAL_EUROPE)


class Stamps(NamedTuple):
    """By label: the time on its own clock, and how far that is ahead of UTC if it says so."""

    written: Seconds
    ahead: Seconds
    has_zone: Flags
    has_time: Flags

    def at(self, places: Indices) -> "Stamps":
        return Stamps(*(part[places] for part in self))  # type: ignore[arg-type]

    def instants(self, clock: Clock, is_later: bool = False) -> Seconds:
        own = clock.instants(self.written, is_later)
        return np.where(self.has_zone, self.written - self.ahead, own)


def stamps_of(labels: list[str]) -> Stamps:
    """For labels in ISO 8601."""
    texts = [label[11:] for label in labels]
    times = {text: time_of_day(text) for text in set(texts)}
    for text in (text for text, time in times.items() if time is None):
        raise InputError(
            f"{show(labels[texts.index(text)])} has no time of day. Write it as 06:00."
        )
    zones = {time[1] for time in times.values() if time}
    is_spans = sum((zone or 0) < 0 for zone in zones) > 6  # "06:00-07:00" names no zone
    # People write CET all year round, and mean their local time.
    is_local = is_spans or all(text.rstrip(")").endswith(_WINTER_NAMES) for text in times)
    rows = {
        text: (time[0], time[1] or 0, time[1] is not None and not is_local)
        for text, time in times.items()
        if time
    }
    seconds, ahead, has_zone = np.array([rows[text] for text in texts], np.int64).T
    days = np.array([label[:10] for label in labels], "datetime64[D]").astype(np.int64)
    return Stamps(
        days * DAY + _on_grid(seconds), ahead, has_zone > 0, np.array(list(map(bool, texts)))
    )


def _on_grid(times: Seconds) -> Seconds:
    """Times of day, without the little by which a logger is early or late."""
    for step, jitter in _GRIDS.items():
        nearest = (times + step // 2) // step * step
        if (abs(times - nearest) <= jitter).all() and len(np.unique(nearest)) > 2:
            return nearest
    return times


def clock_of(
    stamps: Stamps, starts: Indices, zone: str | None, name: str
) -> tuple[Clock, tuple[Notice, ...]]:
    """The user's zone, or that which the times state, or that whose changes they show.

    `starts` are the labels of the readings that are shorter than a day.
    """
    if zone:
        return zone_clock(zone, stamps.written), ()
    if not stamps.has_zone.any():
        return _shown_clock(stamps.written[starts]) if len(starts) else UTC, ()
    instants, ahead = (
        (stamps.written - stamps.ahead)[stamps.has_zone],
        stamps.ahead[stamps.has_zone],
    )
    stated, central = stated_clock(instants, ahead), zone_clock(CENTRAL_EUROPE, instants)
    if not len(starts):
        return stated, ()
    if not _is_one_zone(stated, instants, ahead):
        is_european = ((ahead >= 0) & (ahead <= 3 * HOUR)).all()
        clock = central if is_european else Clock(UTC.changes, ahead[:1])
        text = (
            f"The times of {name} are in several zones, so its days run in "
            f"{clock.zone or 'the first'}. Name another with {option('timezone')}."
        )
        return clock, warn("several-zones", text)
    if len(stated.changes) or len(np.unique(central.local(instants) - instants)) == 1:
        return stated, ()
    return stated, warn(
        "fixed-zone",
        f"The times of {name} keep to one offset from UTC, across a change to or from summer time. "
        f"If its gas days follow that change, name their zone, as with {ZONE_HINT}.",
    )


def _is_one_zone(clock: Clock, instants: Seconds, ahead: Seconds) -> bool:
    """Its offset changes by an hour, and in spring or autumn unless the times have a hole there."""
    times = np.unique(instants)
    holes = clock.changes - times[np.searchsorted(times, clock.changes) - 1] > 7 * DAY
    in_season = np.isin(month_of_year((clock.changes // DAY).astype("M8[D]")), _CHANGING_MONTHS)
    return bool(
        (clock.local(instants) == instants + ahead).all()
        and (np.abs(np.diff(clock.offsets)) == HOUR).all()
        and (np.diff(clock.changes) > 60 * DAY).all()
        and (holes | in_season).all()
    )


def _shown_clock(written: Seconds) -> Clock:
    """Local times show their zone by the hour that they skip in spring, or repeat in autumn."""
    hours, counts = np.unique(written // HOUR * HOUR, return_counts=True)
    seen = dict(zip(hours.tolist(), counts.tolist(), strict=True))
    for zone in _USUAL_ZONES:
        clock = zone_clock(zone, hours)
        odd = clock.changes + np.minimum(clock.offsets[:-1], clock.offsets[1:])
        for hour, is_spring in zip(odd.tolist(), np.diff(clock.offsets) > 0, strict=True):
            before, own, after = (seen.get(hour + step, 0) for step in (-HOUR, 0, HOUR))
            shows = not own if is_spring else own > max(before, after)
            if before and after and shows and not clock.skips(hours).any():
                return clock._replace(zone=None)
    return UTC
