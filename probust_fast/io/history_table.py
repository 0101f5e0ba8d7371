"""A history from a table with a date column and one column for each node."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..checks import count, listing, show
from ..errors import InputError
from ..gas.history import History
from .dates import is_date, iso_dates
from .numbers import is_gap, is_number, parse_numbers
from .table import Row, Table

_DATE_NAME = re.compile(
    r"(?:gas)?[ _-]?(?:date|day|datum|tag|time|timestamp|datetime|period)", re.I
)
_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|summe|gesamt|mean|average|min|max)\b.*", re.I)
_TITLE_ROWS = 100


@dataclass(frozen=True)
class Body:
    """The part of a table that holds the days."""

    header: Row
    date_column: int
    rows: list[Row]
    warnings: list[str]

    @property
    def other_columns(self) -> list[int]:
        """Those with a name or a value."""
        return [
            column
            for column in range(len(self.header.cells))
            if column != self.date_column
            and (self.header.cells[column] or any(row.cell(column) for row in self.rows))
        ]


def history_from_table(table: Table, name: str, decimal: str | None) -> History:
    body = _find_body(table, name)
    columns = body.other_columns
    names = [body.header.cells[column] for column in columns]

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        return f"The load of {show(names[column])} in line {body.rows[row].line}"

    cells = [row.cell(column) for row in body.rows for column in columns]
    values = parse_numbers(cells, place, table.delimiter, decimal).reshape(len(body.rows), -1)
    labels = [row.cell(body.date_column) for row in body.rows]
    dates = iso_dates(labels)
    if dates is None:
        if is_date(labels[0]):
            body.warnings.append(
                f"The dates of {name}, such as {show(labels[0])}, have no one reading, and are "
                "kept as written. No figure depends on them."
            )
        return History(values, names, labels, name=name, warnings=body.warnings)
    order = np.argsort(dates, kind="stable")
    return History(values[order], names, sorted(dates), name=name, warnings=body.warnings)


def _find_body(table: Table, name: str) -> Body:
    start, date_column = _find_header(table.rows[:_TITLE_ROWS])
    header = table.rows[start]
    rows, skipped = [], []
    for row in table.rows[start + 1 :]:
        label = row.cell(date_column)
        has_numbers = any(is_number(c) for i, c in enumerate(row.cells) if i != date_column)
        is_day = has_numbers or is_date(label) or is_number(label)
        if row.cells == header.cells or not is_day or _SUMMARY.fullmatch(row.cells[0] or label):
            skipped.append(row.line)
            continue
        if is_gap(label):
            raise InputError(f"Line {row.line} has loads but no date. Add it, or remove the line.")
        _check_width(row, header)
        rows.append(row)
    if not rows:
        raise InputError(
            f"No loads follow the header in line {header.line}. Add a row for each day."
        )
    warning = f"Skipped {count(len(skipped), 'line')} of {name} without a day: {listing(skipped)}."
    return Body(header, date_column, rows, [warning] if skipped else [])


def _find_header(rows: list[Row]) -> tuple[int, int]:
    """The header's index and its date column. Titles may stand above it, and units below."""
    for index, row in enumerate(rows):
        column = next((i for i, cell in enumerate(row.cells) if is_date(cell)), None)
        if column is not None and index and any(map(is_number, row.cells)):
            above = [i for i in range(index) if not is_date(rows[i].cell(column))]
            if above:
                return max(_header_score(rows[i], column, i) for i in above)[-1], column
    for index, row in enumerate(rows):
        column = next((i for i, c in enumerate(row.cells) if _DATE_NAME.fullmatch(c)), None)
        if column is not None and len(row.cells) > 1:
            return index, column
    raise InputError(
        "There is no header above a column of dates. Start with a row such as 'date,exit1,exit2', "
        "with commas, semicolons or tabs between the cells."
    )


def _header_score(row: Row, date_column: int, index: int) -> tuple[int, bool, int]:
    names = {cell for i, cell in enumerate(row.cells) if cell and i != date_column}
    return len(names), bool(_DATE_NAME.fullmatch(row.cell(date_column))), index


def _check_width(row: Row, header: Row) -> None:
    """A cell too many or too few would move every later load to another node."""
    named = max(i for i, cell in enumerate(header.cells) if cell) + 1
    if len(row.cells) < named or any(row.cells[named:]):
        raise InputError(
            f"Line {row.line} has {len(row.cells)} cells, and the header in line {header.line} has "
            f"{named}. Check for a cut-off line or a stray separator; leave a gap as an empty cell."
        )
