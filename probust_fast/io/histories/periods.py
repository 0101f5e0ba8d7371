"""Gives each reading its period: from its start, and from its end or the readings around it."""

from dataclasses import dataclass

import numpy as np

from ...core import dates
from ...core.arrays import Flags, Indices
from ...core.checks import listing, show
from ...core.clock import DAY, HOUR, MINUTE, UTC, Clock, Seconds
from ...core.errors import InputError
from ...core.notices import Notice, option, warn
from .calendar import Calendar, calendar_for
from .choices import Choices
from .ends import until_ends
from .readings import NO_END, Readings, encoded
from .spans import spans_of
from .stamps import Stamps, clock_of, stamps_of
from .steps import LANE, distinct, lengths, turns

_LONGEST = 3660 * DAY


@dataclass(frozen=True)
class Periods:
    """By reading. Where all are whole days, they run from midnight to midnight in UTC.

    `seconds` is the true length, also of a day on which the clocks change. `labels` are those of
    the readings, in ISO 8601 unless `undated` says why not.
    """

    start: Seconds
    end: Seconds
    seconds: Seconds
    is_days: Flags
    labels: list[str]
    calendar: Calendar | None = None  # if some are shorter than a day
    undated: str = ""
    warnings: tuple[Notice, ...] = ()


def periods_of(readings: Readings, meters: Indices, is_amount: Flags, choices: Choices) -> Periods:
    used = np.flatnonzero(np.bincount(np.append(readings.start, readings.end[readings.end >= 0])))
    texts = [readings.labels[label] for label in used.tolist()]
    ways, warnings = dates.readings(texts), tuple[Notice, ...]()
    if ways and ways[0] != ways[-1]:
        ways, warnings = _closest(ways, readings, bool(is_amount.any()))
    if not ways or ways[0] != ways[-1]:
        return _numbered(readings, texts, ways, is_amount)
    labels = list(readings.labels)
    for label, text in zip(used.tolist(), texts, strict=True):
        labels[label] = ways[0][text]
    place = np.full(len(labels) + 1, NO_END)
    place[used] = np.arange(len(used))
    stamps = stamps_of([ways[0][text] for text in texts])
    timer = _Timer(readings, stamps, place[readings.start], place[readings.end], meters, choices)
    return timer.periods(is_amount, labels, warnings)


def _closest(
    ways: list[dict[str, str]], readings: Readings, has_amounts: bool
) -> tuple[list[dict[str, str]], tuple[Notice, ...]]:
    """Hours and amounts need their dates. Days that follow one another tell day from month."""
    days = [dates.calendar_days(list(way.values())) for way in ways]
    is_close = [own is not None and np.ptp(own).astype(int) < len(np.unique(own)) for own in days]
    has_hours = len(set(ways[0].values())) > len({label[:10] for label in ways[0].values()})
    may_be_months = any(all(day[8:10] == "01" for day in way.values()) for way in ways)
    if (
        sum(is_close) != 1
        or (may_be_months and not has_hours)
        or not (has_hours or has_amounts or (readings.end >= 0).any())
    ):
        return ways, ()
    order = "day" if is_close[0] else "month"
    text = f"The dates of {readings.name} are read with the {order} first, as consecutive days."
    return [ways[is_close.index(True)]], warn("assumed-date-order", text)


def _numbered(
    readings: Readings, texts: list[str], ways: list[dict[str, str]], is_amount: Flags
) -> Periods:
    """Labels that are no dates stand for one day each."""

    def place(text: str) -> str:
        label = readings.labels.index(text)
        return readings.place(int(((readings.start == label) | (readings.end == label)).argmax()))

    why = dates.why_undated(texts, place)
    if is_amount.any() or (readings.end >= 0).any():
        raise InputError(f"{readings.name} needs dates to tell how long each row lasts, and {why}")
    # 1/2/2024 and 01/02/2024 are the same day, whichever that is.
    start = encoded(ways[0].get(label) if ways else label for label in readings.labels)[1]
    start, warnings = start[readings.start] * DAY, tuple[Notice, ...]()
    if any(map(dates.is_date, texts[:3])):
        text = f"The dates of {readings.name} are kept as written, so no season is known: {why}"
        warnings = warn("unread-dates", text)
    arrays = start, start + DAY, np.full(len(start), DAY), np.ones(len(start), bool)
    return Periods(*arrays, list(readings.labels), None, why, warnings)


