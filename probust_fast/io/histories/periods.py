"""Gives each reading its period: from its start, and from its end or the readings around it."""

from dataclasses import dataclass

import numpy as np

from ...core import dates
from ...core.arrays import Flags, Indices
from ...core.checks import listing, show
from ...core.clock import CENTRAL_EUROPE, DAY, HOUR, MINUTE, UTC, Clock, Seconds, zone_clock
from ...core.errors import InputError
from ...core.notices import Notice, option, warn
from .choices import Choices, unit_hint
from .readings import NO_END, Readings, encoded
from .stamps import GAS_DAY, Stamps, clock_of, stamps_of
from .steps import LANE, lengths, turns

_LONGEST = 3660 * DAY
_GAS_DAY_HOURS = range(4, 8)  # at which one starts, in Europe's zones and in UTC
_EARLIEST, _LATEST = -2 * HOUR, 10 * HOUR  # starts of a day that a table of whole days may show


@dataclass(frozen=True)
class Calendar:
    """Gas days, numbered like their dates from 1970. Each begins `start` seconds after midnight."""

    clock: Clock = UTC
    start: int = 0

    def day_of(self, instants: Seconds) -> Seconds:
        return (self.clock.local(instants) - self.start) // DAY

    def begin(self, days: Seconds) -> Seconds:
        return self.clock.instants(days * DAY + self.start, is_later=True)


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
    if sum(is_close) != 1 or not (has_hours or has_amounts or (readings.end >= 0).any()):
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
        clock, remarks = clock_of(stamps, first[~is_days], self._choices.timezone, readings.name)
        start = self._starts(clock, is_days)
        if clock is not UTC and not is_days.all():
            seconds = self._lengths(start, clock)
        elif clock is not UTC and self._has_end.any():
            seconds = np.where(self._has_end, self._until_ends(start, clock), seconds)
        is_bare = is_days & ~self._has_end
        is_zoned = self._choices.timezone or not is_days.all()
        local = clock.local(start) if is_zoned else stamps.written[first]
        seconds = np.where(is_bare, self._spacing(local // DAY, is_bare & is_amount), seconds)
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
        calendar = self._calendar(clock, start[~is_days], (start + seconds)[~is_days])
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
        if (np.abs((start + 30) % MINUTE - 30) <= 5).all():  # a logger's clock is a little off
            return (start + 30) // MINUTE * MINUTE
        return start

    def _lengths(self, start: Seconds, clock: Clock) -> Seconds:
        stamps, seconds = self._stamps, np.full(len(start), DAY)
        if not self._has_end.all() and len(np.unique(stamps.written // DAY)) < len(stamps.written):
            for rows in self._tables():
                local = stamps.written[self._first[rows]]
                lanes = self._meters[rows] * LANE
                if len(np.unique(lanes + local)) > len(np.unique(lanes + local // DAY)):
                    seconds[rows] = lengths(
                        (start[rows] + 30) // MINUTE * MINUTE, self._meters[rows]
                    )
        if self._has_end.any():
            seconds = np.where(self._has_end, self._until_ends(start, clock), seconds)
        return seconds

    def _tables(self) -> list[Indices]:
        """The readings without an end, by source. Sources of one time each count as one."""
        sources = self._readings.sources()
        rows = np.flatnonzero(~self._has_end)
        rows = rows[np.argsort(sources[rows], kind="stable")]
        parts = np.split(rows, np.flatnonzero(np.diff(sources[rows])) + 1)
        single = [part for part in parts if not np.ptp(self._first[part])]
        others = [part for part in parts if np.ptp(self._first[part])]
        return [*others, np.concatenate(single)] if single else others

    def _until_ends(self, start: Seconds, clock: Clock) -> Seconds:
        """An end may be written as the last minute or the last day that counts."""
        stamps, first, last, has_end = self._stamps, self._first, self._last, self._has_end
        short = -stamps.written % (5 * MINUTE)
        short = np.where(short <= MINUTE, short, 0)
        earlier, later = (stamps.instants(clock, way)[last] + short[last] for way in (False, True))
        written = stamps.written[last] + short[last] - stamps.written[first]
        seconds = np.where(earlier > start, earlier, np.maximum(earlier, later)) - start
        is_local = ~stamps.has_zone[first] & ~stamps.has_zone[last]
        seconds = np.where(is_local & (written > 0) & (written <= HOUR), written, seconds)
        same_date = stamps.written[last] // DAY == stamps.written[first] // DAY
        if not stamps.has_time[np.append(first, last[has_end])].any():
            seconds = written + DAY * self._counts_last_day(written)
        else:  # an end that is a time alone may lie after midnight
            is_repeat = is_local & (clock is UTC) & (written <= 0) & (written > -HOUR)
            is_repeat &= np.isin(stamps.written[first] % DAY // HOUR, (1, 2, 3))
            seconds = np.where(is_repeat, written + HOUR, seconds)
            seconds += DAY * (same_date & (seconds <= 0))
        for row in np.flatnonzero(has_end & ((seconds <= 0) | (seconds > _LONGEST)))[:1].tolist():
            labels = (
                self._readings.labels[at[row]] for at in (self._readings.start, self._readings.end)
            )
            raise InputError(
                f"{self._readings.name}: The period in {self._readings.place(row)} runs from "
                f"{' to '.join(map(show, labels))}. Give an end after its start, within ten years."
            )
        return np.asarray(seconds)

    def _counts_last_day(self, written: Seconds) -> bool:
        """As in "1 January to 31 January", which 1 February follows."""
        lanes, has_end = self._meters * LANE, self._has_end
        starts = lanes + self._stamps.written[self._first]
        ends = (starts + written)[has_end]
        if (written[has_end] == 0).any() or np.isin(ends, starts).any():
            return bool((written[has_end] == 0).any())
        days = (self._stamps.written[self._last[has_end]] // DAY + 1).astype("M8[D]")
        is_months = (days == days.astype("M8[M]")).all() and (written[has_end] >= 27 * DAY).all()
        return bool(np.isin(ends + DAY, starts).any() or is_months)

    def _whole_days(self, seconds: Seconds) -> Flags:
        """Among a meter's hours, a row that states such a period is just a long one."""
        is_whole = (np.abs((seconds + DAY // 2) % DAY - DAY // 2) <= HOUR) & (seconds > DAY // 2)
        has_hours = np.bincount(self._meters, ~is_whole) > 0
        has_time = self._stamps.has_time[self._first]
        return np.asarray(is_whole & ~(self._has_end & has_time & has_hours[self._meters]))

    def _spacing(self, days: Seconds, is_amount: Flags) -> Seconds:
        """A rate with a date is that day's. An amount may be a month's, if the dates say so."""
        seconds, sources = np.full(len(days), DAY), self._tables() if is_amount.any() else []
        for rows in (rows[is_amount[rows]] for rows in sources):
            steps = np.diff(own := np.unique(days[rows]).astype("M8[D]")).astype(int)
            if not len(steps) or np.sort(steps)[(len(steps) - 1) // 2] == 1:
                continue
            if (own == own.astype("M8[M]")).all():
                months = days[rows].astype("M8[D]").astype("M8[M]")
                seconds[rows] = ((months + 1).astype("M8[D]").astype(np.int64) - days[rows]) * DAY
                continue
            series = self._readings.series_of(rows[0])
            raise InputError(
                f"{series.source.name}: Its flows are in {series.unit}, and its rows are neither "
                "days, hours nor months. Add a column 'to' with the end of each row's period. If "
                f"each is one day's, give {unit_hint(f'{series.unit}/d')}."
            )
        return seconds

    def _check_mix(self, is_bare: Flags) -> None:
        if is_bare.any() and not self._choices.daily:
            names = [self._readings.series_of(int(is_bare.argmax())).names[0]]
            raise InputError(
                f"Of the rows of {self._readings.name}, some have hours and some days, as "
                f"{listing(names)} in {self._readings.place(int(is_bare.argmax()))}. Make days of "
                f"all with {option('daily', 'mean')}."
            )

    def _calendar(self, clock: Clock, start: Seconds, end: Seconds) -> Calendar:
        """Days start when the hours do, if that is a usual time for it."""
        edges, zone = np.array([start.min(), end.max()]), self._choices.timezone
        central = zone_clock(CENTRAL_EUROPE, edges)
        first, last = ((clock.local(edges) - _EARLIEST) % DAY + _EARLIEST).tolist()
        is_converted = zone and self._stamps.has_zone.any()
        if first == last and first <= _LATEST and not (is_converted and 0 != first < 4 * HOUR):
            return Calendar(clock, first)
        for time in (first, last) if first else ():
            if time // HOUR in _GAS_DAY_HOURS:
                return Calendar(clock, time // HOUR * HOUR)
        european = int(clock.local(edges)[0] - central.local(edges)[0])
        is_european = zone and first and abs(european) <= HOUR
        return Calendar(clock, GAS_DAY + european if is_european else 0)
