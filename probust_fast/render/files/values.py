"""Tables as rows of plain values, for what can calculate with them."""

import json
import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from ...core.dates import iso_dates, time_of_day
from ...core.results import Result, scalars
from ...core.tables import Cell, DayLabel, Number, Part, Probability, Risk, Share, Table
from ...core.text import header_text


class Grid(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[Any]]


def value_of(cell: Cell) -> Any:
    if isinstance(cell, DayLabel):
        iso = iso_dates([cell.label])
        is_iso = iso is not None and cell.label.startswith(iso[0][:10])
        if iso and is_iso:
            day, time = date.fromisoformat(iso[0][:10]), time_of_day(iso[0][11:])
            if len(iso[0]) == 10 or not time or day.year == date.max.year:
                return day
            return datetime(day.year, day.month, day.day) + timedelta(seconds=time[0])
        return cell.label
    value = cell.value if isinstance(cell, Number | Share | Probability | Risk) else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def grid_of(table: Table) -> Grid:
    """A probability's error gets a column of its own."""
    headers, rows = [], [list[Any]() for _ in table.rows]
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        has_error = any(isinstance(cell, Probability) for cell in cells)
        headers += [header_text(column), *["Standard error"] * has_error]
        for row, cell in zip(rows, cells, strict=True):
            row += [value_of(cell), *[getattr(cell, "std_error", None)] * has_error]
    return Grid(table.title, headers, rows)


def main_grid(result: Result, parts: Sequence[Part]) -> Grid:
    """Its one table that matters most; or else its figures in one row."""
    for part in parts:
        if isinstance(part, Table) and part.is_main:
            return grid_of(part)
    figures = scalars(result)
    return Grid("Result", list(figures), [list(map(value_of, figures.values()))])


def settings_grid(document: dict[str, Any]) -> Grid:
    about = {key: document[key] for key in ("format", "format_version", "version", "seed")}
    about |= {"reading": document["reading"]} if "reading" in document else {}
    rows = [[key, _setting(value)] for key, value in (about | document["settings"]).items()]
    return Grid("Settings", ["Setting", "Value"], rows)


def _setting(value: Any) -> Any:
    """A spreadsheet keeps 15 digits of a number, so a longer seed is text."""
    is_long = isinstance(value, int) and abs(value) >= 10**15
    is_text = is_long or isinstance(value, dict | list)
    return json.dumps(value, ensure_ascii=False) if is_text else value
