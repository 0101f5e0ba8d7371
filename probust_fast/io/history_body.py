"""Finds a history's header and its days, among titles, units, totals and repeated headers."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..checks import count, listing, show
from ..errors import InputError
from .dates import is_date, readings
from .numbers import is_gap, is_number
from .table import Row, Table, check_width

_DATE_NAME = re.compile(
    r"(?:gas)?[ _-]?(?:date|day|datum|tag|time|timestamp|datetime|period)", re.I
)
_SUMMARY = re.compile(
    r"total|gesamt|summe|mittel|\b(?:sum|mean|median|average|avg|all|min|max)(?:imum)?\b", re.I
)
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


def find_body(table: Table, name: str) -> Body:
    start, date_column = _find_header(table.rows[:_TITLE_ROWS])
    header = table.rows[start]
    rows, skipped = _in_order_of(header, date_column, table.rows[start + 1 :])
    labels = [row.cell(date_column) for row in rows]
    dated = [is_date(label) or bool(readings([label])) for label in labels]
    some_dated = any(dated)
    days, strays = [], []
    for row, label, has_date in zip(rows, labels, dated, strict=True):
        if not has_date and not _may_be_a_day(row, date_column, some_dated):
            skipped.append(row.line)
            continue
        if is_gap(label):
            raise InputError(f"Line {row.line} has loads but no date. Add it, or remove the line.")
        check_width(row, header)
        days.append(row)
        strays += [] if has_date else [row]
    if not days:
        raise InputError(
            f"No loads follow the header in line {header.line}. Add a row for each day."
        )
    if 0 < len(strays) <= len(days) / 2:
        raise InputError(
            f"Line {strays[0].line} has {show(strays[0].cell(date_column))} where the others have "
            "a date. Give its date, or remove the line if it is no day."
        )
    lines = listing(sorted(skipped))
    warning = f"Skipped {count(len(skipped), 'line')} of {name} without a day: {lines}."
    return Body(header, date_column, days, [warning] if skipped else [])


def _may_be_a_day(row: Row, date_column: int, among_dates: bool) -> bool:
    """For a row without a date. Among dates, words alone stand for something else."""
    label = row.cell(date_column)
    only_words = not is_gap(label) and not any(map(str.isdigit, label))
    if _SUMMARY.search(label or row.cells[0]) or (among_dates and only_words):
        return False
    return any(map(is_number, row.cells))


def _in_order_of(header: Row, date_column: int, rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Exports that were pasted together repeat their header, perhaps in another order.

    Returns the other rows, with their cells in the first header's order, and the headers' lines.
    """
    date_name, names = header.cell(date_column), set(header.cells) - {""}
    order: list[int] = []
    kept, repeats = [], []
    for row in rows:
        shared = names.intersection(row.cells)
        if row.cells == header.cells:
            order, latest = [], row
        elif shared == set(row.cells) - {""} == names and len(names) >= len(header.cells) - 1:
            order, latest = [[*row.cells, ""].index(name) for name in header.cells], row
        elif date_name in shared and len(shared) > 1:
            raise InputError(
                f"Line {row.line} is a second header, with other columns than line {header.line}. "
                "Put each node in one column, under one header."
            )
        else:
            if order and any(map(is_number, row.cells)):
                check_width(row, latest)
            kept.append(Row(row.line, [row.cell(i) for i in order]) if order else row)
            continue
        repeats.append(row.line)
    return kept, repeats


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
