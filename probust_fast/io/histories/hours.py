"""Tells a table's hours from its days."""

from datetime import datetime, timedelta

import numpy as np

from ...core.checks import count
from ...core.dates import clock, iso_dates
from ...core.errors import InputError
from ...core.notices import Notice, option
from ...gas.loads.history import Details, History, Series, details_of, make_history, revised
from ...gas.network.units import parse_unit

_GAS_DAY = range(4, 8)  # the hours at which one starts, in Europe's zones and in UTC
_PERIODS = {60: "h", 1440: "d"}


def timed(history: History, daily: str | None) -> History:
    """With rates in place of amounts, and with gas days if it has hours."""
    times = [clock(label) for label in iso_dates(history.dates) or ()]
    distinct = sorted(set(times))
    steps = np.diff(np.array(distinct, "datetime64[m]")).astype(int)
    step = int(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else None
    has_hours = step is not None and step < 20 * 60
    if step is not None and 20 * 60 <= step <= 28 * 60:
        step = 1440
    series = tuple(_as_rate(one, step) for one in details_of(history).series or ())
    if not has_hours:
        return revised(history, series=series)
    start = distinct[0].hour if distinct[0].hour in _GAS_DAY else 0
    gas_days = np.array([_day(time, start) for time in times], "datetime64[D]")
    days, group, sizes = np.unique(gas_days, return_inverse=True, return_counts=True)
    rows = "hourly values" if step == 60 else f"values every {step} minutes"
    about = f"{history.name} has {rows} on {count(len(days), 'day')} that start at {start:02}:00"
    if daily is None:
        remark = (
            f"{about}. Each of its {len(times):,} rows counts as one load, so results count those "
            f"and not days. {option('daily', 'mean')} or max takes one load a day."
        )
        return revised(history, Notice("hours-as-loads", remark), series=series, days=gas_days)
    values, firsts = history.values[np.argsort(group, kind="stable")], sizes.cumsum() - sizes
    values = (
        np.maximum.reduceat(values, firsts)
        if daily == "max"
        else np.add.reduceat(values, firsts) / sizes[:, None]
    )
    is_short = sizes * (step or 0) < 23 * 60
    values[is_short] = np.nan
    gaps = f" {count(int(is_short.sum()), 'day')} with hours missing count as gaps." * bool(
        is_short.any()
    )
    remark = f"{about}. Each day has its {daily}.{gaps}"
    warnings = *history.warnings, Notice("hours-to-days", remark)
    details = Details(series, unreadable=details_of(history).unreadable)
    return make_history(values, history.columns, days, history.name, warnings, details)


def _day(time: datetime, start: int) -> str:
    return str((max(time, datetime.min + timedelta(1)) - timedelta(hours=start)).date())


def _as_rate(series: Series, minutes: int | None) -> Series:
    unit = parse_unit(series.unit)
    if unit is None or unit.is_rate:
        return series
    if minutes not in _PERIODS:
        per_day = f"{series.unit}/d"
        raise InputError(
            f"Its flows are in {series.unit}, and its rows are neither days nor hours. "
            f"Name a rate, as with {option('unit', per_day, flag='--history-unit')}."
        )
    return series._replace(unit=f"{series.unit}/{_PERIODS[minutes]}")
