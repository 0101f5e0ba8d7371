"""A history from records of date, series and flow."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import date

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.notices import Notice
from ...gas.loads.history import Details, History, Series, make_history
from ...gas.network.names import fold

MAX_VALUES = 10**8


class Repeat(Exception):
    """A date, and a series that has two values for it."""


def pivot(
    records: Iterable[tuple[str, Series, float]],
    name: str,
    warnings: list[Notice],
    sort: bool,
    blank: str = "gap",
    once: bool = False,
) -> History:
    """A pair that is missing is a blank. One that comes again starts another row for its date.

    With `once` that is so only in the hour that autumn repeats. Else the two must agree.
    """
    rows: dict[tuple[str, int], int] = {}
    columns: dict[Series, int] = {}
    first: dict[tuple[str, int], int] = {}
    repeats: Counter[tuple[str, int]] = Counter()
    places, flows = [], list[float]()
    for label, series, flow in records:
        column = columns.setdefault(series, len(columns))
        earlier, turn = first.setdefault((label, column), len(flows)), 0
        if earlier < len(flows) and once and not _may_be_repeated(label):
            if not math.isnan(flow + flows[earlier]) and flow != flows[earlier]:
                raise Repeat(label, series)
            flows[earlier] = flows[earlier] if math.isnan(flow) else flow
            continue
        if earlier < len(flows):
            repeats[label, column] = turn = repeats[label, column] + 1
        places.append((rows.setdefault((label, turn), len(rows)), column))
        flows.append(flow)
    if len(rows) * len(columns) > MAX_VALUES or not flows:
        raise InputError(
            f"There are {len(rows):,} dates and {len(columns):,} nodes, and a history takes "
            f"from 1 to {MAX_VALUES:,} loads. Check which column is which."
        )
    values = np.full((len(rows), len(columns)), 0.0 if blank == "zero" else np.nan)
    values[tuple(np.transpose(places))] = flows
    keys = sorted(rows) if sort else list(rows)
    values, kept = _join_spellings(values[[rows[key] for key in keys]], columns)
    names, dates = (one.names[0] for one in kept), (label for label, _ in keys)
    return make_history(values, names, dates, name, warnings, Details(tuple(kept)))


def _may_be_repeated(label: str) -> bool:
    """A local time without a zone, on a Sunday night on which clocks go back."""
    if len(label) > 19 or label[11:13] not in ("01", "02", "03") or label[5:7] not in ("10", "11"):
        return False
    return date.fromisoformat(label[:10]).isoweekday() == 7


def _join_spellings(values: Floats, columns: Iterable[Series]) -> tuple[Floats, list[Series]]:
    """Names that differ only in case or spaces are one node, unless they share a date."""
    first: dict[object, int] = {}
    kept = {}
    for index, series in enumerate(columns):
        twin = first.setdefault((fold(series.names[0]), *series[1:]), index)
        if twin != index and np.isnan(values[:, twin] + values[:, index]).all():
            values[:, twin] = np.fmax(values[:, twin], values[:, index])
        else:
            kept[series] = index
    return values[:, list(kept.values())], list(kept)
