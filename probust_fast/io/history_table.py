"""A history from a table: wide, with a column for each node, or long, with date, node and flow."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..checks import count, listing, show
from ..errors import InputError
from ..gas.history import History
from .dates import is_date, iso_dates, readings
from .long_table import pivot
from .nomination_table import FLOW_NAME, NODE_NAME, find_column
from .numbers import is_gap, is_number, parse_numbers
from .table import Row, Table, check_width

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
    if not columns:
        raise InputError(
            f"The header in line {body.header.line} names no node. Add a column for each."
        )
    if found := _long_columns(body, columns):
        return _from_long(body, *found, table.delimiter, name, decimal)
    names = [body.header.cells[column] for column in columns]

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        return f"The load of {show(names[column])} in line {body.rows[row].line}"

    # A column of text is a fault only if it turns out to be an exit's.
    unreadable = {
        name: f"The load of {show(name)} in line {row.line} is {show(row.cell(column))}."
        for name, column in zip(names, columns, strict=True)
        if (row := _only_text(body.rows, column))
    }
    cells = [
        "" if name in unreadable else row.cell(column)
        for row in body.rows
        for name, column in zip(names, columns, strict=True)
    ]
    values = parse_numbers(cells, place, table.delimiter, decimal).reshape(len(body.rows), -1)
    dates = _dates(body, name)
    order = np.argsort(dates, kind="stable") if dates else np.arange(len(values))
    labels = dates or [row.cell(body.date_column) for row in body.rows]
    history = History(
        values[order], names, [labels[i] for i in order], name=name, warnings=body.warnings
    )
    history._unreadable = unreadable
    return history


def _long_columns(body: Body, columns: list[int]) -> tuple[int, int] | None:
    """The node and the flow: by their names, or as the only two columns of a repeating date."""
    node, flow = find_column(body.header, NODE_NAME), find_column(body.header, FLOW_NAME)
    if node is not None and flow is not None:
        return node, flow
    texts = [column for column in columns if _only_text(body.rows, column)]
    repeats = len({row.cell(body.date_column) for row in body.rows}) <= len(body.rows) / 2
    if len(columns) == 2 and len(texts) == 1 and repeats:
        return texts[0], next(column for column in columns if column not in texts)
    return None


def _from_long(
    body: Body, node: int, flow: int, delimiter: str, name: str, decimal: str | None
) -> History:
    def place(index: int) -> str:
        return f"The load of {show(body.rows[index].cell(node))} in line {body.rows[index].line}"

    values = parse_numbers([row.cell(flow) for row in body.rows], place, delimiter, decimal)
    nodes, dates = [row.cell(node) for row in body.rows], _dates(body, name)
    if not all(nodes):
        raise InputError(f"Line {body.rows[nodes.index('')].line} has no node. Add it.")
    labels = dates or [row.cell(body.date_column) for row in body.rows]
    return pivot(
        zip(labels, nodes, values.tolist(), strict=True), name, body.warnings, sort=bool(dates)
    )


def _only_text(rows: list[Row], column: int) -> Row | None:
    """The first row with text in a column that has no number."""
    if any(is_number(row.cell(column)) for row in rows):
        return None
    return next((row for row in rows if not is_gap(row.cell(column))), None)


def _dates(body: Body, name: str) -> list[str] | None:
    labels = [row.cell(body.date_column) for row in body.rows]
    dates = iso_dates(labels)
    if dates is None and is_date(labels[0]):
        wrong = next((row for row in body.rows if not readings([row.cell(body.date_column)])), None)
        cause = "their day and month cannot be told apart"
        if wrong:
            cause = f"{show(wrong.cell(body.date_column))} in line {wrong.line} is no date"
        body.warnings.append(
            f"The dates of {name} are kept as written, since {cause}. No figure depends on them."
        )
    return dates


def _find_body(table: Table, name: str) -> Body:
    start, date_column = _find_header(table.rows[:_TITLE_ROWS])
    header = table.rows[start]
    rows, skipped = [], []
    for row in table.rows[start + 1 :]:
        label = row.cell(date_column)
        has_numbers = any(is_number(c) for i, c in enumerate(row.cells) if i != date_column)
        is_day = has_numbers or is_date(label) or is_number(label)
        is_summary = not is_date(label) and _SUMMARY.fullmatch(label or row.cells[0])
        if row.cells == header.cells or not is_day or is_summary:
            skipped.append(row.line)
            continue
        if is_gap(label):
            raise InputError(f"Line {row.line} has loads but no date. Add it, or remove the line.")
        check_width(row, header)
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
