"""Dates in their usual spellings, to ISO 8601."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from .arrays import Indices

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
_COMPACT = re.compile(r"(?P<year>(?:19|20)[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])")
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), 1)
    for name in names.split("|")
}
_MIDNIGHT = re.compile(
    r"(?:0?0:00(?::00(?:\.0+)?)? ?(?:Z|UTC|[-+]00:?00)?|12:00(?::00)? ?[aA][mM])"
)
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::[0-9.]+)? ?(?P<half>[aApP](?=[mM]))?"
)
_ZONE = re.compile(r"(?:Z|UTC|(?P<sign>[-+])(?P<hour>[0-9]{2}):?(?P<minute>[0-9]{2})?)$")


def _parts(cell: str) -> dict[str, str] | None:
    found = next((match for s in _SPELLINGS if (match := s.fullmatch(cell))), None)
    return None if found is None else {k: v for k, v in found.groupdict().items() if v}


def is_date(cell: str) -> bool:
    return len(cell) <= 60 and _parts(cell) is not None


def iso_dates(cells: Sequence[str]) -> list[str] | None:
    """None unless all are dates and only one order of day and month fits them all."""
    found = readings(cells)
    return [found[0][cell] for cell in cells] if found and found[0] == found[-1] else None


def calendar_days(cells: Sequence[str]) -> Days | None:
    dates = iso_dates(cells)
    return None if dates is None else np.array([text[:10] for text in dates], "datetime64[D]")


def clock(iso: str) -> datetime:
    """The local time of one of our ISO dates."""
    day, time = datetime.fromisoformat(iso[:10]), _CLOCK.match(iso, 11)
    if not time or day.year == datetime.max.year:
        return day
    hour = (
        int(time["hour"]) % 12 + 12 * (time["half"] in "pP") if time["half"] else int(time["hour"])
    )
    return day + timedelta(hours=hour, minutes=int(time["minute"]))


def instant(iso: str) -> tuple[datetime, bool]:
    """Equal for two spellings of one time. The second is whether it names its zone."""
    zone = _ZONE.search(iso, 16)
    if not zone or iso < "0002" or iso > "9998":
        return clock(iso), False
    minutes = 60 * int(zone["hour"] or 0) + int(zone["minute"] or 0)
    return clock(iso) - timedelta(minutes=-minutes if zone["sign"] == "-" else minutes), True


def months_since_1970(days: Days) -> Indices:
    return days.astype("datetime64[M]").astype(np.intp)


def month_of_year(days: Days) -> Indices:
    return months_since_1970(days) % 12 + 1


def readings(cells: Sequence[str]) -> list[dict[str, str]]:
    """The dates by cell, with the day first and with the month first, where that is possible."""
    parts = {}
    for cell in set(cells):
        compact = _COMPACT.fullmatch(cell)
        found = compact.groupdict() if compact else _parts(cell)
        if found is None:
            return []
        parts[cell] = found
    possible = []
    for day_first in (True, False):
        try:
            possible.append({cell: _iso(found, day_first) for cell, found in parts.items()})
        except (ValueError, KeyError):
            continue
    return possible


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
    if time is None or _MIDNIGHT.fullmatch(time):
        return text
    return f"{text} {'0' if time[1] == ':' else ''}{time}"
