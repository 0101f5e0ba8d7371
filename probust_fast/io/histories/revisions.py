"""Which of several readings of one meter and one time counts."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ...core import dates
from ...core.arrays import Floats, Indices
from ...core.clock import UTC
from ...gas.network.names import fold
from .readings import Readings, Source, encoded
from .stamps import stamps_of

_VERSION = re.compile(r"[vV]?[0-9]{1,9}(?:\.[0-9]{1,3}){0,2}")
_STATUSES = {
    word: rank
    for rank, words in enumerate(
        (
            "provisional preliminary estimated vorläufig",
            "confirmed final validated endgültig",
            "corrected revised korrigiert",
        )
    )
    for word in words.split()
}


def ranks(readings: Readings, which: Indices) -> Floats:
    """A later revision has a higher one, and then a firmer status. NaN if neither is known."""
    sources, codes = encoded(series.source for series in readings.series)
    own, found = codes[readings.of[which]], np.full(len(which), math.nan)
    for code in np.unique(own).tolist():
        source, rows = sources[code], readings.row[which[own == code]].tolist()
        status = np.array(
            [_STATUSES.get(fold(c), math.nan) for c in _cells(source, "status", rows)]
        )
        if "revision" in source.roles:
            times = _times(source.columns[source.roles["revision"]], rows)
            status = len(_STATUSES) * times + np.nan_to_num(status)
        found[own == code] = status
    return found


def _cells(source: Source, role: str, rows: list[int]) -> list[str]:
    column = source.columns.get(source.roles.get(role, ""))
    return [column[row] if column else "" for row in rows]


def _times(column: Sequence[str], rows: list[int]) -> Floats:
    """Of dates, or of numbers such as 1.10. A date's two readings must give the same order."""
    cells, known = list({column[row] for row in rows} - {""}), {}
    for own in cells, list(set(column) - {""}):
        ways = [stamps_of([way[cell] for cell in cells]) for way in dates.readings(own) if cells]
        times = [stamps.instants(UTC) for stamps in ways]
        if times and (np.argsort(times[0]) == np.argsort(times[-1])).all():
            known = dict(zip(cells, times[0].tolist(), strict=True))
            break
    if not known and all(map(_VERSION.fullmatch, cells)):
        parts = {cell: cell.lstrip("vV").split(".") for cell in cells}
        known = {c: sum(int(p) * 1000.0 ** (2 - n) for n, p in enumerate(parts[c])) for c in cells}
    return np.array([known.get(column[row], math.nan) for row in rows], float)
