"""Which of several readings of one meter and one time counts."""

import math
from collections.abc import Sequence

import numpy as np

from ...core import dates
from ...core.arrays import Floats, Indices
from ...core.clock import UTC
from ...gas.network.names import fold
from .readings import Readings, Source, encoded
from .stamps import stamps_of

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
    """Of dates, or of numbers. All of the column may be needed to tell day from month."""
    cells = list({column[row] for row in rows} - {""})
    if all(cell.replace(".", "", 1).isdecimal() for cell in cells):
        known = {cell: float(cell[:300]) for cell in cells}
    else:
        dated = dates.iso_dates(cells) or dates.iso_dates(cells := [*filter(None, set(column))])
        times = stamps_of(dated).instants(UTC).tolist() if dated else []
        known = dict(zip(cells, times, strict=False))
    return np.array([known.get(column[row], math.nan) for row in rows], float)
