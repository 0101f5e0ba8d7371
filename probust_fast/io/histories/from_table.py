"""A history from a table: wide, with a column for each node, or long, with date, node and flow."""

from __future__ import annotations

import re

import numpy as np

from ...checks import show
from ...errors import InputError
from ...gas.loads.dates import is_date, iso_dates, readings
from ...gas.loads.history import History
from ..nominations.from_table import FLOW_NAME, NODE_NAME, find_column
from ..numbers import is_gap, is_number, parse_numbers
from ..table import Row, Table
from .body import Body, find_body
from .long_table import pivot

_TIME_NAME = re.compile(r"(?:start[ _]?)?(?:time|hour|(?:uhr)?zeit|stunde)(?: ?[(\[].*)?", re.I)
_PART_NAME = re.compile("year|month|jahr|monat", re.I)


def history_from_table(table: Table, name: str, decimal: str | None) -> History:
    body = find_body(table, name)
    columns = body.other_columns
    if not columns:
        raise InputError(
            f"The header in line {body.header.line} names no node. Add a column for each."
        )
    if found := _long_columns(body, columns):
        return _from_long(body, *found, table.delimiter, name, decimal)
    _check_one_date(body, columns)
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


def _check_one_date(body: Body, columns: list[int]) -> None:
    """Tables side by side can be joined by row only where they have the same days."""
    name = body.header.cell(body.date_column)
    for twin in (column for column in columns if name and body.header.cell(column) == name):
        for row in body.rows:
            if row.cell(twin) not in ("", row.cell(body.date_column)):
                raise InputError(
                    f"Line {row.line} has two different dates. Give one column of dates for all."
                )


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
    labels = dates or _one_spelling([row.cell(body.date_column) for row in body.rows])
    for part in body.other_columns:
        name_of_part = body.header.cell(part)
        if _TIME_NAME.fullmatch(name_of_part) or (not dates and _PART_NAME.fullmatch(name_of_part)):
            labels = [f"{day} {row.cell(part)}" for day, row in zip(labels, body.rows, strict=True)]
    return pivot(
        zip(labels, nodes, values.tolist(), strict=True), name, body.warnings, sort=bool(dates)
    )


def _one_spelling(labels: list[str]) -> list[str]:
    """1/2/2024 and 01/02/2024 are the same day, whichever that is."""
    days = next(iter(readings(labels)), {})
    first: dict[str, str] = {}
    return [first.setdefault(days.get(label, label), label) for label in labels]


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
