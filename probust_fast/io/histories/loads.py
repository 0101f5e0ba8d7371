"""The one way from readings to loads, whatever layout they came in."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.checks import listing, show
from ...core.clock import DAY, HOUR
from ...core.errors import InputError
from ...core.notices import Notice, notices, warn
from ...gas.loads.history import Details, History, make_history
from ...gas.network.nomination import Nomination
from ...gas.network.units import parse_unit
from .choices import Choices
from .conflicts import check_one_indicator, check_one_operator, check_one_sheet
from .gas_days import rows_of
from .periods import Periods, periods_of
from .readings import Readings
from .timeline import timeline_of

Scales = Callable[[set[str | None]], Mapping[str | None, float]]
"""From units of flow to the factor for each."""

_LEAST_RISES = 12


def history_from(
    readings: Readings,
    meter_of: Indices,
    columns: Mapping[str, Mapping[int, float]],
    scales: Scales,
    choices: Choices,
) -> History:
    """`meter_of` numbers the meters by series, and `columns` has each one's shares of them."""
    check_one_sheet(readings)
    readings = _one_column_a_meter(readings, meter_of)
    meters = meter_of[readings.of]
    warnings = readings.warnings + check_one_indicator(readings, choices)
    units = [parse_unit(series.unit) for series in readings.series]
    is_amount = readings.by_reading((bool(unit and not unit.is_rate) for unit in units), bool)
    periods = periods_of(readings, meters, is_amount, choices)
    warnings += check_one_operator(readings, meters, periods.start, choices)
    rates, rate_units = _rates(readings, periods, is_amount, scales)
    line, remarks, replaced = timeline_of(readings, periods, meters, rates, is_amount, choices)
    by_column = [_added(line.values, shares) for shares in columns.values()]
    line = line._replace(values=np.column_stack(by_column))
    rows = rows_of(line, readings, periods, choices.daily)
    warnings += periods.warnings + rows.warnings + remarks
    warnings += _amount_warnings(readings, periods, meters, is_amount)
    about: dict[str, Any] = {"unit": rate_units, **rows.about}
    left_out = {**readings.left_out, "revised_readings": replaced}
    left_out["days_lacking_hours"] = about.pop("days_lacking_hours", 0)
    details = Details(
        bounds=_bounds(readings, rows.reading),
        days=rows.days,
        undated=periods.undated,
        reading=about | {"left_out": left_out},
    )
    return make_history(rows.values, columns, rows.dates, readings.name, notices(warnings), details)


def _bounds(readings: Readings, by_row: Indices) -> list[Nomination | None]:
    if not any(series.source.bounds for series in readings.series):
        return []
    sources = (readings.series_of(reading).source for reading in by_row.tolist())
    rows = readings.row[by_row].tolist()
    return [s.bounds[row] if s.bounds else None for s, row in zip(sources, rows, strict=True)]


def _added(values: Floats, shares: Mapping[int, float]) -> Floats:
    """A gap at one meter is a gap of the sum."""
    parts = [share * values[:, meter] for meter, share in shares.items() if meter < values.shape[1]]
    return np.sum(parts, axis=0) if len(parts) == len(shares) else np.full(len(values), np.nan)


def _rates(
    readings: Readings, periods: Periods, is_amount: Flags, scales: Scales
) -> tuple[Floats, list[str | None]]:
    """An amount is divided by its own period. Also the rates' units before scaling."""
    size = len(readings.series)
    has_hours = np.bincount(readings.of, ~periods.is_days, size) > 0
    has_amounts, is_used = (np.bincount(readings.of, own, size) > 0 for own in (is_amount, None))
    units = [
        f"{series.unit}/{'h' if hours else 'd'}" if amounts else series.unit
        for series, hours, amounts in zip(readings.series, has_hours, has_amounts, strict=True)
    ]
    used = list(dict.fromkeys(unit for unit, own in zip(units, is_used, strict=True) if own))
    factors = scales(set(used))
    parts = np.where(is_amount, periods.seconds / np.where(has_hours, HOUR, DAY)[readings.of], 1)
    scale = readings.by_reading((factors.get(unit, 1.0) for unit in units), float)
    return scale * (readings.value / parts), used


def _one_column_a_meter(readings: Readings, meter_of: Indices) -> Readings:
    """A meter may have several columns, as when its unit changed, if one at a time is in use."""
    groups: dict[object, list[int]] = {}
    for code in readings.in_use():
        groups.setdefault((readings.series[code].source, meter_of[code]), []).append(code)
    if not (shared := [codes for codes in groups.values() if len(codes) > 1]):
        return readings
    order, kept = np.argsort(readings.of, kind="stable"), np.ones(len(readings), bool)
    firsts = np.searchsorted(readings.of[order], np.arange(len(readings.series) + 1))
    for codes in shared:
        own = np.concatenate([order[firsts[code] : firsts[code + 1]] for code in codes])
        worth = np.where(np.isnan(readings.value[own]), 0, 1 + (readings.value[own] != 0))
        ranked = np.lexsort((worth, readings.row[own]))
        is_beaten = np.diff(readings.row[own[ranked]], append=-1) == 0
        kept[own[ranked[is_beaten]]] = False
        if len(twice := own[ranked[is_beaten & (worth[ranked] == 2)]]):
            raise InputError(
                f"{readings.name} has {len(codes)} columns or units for "
                f"{show(readings.series_of(twice[0]).names[0])}, as in "
                f"{readings.place(twice[0])}. Keep one."
            )
    return readings.kept(kept)


def _amount_warnings(
    readings: Readings, periods: Periods, meters: Indices, is_amount: Flags
) -> tuple[Notice, ...]:
    def names(flags: Flags) -> Sequence[str]:
        return list({readings.series[c].names[0]: None for c in np.unique(readings.of[flags])})

    if not (is_amount := is_amount & ~np.isnan(readings.value)).any():
        return ()
    warnings: tuple[Notice, ...] = ()
    if (is_long := is_amount & (periods.seconds > DAY + HOUR)).any():
        warnings += warn(
            "spread-amounts",
            f"{readings.name} has amounts for more than a day, at {listing(names(is_long))}. They "
            "are spread evenly, which hides the peak days, so there is less room than it seems.",
        )
    own = np.flatnonzero(is_amount)
    own = own[np.lexsort((periods.start[own], meters[own]))]
    day = periods.calendar.day_of(periods.start[own]) if periods.calendar else 0 * own
    follows = (np.diff(meters[own]) == 0) & (np.diff(day) == 0)
    steps, meter = np.diff(readings.value[own])[follows], meters[own[1:]][follows]
    rises, falls, every = (
        np.bincount(meter, w, meters.max() + 1) for w in (steps > 0, steps < 0, None)
    )
    if (is_total := (rises >= _LEAST_RISES) & (2 * rises > every) & (falls == 0)).any():
        warnings += warn(
            "running-totals",
            f"The amounts of {listing(names(is_total[meters]))} in {readings.name} only ever rise"
            f"{' within a day' * bool(periods.calendar)}. If they are running totals, give the "
            "amount of each period instead.",
        )
    return warnings
