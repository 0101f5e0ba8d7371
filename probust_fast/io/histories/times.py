"""Puts each row's start and end together from its columns of dates and times."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ...core.arrays import Indices
from ...core.checks import show
from ...core.clock import CENTRAL_EUROPE, DAY, HOUR, zone_clock
from ...core.dates import is_date, is_iso, iso_dates, time_of_day
from ...core.errors import InputError
from ..numbers import is_gap
from .body import Body
from .readings import NO_END, encoded

_PART_NAME = re.compile("year|month|jahr|monat", re.I)
_IN_UTC = re.compile(r"(?:UTC|GMT|(?<![a-z])utc|Utc)(?! ?[-+][0-9])")
_OF_TIMES = re.compile(r"\b(?:times|time ?zone|timestamps|hours|zeiten|zeitzone)\b", re.I)
_FRACTION = re.compile(r"0[.,][0-9]+")  # of a day, as a spreadsheet keeps a time
_RANGE = re.compile(r"([0-9]{1,2})(:[0-9]{2})? ?[-–] ?[0-9]{1,2}(?::[0-9]{2})?(?: ?(?:h|Uhr))?")


class Times(NamedTuple):
    """By row, the places of its start and its end among `labels`. `columns` are those it used."""

    labels: tuple[str, ...]
    start: Indices
    end: Indices
    columns: frozenset[int]


def times_of(body: Body, roles: Mapping[str, int], day: date | None) -> Times:
    """`day` is that of a sheet which is named after one."""
    times: Sequence[str]
    starts, used = body.column(body.date_column), {body.date_column}
    ends = body.column(roles["end"]) if "end" in roles else ()
    if "end_time" in roles:
        clocks = map(_clock, body.column(roles["end_time"]))
        ends = [
            f"{end.partition('T0')[0]} {time}".strip()
            for end, time in zip(ends, clocks, strict=True)
        ]
    if day and all(time_of_day(cell) or cell.isdigit() for cell in starts):
        starts, times = [str(day)] * len(starts), starts
    else:
        times = body.column(roles["time"]) if "time" in roles else ()
    others = (cell for cell in {*ends, *times} if is_date(cell))
    dated = _in_iso([*starts, *others])
    if not dated:
        parts = [c for c in body.other_columns if _PART_NAME.fullmatch(body.header.cell(c))]
        starts, used = _with_parts(body, starts, parts), used | set(parts)
        dated = _in_iso(starts) if parts else {}
    starts = list(map(dated.get, starts, starts))
    if times:
        times = list(map(dated.get, times, times))
        starts = _with_times(starts, times, body) if dated else _undated(starts, times)
    if ends:
        ends = _with_days(ends, starts, dated)
    labels, codes = encoded([*starts, *ends])
    used |= {roles[role] for role in ("time", "end", "end_time") if role in roles}
    if dated and day:
        labels = _on_day(labels, day)
    said = [*map(body.header.cell, used), *filter(_OF_TIMES.search, body.remarks)]
    if dated and any(map(_IN_UTC.search, said)):
        labels = _in_utc(labels)
    start, end = codes[: len(starts)], codes[len(starts) :]
    if not ends:
        end = np.full(len(start), NO_END)
    elif "" in labels:
        end = np.where(end == labels.index(""), NO_END, end)
    return Times(tuple(labels), start, end, frozenset(used))


def _in_iso(cells: Sequence[str]) -> dict[str, str]:
    """Nothing if they cannot be read yet. Other files, or fewer rows, may settle that."""
    distinct = list(dict.fromkeys(cells))
    return dict(zip(distinct, iso_dates(distinct) or (), strict=False))


def _with_parts(body: Body, days: Sequence[str], parts: list[int]) -> list[str]:
    columns = sorted(parts, key=lambda column: body.header.cell(column)[0] in "mM")
    return list(map("-".join, zip(*map(body.column, columns), days, strict=True)))


def _with_days(ends: Sequence[str], starts: list[str], dated: Mapping[str, str]) -> list[str]:
    """An end may be a time alone."""
    known = {cell: "" if is_gap(cell) else dated.get(cell, cell) for cell in set(ends)}
    if not (times := {cell for cell, end in known.items() if end and time_of_day(end)}):
        return list(map(known.__getitem__, ends))
    pairs = zip(ends, starts, strict=True)
    return [f"{start[:10]} {cell}" if cell in times else known[cell] for cell, start in pairs]


def _undated(days: list[str], cells: Sequence[str]) -> list[str]:
    return [f"{day} {_clock(cell)}" for day, cell in zip(days, cells, strict=True)]


def _with_times(days: list[str], cells: Sequence[str], body: Body) -> list[str]:
    """A gas day's hours after midnight are the next day's."""
    if is_iso(distinct := set(cells)):  # else they tell when the day's value was taken down
        ahead = np.array([c[:10] for c in cells], "M8[D]") - np.array(
            [d[:10] for d in days], "M8[D]"
        )
        is_hours = len(distinct) >= 3 * len(set(days)) and (abs(ahead.astype(int)) <= 1).all()
        return list(cells) if is_hours else days
    if numbered := _numbered_hours(days, cells):
        return numbered
    clocks = {cell: _clock(cell) for cell in distinct}
    for cell in (cell for cell, clock in clocks.items() if not time_of_day(clock)):
        line = body.rows[cells.index(cell)].line
        raise InputError(f"Line {line} has {show(cell)} where the others have a time of day.")
    opening = {day: clocks[cell] for day, cell in zip(days[::-1], cells[::-1], strict=True)}
    first, times = Counter(opening.values()).most_common(1)[0]
    wraps = "04" <= first < "11" and times >= len(opening) - 1
    early = (clocks[c] < first for day, c in zip(days, cells, strict=True) if day == days[0])
    wraps &= any(early) or len(opening) == 1
    later = {day: _shifted(day, 1) if wraps else day for day in opening}
    return [
        f"{(later[day] if time < first else day)[:10]} {time}".strip()
        for day, time in zip(days, map(clocks.__getitem__, cells), strict=True)
    ]


def _clock(cell: str) -> str:
    """In 24 hours and with two digits, so that times sort as text."""
    if span := _RANGE.fullmatch(cell):
        cell = span[1] + (span[2] or "")
    if _FRACTION.fullmatch(cell):
        cell = "{}:{:02}".format(*divmod(round(1440 * float(cell.replace(",", "."))), 60))
    cell = f"{cell}:00" if cell.isdigit() else cell
    if cell[-1:] in ("m", "M") and (time := time_of_day(cell)):
        return str(timedelta(seconds=time[0])).zfill(8)
    return "0" * (cell[1:2] == ":") + cell


def _numbered_hours(days: list[str], cells: Sequence[str]) -> list[str] | None:
    """Hours 1 to 24 count from the day's start, and run to 23 or 25 when the clocks change."""
    numbers = {cell: int(cell) if cell.isdecimal() and len(cell) < 3 else 0 for cell in set(cells)}
    if min(numbers.values()) != 1 or max(numbers.values()) not in (24, 25):
        return None
    hours = np.array([numbers[cell] for cell in cells]) - 1
    midnights = np.array([day[:10] for day in days], "datetime64[D]").astype(np.int64) * DAY
    distinct, day = np.unique(midnights, return_inverse=True)
    np.maximum.at(lengths := np.zeros(len(distinct), np.int64), day, hours + 1)
    clock = zone_clock(CENTRAL_EUROPE, distinct)
    for start in (0, 6 * HOUR):
        begins, ends = (clock.instants(distinct + start + ahead) for ahead in (0, DAY))
        changes = ends - begins != DAY
        if (changes & (ends - begins == lengths * HOUR)).any():
            instants = begins[day] + hours * HOUR
            local = clock.local(instants)
            offsets = ((local - instants) // HOUR).tolist()
            return [f"{t}+0{ahead}:00" for t, ahead in zip(_texts(local), offsets, strict=True)]
    return _texts(midnights + hours * HOUR)


def _texts(times: np.ndarray) -> list[str]:
    return [text.replace("T", " ") for text in np.datetime_as_string(times.astype("M8[s]"), "m")]


def _shifted(label: str, days: int) -> str:
    return str(np.datetime64(label[:10]) + days) + label[10:]


def _on_day(labels: list[str], day: date) -> list[str]:
    """The hours on a day's sheet often keep the date of the template that it was copied from."""
    dates = Counter(date.fromisoformat(label[:10]) for label in labels if label)
    if (max(dates) - min(dates)).days > 1 or all(len(label) <= 10 for label in labels):
        return labels
    days = (day - dates.most_common(1)[0][0]).days
    return [label and _shifted(label, days) for label in labels]


def _in_utc(labels: list[str]) -> list[str]:
    if all(len(label) <= 10 for label in labels):
        return labels
    times = (time_of_day(label[11:]) for label in labels)
    return [
        f"{label[:10]} {label[11:] or '00:00'}Z" if label and time and time[1] is None else label
        for label, time in zip(labels, times, strict=True)
    ]
