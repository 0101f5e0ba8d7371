"""From slots of time to the rows of a history: gas days, or equal steps within them."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.checks import count, listing
from ...core.clock import DAY, HOUR, MINUTE, Seconds
from ...core.dates import Days
from ...core.notices import Notice, option, warn
from .calendar import Calendar
from .periods import Periods
from .readings import Readings
from .steps import LANE, distinct
from .timeline import Timeline, check_size, spread

_IRREGULAR = 4  # more kinds of steps than this are jitter, or changes of value


class Rows(NamedTuple):
    values: Floats
    dates: list[str]
    days: Days | None  # each row's gas day
    reading: Indices  # one of each row's
    warnings: tuple[Notice, ...]
    about: dict[str, Any]  # for the key `reading` of a result


def rows_of(line: Timeline, readings: Readings, periods: Periods, daily: str | None) -> Rows:
    about: dict[str, Any] = {"step": _step_text(periods)}
    if (calendar := periods.calendar) is None:
        remarks = _peak_warnings(readings, periods, daily)
        return _steps(line, readings, periods, DAY)._replace(warnings=remarks, about=about)
    start = f"{calendar.start % DAY // HOUR:02}:{calendar.start % HOUR // MINUTE:02}"
    about |= {"day_starts": start, "timezone": calendar.clock.zone or "", "daily": daily or ""}
    within = distinct(calendar.day_of(_within_lane(line.start, periods)))
    kind = "hourly values" if about["step"] == "hour" else f"values by the {about['step']}"
    zone = f" in {calendar.clock.zone}" if calendar.clock.zone else ""
    text = f"{readings.name} has {kind} on {count(len(within), 'day')} that start at {start}{zone}."
    if daily:
        rows, is_whole = _days(line, calendar, daily)
        text, lacks = f"{text} Each day has its {daily}.", "count as gaps"
    else:
        rows = _steps(line, readings, periods, _common_step(line, periods))
        is_whole, lacks = _whole_days(line, periods, calendar, within), "count with those they have"
        text += (
            f" Each of its {len(rows.dates):,} rows counts as one load, so results count those and "
            f"not days. {option('daily', 'mean')} or max takes one load a day."
        )
    warnings = warn("hours-to-days" if daily else "hours-as-loads", text)
    if len(short := within[~is_whole]):
        about["days_lacking_hours"] = len(short)
        text = f"In {readings.name}, {count(len(short), 'day')} with hours missing {lacks}"
        warnings += warn("days-lack-hours", f"{text}: {listing(_dates(short), 10)}.")
    changing = within[calendar.begin(within + 1) - calendar.begin(within) != DAY]
    if len(changing) and not calendar.clock.zone:
        text = f"By the times of {readings.name}, the clocks change on the gas days"
        warnings += warn("clock-change", f"{text} {listing(_dates(changing))}.")
    return rows._replace(warnings=warnings + _peak_warnings(readings, periods, daily), about=about)


def _peak_warnings(readings: Readings, periods: Periods, daily: str | None) -> tuple[Notice, ...]:
    if daily != "max" or not periods.is_days.any():
        return ()
    name = listing([readings.series_of(int(periods.is_days.argmax())).names[0]])
    text = f"{readings.name} has values for whole days, as at {name}, which hide their peak hours."
    return warn("no-peaks", f"{text} {option('daily', 'max')} takes them as they are.")


def _dates(days: Seconds) -> list[str]:
    return list(map(str, np.datetime_as_string(days.astype("M8[D]")).tolist()))


def _within_lane(times: Seconds, periods: Periods) -> Seconds:
    first = periods.start.min()
    return np.asarray((times - first) % LANE + first)


def _step_text(periods: Periods) -> str:
    """A row that spans several steps does not count as a step of its own."""
    if periods.is_days.all():
        return "month" if periods.seconds.min() >= 27 * DAY else "day"
    sizes, counts = np.unique(periods.seconds[~periods.is_days], return_counts=True)
    usual = sizes[(sizes <= HOUR) | (sizes == sizes[counts.argmax()])]
    steps = usual if len(usual) <= _IRREGULAR else [sizes[counts.argmax()]]
    words = ["hour" if step == HOUR else f"{step / MINUTE:g} minutes" for step in steps]
    return " or ".join(words + ["day"] * bool(periods.is_days.any()))


def _common_step(line: Timeline, periods: Periods) -> int | None:
    """So that each row stands for the same time. None if the slots have no such step."""
    sizes = line.end - line.start
    step = int(np.gcd.reduce(sizes))
    if step > HOUR and np.ptp(periods.seconds):
        step = int(np.gcd(step, HOUR))
    return step if _IRREGULAR * step >= min(np.median(periods.seconds), 20 * MINUTE) else None


def _steps(line: Timeline, readings: Readings, periods: Periods, step: int | None) -> Rows:
    sizes = (line.end - line.start) // step if step else np.ones(len(line.start), np.intp)
    slot, ahead = spread(sizes, readings.name, len(readings))
    check_size(len(slot), line.values.shape[1], readings.name)
    start, reading = (
        _within_lane(line.start[slot], periods) + ahead * (step or 0),
        line.reading[slot],
    )
    order = np.argsort(readings.row[reading] if periods.undated else start, kind="stable")
    start, reading, values = start[order], reading[order], line.values[slot[order]]
    written = [periods.labels[label] for label in readings.start[reading].tolist()]
    if periods.undated:
        return Rows(values, written, None, reading, (), {})
    # A row keeps the label of a reading that starts with it. An export's days start at any hour.
    is_own = periods.start[reading] == start
    if periods.calendar:
        local, days = periods.calendar.clock.local(start), periods.calendar.day_of(start)
        made = [t.replace("T", " ") for t in np.datetime_as_string(local.astype("M8[s]"), "m")]
        is_own &= np.array([len(label) > 10 for label in written]) | (local % DAY == 0)
    else:
        made = _dates(days := start // DAY)
        is_own &= readings.by_reading((s.source.is_plain for s in readings.series), bool)[reading]
        is_own &= np.array([label[:10] for label in written]) == made
    dates = [a if own else b for a, b, own in zip(written, made, is_own.tolist(), strict=True)]
    return Rows(values, dates, days.astype("M8[D]"), reading, (), {})


def _days(line: Timeline, calendar: Calendar, daily: str) -> tuple[Rows, Flags]:
    """A node's day is a gap unless it has all of its hours."""
    days, firsts = np.unique(calendar.day_of(line.start), return_index=True)
    sizes = line.end - line.start
    if daily == "max":
        values = np.maximum.reduceat(line.values, firsts)
    else:
        weights = (sizes / sizes.min())[:, None]
        values = np.add.reduceat(line.values * weights, firsts) / np.add.reduceat(weights, firsts)
    length = calendar.begin(days + 1) - calendar.begin(days)
    values[np.add.reduceat(sizes, firsts) < length] = np.nan
    rows = Rows(values, _dates(days), days.astype("M8[D]"), line.reading[firsts], (), {})
    return rows, _has_all(values, line)


def _has_all(values: Floats, line: Timeline) -> Flags:
    """By row, of the columns that have any values."""
    return np.asarray(~np.isnan(values[:, ~np.isnan(line.values).all(axis=0)]).any(axis=1))


def _whole_days(line: Timeline, periods: Periods, calendar: Calendar, days: Seconds) -> Flags:
    """Those on which every column that has any values has them throughout."""
    kept = _has_all(line.values, line) & (line.start == _within_lane(line.start, periods))
    edges = np.column_stack([line.start[kept], line.end[kept]]).ravel()
    if not len(edges):
        return np.zeros(len(days), bool)
    covered = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
    begin, end = calendar.begin(days), calendar.begin(days + 1)
    had = np.interp(end, edges, covered) - np.interp(begin, edges, covered)
    return np.asarray(had > end - begin - 0.5)