class _Timer:
    """`first` and `last` are each reading's places among the stamps."""

    def __init__(
        self,
        readings: Readings,
        stamps: Stamps,
        first: Indices,
        last: Indices,
        meters: Indices,
        choices: Choices,
    ) -> None:
        self._readings, self._stamps, self._first, self._last = readings, stamps, first, last
        self._meters, self._choices, self._has_end = meters, choices, last != NO_END

    def periods(self, is_amount: Flags, labels: list[str], warnings: tuple[Notice, ...]) -> Periods:
        readings, stamps, first = self._readings, self._stamps, self._first
        # Lengths by the times as they were written tell hours from days, and those the clock.
        seconds = self._lengths(stamps.instants(UTC)[first], UTC)
        is_days = self._whole_days(seconds)
        zone = self._choices.timezone
        clock, remarks = clock_of(stamps, first[~is_days], zone, readings.name)
        start = self._starts(clock, is_days)
        if clock is not UTC and not is_days.all():
            seconds = self._lengths(start, clock)
        elif clock is not UTC:
            seconds = self._with_ends(seconds, start, clock)
        is_bare = is_days & ~self._has_end
        is_zoned = zone or not is_days.all()
        local = clock.local(start) if is_zoned else stamps.written[first]
        spans = spans_of(readings, self._tables, self._meters, local // DAY, is_bare & is_amount)
        seconds = np.where(is_bare, abs(spans) * DAY, seconds)
        local += np.minimum(spans + 1, 0) * DAY
        days = (seconds + DAY // 2) // DAY
        if (is_timed := is_bare & stamps.has_time[first]).any():
            begin, end = (clock.instants(local + n * DAY, is_later=True) for n in (0, days))
            seconds = np.where(
                is_timed & (abs(end - begin - seconds) <= HOUR), end - begin, seconds
            )
        warnings += remarks
        if is_days.all():
            start = local // DAY * DAY
            return Periods(start, start + days * DAY, seconds, is_days, labels, None, "", warnings)
        self._check_mix(is_bare)
        warnings += self._step_warnings(seconds)
        span, is_named = (start[~is_days].min(), (start + seconds)[~is_days].max()), bool(zone)
        calendar = calendar_for(clock, *span, is_named, is_named and bool(stamps.has_zone.any()))
        is_date = is_days & ~stamps.has_time[first] & (is_bare | ~stamps.has_time[self._last])
        end = np.where(is_date, calendar.begin(local // DAY + days), start + seconds)
        start = np.where(is_date, calendar.begin(local // DAY), start)
        return Periods(start, end, end - start, is_days, labels, calendar, "", warnings)

    def _starts(self, clock: Clock, is_days: Flags) -> Seconds:
        """A local time of the hour that autumn repeats is the later one when it comes again."""
        stamps, first = self._stamps, self._first
        earlier, later = stamps.instants(clock), stamps.instants(clock, is_later=True)
        skipped = (clock.skips(stamps.written) & ~stamps.has_zone)[first] & ~is_days
        if (skipped := skipped & ~np.isnan(self._readings.value)).any():
            raise InputError(
                f"{self._readings.name}: The time in {self._readings.place(int(skipped.argmax()))} "
                f"does not exist in {clock.zone or 'its zone'}, whose clocks skip it. Give each "
                f"time its offset, as in 06:00+01:00, or leave out {option('timezone')}."
            )
        start = earlier[first]
        twice = np.flatnonzero(((earlier < later)[first]) & ~is_days)
        lanes = self._readings.of[twice] * LANE
        start[twice] += (later - earlier)[first[twice]] * (turns(lanes + start[twice]) % 2)
        return start

    def _lengths(self, start: Seconds, clock: Clock) -> Seconds:
        stamps, meters, seconds = self._stamps, self._meters, np.full(len(start), DAY)
        if self._has_end.all() or len(distinct(stamps.written // DAY)) == len(stamps.written):
            return self._with_ends(seconds, start, clock)
        tables, has_hours = self._tables(), np.zeros(len(start), bool)
        for rows in tables:
            local = meters[rows] * LANE + stamps.written[self._first[rows]]
            days = meters[rows] * LANE + stamps.written[self._first[rows]] // DAY
            has_hours[rows] = len(distinct(local)) > len(distinct(days))
        # A file with one time of day belongs to its meter's hours, if that has any.
        may_join = stamps.has_time[self._first] & (np.bincount(meters, has_hours) > 0)[meters]
        for rows in (rows for rows in tables if not np.ptp(self._first[rows])):
            has_hours[rows] = may_join[rows]
        if len(rows := np.flatnonzero(has_hours)):
            seconds[rows] = lengths(start[rows], meters[rows])
            valued = rows[~np.isnan(self._readings.value[rows])]  # a blank is as a missing row
            if 0 < len(valued) < len(rows):
                usual = int(np.sort(seconds[rows])[len(rows) // 2])
                seconds[valued] = lengths(start[valued], meters[valued], usual)
        return self._with_ends(seconds, start, clock)

    def _tables(self) -> list[Indices]:
        """The readings without an end, by source. Sources of one time each count as one."""
        sources = self._readings.sources()
        rows = np.flatnonzero(~self._has_end)
        rows = rows[np.argsort(sources[rows], kind="stable")]
        parts = np.split(rows, np.flatnonzero(np.diff(sources[rows])) + 1)
        single = [part for part in parts if not np.ptp(self._first[part])]
        others = [part for part in parts if np.ptp(self._first[part])]
        return [*others, np.concatenate(single)] if single else others

    def _with_ends(self, seconds: Seconds, start: Seconds, clock: Clock) -> Seconds:
        """The lengths, with those in place that the readings' own ends give."""
        readings, rows = self._readings, np.flatnonzero(self._has_end)
        if not len(rows):
            return seconds
        first, last = (self._stamps.at(places[rows]) for places in (self._first, self._last))
        seconds = seconds.copy()
        seconds[rows] = until_ends(first, last, start[rows], self._meters[rows], clock)
        for row in np.flatnonzero((seconds <= 0) | (seconds > _LONGEST))[:1].tolist():
            since, until = (show(readings.labels[at[row]]) for at in (readings.start, readings.end))
            raise InputError(
                f"{readings.name}: The period in {readings.place(row)} runs from {since} to "
                f"{until}. Give an end after its start, within ten years."
            )
        return seconds

    def _whole_days(self, seconds: Seconds) -> Flags:
        """Among a meter's hours, a row that states such a period is just a long one."""
        is_whole = (np.abs((seconds + DAY // 2) % DAY - DAY // 2) <= HOUR) & (seconds > DAY // 2)
        has_hours = np.bincount(self._meters, ~is_whole) > 0
        has_time = self._stamps.has_time[self._first]
        return np.asarray(is_whole & ~(self._has_end & has_time & has_hours[self._meters]))

    def _step_warnings(self, seconds: Seconds) -> tuple[Notice, ...]:
        """A longer step may be rows that are missing."""
        readings = self._readings
        rows = np.flatnonzero(~self._has_end & ~np.isnan(readings.value))
        least = np.sort(seconds[rows])[:2].max(initial=0)  # one stray time makes no step
        if not len(longer := rows[seconds[rows] >= 2 * least]):
            return ()
        return warn(
            "steps-differ",
            f"The rows of {readings.name} have several steps. Some are taken to last "
            f"{seconds[longer[0]] / MINUTE:g} minutes, first in {readings.place(longer[0])}. If "
            "rows are missing there instead, add a column 'to' with each row's end.",
        )

    def _check_mix(self, is_bare: Flags) -> None:
        if is_bare.any() and not self._choices.daily:
            names = [self._readings.series_of(int(is_bare.argmax())).names[0]]
            raise InputError(
                f"Of the rows of {self._readings.name}, some have hours and some days, as "
                f"{listing(names)} in {self._readings.place(int(is_bare.argmax()))}. Make days of "
                f"all with {option('daily', 'mean')}."
            )
