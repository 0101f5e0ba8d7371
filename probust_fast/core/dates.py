"""Dates in their usual spellings, to ISO 8601."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Indices
from .checks import show

Days = NDArray[np.datetime64]

_TIME = r"(?:(?:T|,? +|_)(?P<time>[0-9]{1,2}:[0-9]{2}.*))?"
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? +)??"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_NAME = r"(?P<name>[^\W\d]{3,10})\.?"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling + _TIME)
    for spelling in (
        r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        r"(?P<day>[0-9]{1,2})\. ?(?P<month>[0-9]{1,2})\. ?(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<first>[0-9]{1,2})[-/](?P<second>[0-9]{1,2})[-/](?P<year>[0-9]{4}|[0-9]{2})",
        rf"(?P<day>[0-9]{{1,2}})(?:\.|st|nd|rd|th)?[- /]?{_NAME}[- /,]*{_YEAR}",
        rf"{_NAME} (?P<day>[0-9]{{1,2}})(?:st|nd|rd|th)?,? (?P<year>[0-9]{{4}})",
    )
]
_COMPACT = re.compile(
    r"(?P<year>(?:19|20)[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])"
    r"(?:[T ]?(?P<hour>[0-2][0-9]):?(?P<minute>[0-5][0-9])?(?::?[0-5][0-9])?(?P<zone>Z)?)?"
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9][0-9][-+:Z0-9]{0,9})?")
_NO_TIME = "", "00:00", "00:00:00"
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_SERIALS = 25569, 73050  # a spreadsheet's numbers for 1970 and 2100
_UNIX = re.compile(r"([0-9]{9,10})(?:000)?")  # in seconds or milliseconds
_EPOCH = datetime(1970, 1, 1)
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), 1)
    for name in names.split("|")
}
_MIDNIGHT = re.compile(r"0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?[aA][mM]")
_CLOCK = re.compile(
    r"(?P<hour>[01]?[0-9]|2[0-4]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9])[0-9.,]*)?"
    r" ?(?:(?P<half>[aApP])[mM])? ?\(?(?P<name>[A-Z]*)"
    r"(?: ?(?P<sign>[-+])(?P<ahead>[01]?[0-9])(?::?(?P<more>[0-5][0-9]))?$)?"
)
_ZONES = {
    name: hours
    for hours, names in enumerate(("Z UTC GMT WET", "CET MEZ BST WEST", "CEST MESZ EET", "EEST"))
    for name in names.split()
}


def _parts(cell: str) -> dict[str, str] | None:
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(cell):
            return found.groupdict("")
    return None


def _any_parts(cell: str) -> dict[str, str] | None:
    """Also of dates that look like numbers."""
    if (found := _parts(cell)) is not None:
        return found
    if compact := _COMPACT.fullmatch(cell):
        time = f"{compact['hour'] or '00'}:{compact['minute'] or '00'}{compact['zone'] or ''}"
        return compact.groupdict() | {"time": time}
    if unix := _UNIX.fullmatch(cell):
        return _parts(f"{_EPOCH + timedelta(seconds=int(unix[1]))}Z")
    serial = float(cell.replace(",", ".")) if _SERIAL.fullmatch(cell) else 0
    if _SERIALS[0] <= serial <= _SERIALS[1]:
        return _parts(str(_EPOCH + timedelta(minutes=round(1440 * (serial - _SERIALS[0])))))
    return None


def is_date(cell: str) -> bool:
    return len(cell) <= 60 and _parts(cell) is not None


def iso_dates(cells: Sequence[str]) -> list[str] | None:
    """None unless all are dates and only one order of day and month fits them all."""
    found = readings(cells)
    return [found[0][cell] for cell in cells] if found and found[0] == found[-1] else None


def calendar_days(cells: Sequence[str]) -> Days | None:
    dates = iso_dates(cells)
    return None if dates is None else np.array([text[:10] for text in dates], "datetime64[D]")


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[int, int | None] | None:
    """Seconds since midnight, and those by which its zone is ahead of UTC if it names one."""
    if not (found := _CLOCK.match(text or "0:00")):
        return None
    hour, ahead = int(found["hour"]), _ZONES.get(found["name"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] in "pP")
    seconds = 3600 * hour + 60 * int(found["minute"]) + int(found["second"] or 0)
    if not found["sign"]:
        return seconds, None if ahead is None else 3600 * ahead
    stated = 3600 * int(found["ahead"]) + 60 * int(found["more"] or 0)
    return seconds, -stated if found["sign"] == "-" else stated


def why_undated(cells: Sequence[str], place: Callable[[str], str]) -> str:
    """For cells that `iso_dates` refuses, with the remedy. `place` finds one, as in "line 3"."""
    if found := readings(cells):
        cell = next(cell for cell in cells if found[0][cell] != found[-1][cell])
        return (
            f"day and month cannot be told apart: {show(cell)} may be {found[0][cell]} or "
            f"{found[-1][cell]}. Write the year first."
        )
    if wrong := next((cell for cell in cells if not readings([cell])), None):
        return (
            f"there are labels such as {show(wrong)} in {place(wrong)}. Give each row a date, such "
            "as 2024-01-31."
        )
    day_first, month_first = (
        next((cell for cell in cells if not _fits(cell, way)), cells[0]) for way in (False, True)
    )
    return (
        f"{show(day_first)} in {place(day_first)} has the day first, and {show(month_first)} in "
        f"{place(month_first)} the month. Write all dates in one way."
    )


def _fits(cell: str, day_first: bool) -> bool:
    try:
        return bool(_iso(_any_parts(cell) or {}, day_first))
    except (ValueError, KeyError):
        return False


def months_since_1970(days: Days) -> Indices:
    return days.astype("datetime64[M]").astype(np.intp)


def month_of_year(days: Days) -> Indices:
    return months_since_1970(days) % 12 + 1


def readings(cells: Sequence[str]) -> list[dict[str, str]]:
    """The dates by cell, with the day first and with the month first, where that is possible."""
    if is_iso(cells):
        return [{cell: cell[:10] if cell[11:] in _NO_TIME else _spaced(cell) for cell in cells}]
    parts = {}
    for cell in set(cells):
        if (found := _any_parts(cell)) is None:
            return []
        parts[cell] = found
    possible = []
    for day_first in (True, False)[: 1 + any("first" in found for found in parts.values())]:
        try:
            possible.append({cell: _iso(found, day_first) for cell, found in parts.items()})
        except (ValueError, KeyError):
            continue
    return possible


def is_iso(cells: Collection[str]) -> bool:
    """The quick way, for dates that a program wrote."""
    if not all(map(_ISO.fullmatch, cells)):
        return False
    try:
        return all(map(date.fromisoformat, {cell[:10] for cell in cells}))
    except ValueError:
        return False


def _spaced(iso: str) -> str:
    return f"{iso[:10]} {iso[11:]}"


def _iso(parts: dict[str, str], day_first: bool) -> str:
    if "first" in parts:
        day, month = int(parts["first"]), int(parts["second"])
        day, month = (day, month) if day_first else (month, day)
    else:
        day = int(parts["day"])
        month = int(parts["month"]) if "month" in parts else _MONTHS[parts["name"][:3].lower()]
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 70 else 1900
    text, time = date(year, month, day).isoformat(), parts.get("time")
    if not time or _MIDNIGHT.fullmatch(time):
        return text
    return f"{text} {'0' if time[1] == ':' else ''}{time}"
