"""How many days an amount is for that has only a date. A rate with a date is that day's."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Flags, Indices
from ...core.clock import Seconds
from ...core.errors import InputError
from .choices import unit_hint
from .readings import Readings, Series
from .steps import distinct


def spans_of(
    readings: Readings,
    tables: Callable[[], list[Indices]],
    meters: Indices,
    days: Seconds,
    is_amount: Flags,
) -> Seconds:
    """By reading: 1, or a month's days, negative where the date is the last of them."""
    spans, is_amount = np.ones(len(days), np.int64), is_amount & ~np.isnan(readings.value)
    for table in tables() if is_amount.any() else ():
        steps, rows = np.diff(distinct(days[table])), table[is_amount[table]]
        is_daily = not len(steps) or np.sort(steps)[(len(steps) - 1) // 2] == 1
        rows = rows[np.argsort(meters[rows], kind="stable")]
        for own in filter(len, np.split(rows, np.flatnonzero(np.diff(meters[rows])) + 1)):
            if (months := _months(days[own])) is not None:
                spans[own] = months
            elif not is_daily:
                raise InputError(_unknown_period(readings.series_of(own[0])))
    return spans


def _months(days: Seconds) -> Seconds | None:
    """Their lengths, if these are the first days of successive months; negative for the last."""
    if not 28 <= np.diff(distinct(days)).min(initial=99) <= 31:
        return None
    months = days.astype("M8[D]").astype("M8[M]")
    first, after = ((months + n).astype("M8[D]").astype(np.int64) for n in (0, 1))
    if (days == first).all() or (days == after - 1).all():
        return np.asarray(np.where(days == first, after - first, first - after))
    return None


def _unknown_period(series: Series) -> str:
    return (
        f"{series.source.name}: Its flows are in {series.unit}, and its rows are neither days, "
        "hours nor months. Add a column 'to' with the end of each row's period. If each is one "
        f"day's, give {unit_hint(f'{series.unit}/d')}."
    )
