"""A history before it meets a network: a column for each series, in the file's own units."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Indices
from ...core.errors import InputError, marked_message
from ...core.notices import option
from ...gas.loads.history import Details, History, details_of, revised, with_details
from ...gas.network.names import fold
from ...gas.network.units import parse_unit
from .choices import Choices
from .loads import history_from
from .readings import NO_END, Readings, Series, Source

_TRIED = 50  # meters, to see if any can be used


class Pending(NamedTuple):
    """What a history keeps until it meets a network, and the table that it showed."""

    readings: Readings
    choices: Choices
    columns: list[Series]
    shown: tuple[Any, ...] = ()


class _Unsettled(History):
    """Its meters make no table together, though those of some network may."""

    def __init__(self, name: str, cause: str) -> None:
        self.name, self.warnings, self._cause = name, (), cause

    def __getattr__(self, key: str) -> Any:
        if key in ("values", "columns", "dates"):
            raise InputError(
                f"{self._cause} Or read one network's nodes, with {option('network')}."
            )
        raise AttributeError(key)

    def __repr__(self) -> str:
        return f"<History {self.name!r}>"


def history_as_written(readings: Readings, choices: Choices) -> History:
    has_number = np.bincount(readings.of, ~np.isnan(readings.value), len(readings.series)) > 0
    for series, is_numbers in zip(readings.series, has_number, strict=True):
        if series.fault and is_numbers and (not series.unit or parse_unit(series.unit)):
            raise InputError(series.fault)
    columns, column_of = _columns(readings)
    try:
        history = _table(readings, column_of, choices)
    except InputError as error:
        meters = dict.fromkeys(map(_meter, readings.series))
        if not any(_can_be_used(readings, column_of, m, choices) for m in [*meters][:_TRIED]):
            raise
        unsettled = _Unsettled(readings.name, marked_message(error))
        return with_details(unsettled, Details(readings=Pending(readings, choices, columns)))
    history.columns = tuple(_heading(series) for series in columns)
    shown = history.values, history.dates
    return revised(history, readings=Pending(readings, choices, columns, shown))


def _heading(series: Series) -> str:
    """As it was written, with its unit."""
    own = series.names[1:2]
    return own[0] if own and own[0].startswith(series.names[0]) else series.names[0]


def _table(readings: Readings, column_of: Indices, choices: Choices) -> History:
    shares = {str(column): {column: 1.0} for column in range(column_of.max() + 1)}
    return history_from(readings, column_of, shares, lambda _: {}, choices)


def _meter(series: Series) -> object:
    return fold(series.names[0]), series.direction


def _can_be_used(readings: Readings, column_of: Indices, meter: object, choices: Choices) -> bool:
    own = readings.by_reading((_meter(series) == meter for series in readings.series), bool)
    try:
        _table(readings.kept(own), column_of, choices)
    except InputError:
        return False
    return True


def _columns(readings: Readings) -> tuple[list[Series], Indices]:
    """Names that differ only in case or spaces are one, unless they share a time in one source."""
    columns, column_of = list[Series](), np.zeros(len(readings.series), np.intp)
    known: dict[object, int] = {}
    latest: dict[int, int] = {}
    for code, series in enumerate(readings.series):
        kind = fold(series.names[0]), series.direction, series.unit, series.indicator
        column = known.setdefault(kind, len(columns))
        twin = readings.series[other := latest.get(column, code)]
        if other != code and twin.source is series.source and twin.operator == series.operator:
            times = (readings.start[readings.of == one] for one in (code, other))
            column = len(columns) if len(np.intersect1d(*times)) else column
        columns += [series] * (column == len(columns))
        column_of[code], latest[column] = column, code
    return columns, column_of


def current_readings(history: History) -> tuple[Readings, Choices]:
    """Those of its file, unless a program has put other values or dates in its table."""
    readings, choices, columns, shown = details_of(history).readings
    if not shown or (history.values is shown[0] and history.dates is shown[1]):
        return replace(readings, name=history.name), choices
    source = Source(history.name, range(2, len(history.dates) + 2))
    per = "h" if "day_starts" in details_of(history).reading else "d"

    def as_rate(series: Series) -> Series:
        is_amount = (unit := parse_unit(series.unit)) and not unit.is_rate
        return series._replace(
            source=source, unit=f"{series.unit}/{per}" if is_amount else series.unit
        )

    values = History(history.values, history.columns, history.dates).values
    of, rows = np.divmod(np.arange(values.size), len(values))
    arrays = of, rows, np.full(len(rows), NO_END), values.T.ravel(), rows
    series, labels = tuple(map(as_rate, columns)), tuple(map(str, history.dates))
    return Readings(history.name, series, labels, *arrays, history.warnings), replace(
        choices, daily=None
    )
