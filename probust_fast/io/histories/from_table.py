"""A history from a table: wide, with a column for each node, or long, with date, node and flow."""

import numpy as np

from ...core.checks import listing, show
from ...core.errors import InputError
from ...core.notices import option
from ...gas.loads.history import Details, History, make_history
from ..nominations.from_table import FLOW_NAME, NODE_NAME, find_column
from ..numbers import is_gap, is_number, parse_numbers
from ..table import Row, Table
from .body import TITLE_ROWS, Body, dates_of, find_body
from .choices import COLUMNS, Choices, column_of, key
from .labels import checked_unit, title_unit, wide_series
from .long_table import LongColumns, history_from_long

_POINTS = ("pointkey", "pointlabel")


def history_from_table(table: Table, name: str, choices: Choices) -> History:
    named = _named_columns(table, choices)
    body = find_body(table, name, named and named[:2])
    columns = body.other_columns
    if not columns:
        raise InputError(
            f"The header in line {body.header.line} names no node. Add a column for each."
        )
    if long := named[2] if named else _long_columns(body, columns):
        return history_from_long(body, long, table.delimiter, name, choices)
    if choices.where:
        raise InputError(f"{option('where')} is for a long table. Name its columns with {COLUMNS}.")
    return _from_wide(body, columns, table.delimiter, name, choices)


def _named_columns(table: Table, choices: Choices) -> tuple[int, int, LongColumns] | None:
    """The header's index, the date and the others: as the user names them, or as ENTSOG does."""
    rows = table.rows[:TITLE_ROWS]
    keys = [[key(cell) for cell in row.cells] for row in rows]
    if choices.columns and rows:
        wanted = set(map(key, choices.columns))
        start = max(range(len(rows)), key=lambda i: (len(wanted & set(keys[i])), len(keys[i]), -i))
        day, node, flow = (column_of(rows[start], name) for name in choices.columns)
        return start, day, LongColumns((node,), flow)
    for start, own in enumerate(keys):
        points = tuple(own.index(name) for name in _POINTS if name in own)
        if points and "periodfrom" in own and "value" in own:
            return start, own.index("periodfrom"), LongColumns(points, own.index("value"))
    return None


def _from_wide(
    body: Body, columns: list[int], delimiter: str, name: str, choices: Choices
) -> History:
    _check_one_date(body, columns)
    series = [
        one._replace(
            unit=choices.unit or checked_unit(one.unit, f"The column {show(one.names[0])}")
        )
        for one in wide_series(body.header, body.labels, columns, title_unit(body.titles))
    ]
    names = [one.names[0] for one in series]

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        return f"The load of {show(names[column])} in line {body.rows[row].line}"

    # A column of text is a fault only if it turns out to be an exit's.
    unreadable = {
        name: f"The load of {show(name)} in line {row.line} is {show(row.cell(column))}."
        for name, column in zip(names, columns, strict=True)
        if (row := _only_text(body.rows, column))
    }
    labels = [row.cell(body.date_column) for row in body.rows]
    if unreadable and len(set(labels)) <= len(labels) / 2 and len(unreadable) >= len(columns) / 2:
        headings = listing(body.header.cells, 12)
        raise InputError(
            f"The dates repeat, so this seems a long table, with the columns {headings}. "
            f"Name three of them with {COLUMNS}."
        )
    blank = "0" if choices.blank == "zero" else ""
    cells = [
        "" if name in unreadable else row.cell(column) or blank
        for row in body.rows
        for name, column in zip(names, columns, strict=True)
    ]
    values = parse_numbers(cells, place, delimiter, choices.decimal).reshape(len(body.rows), -1)
    dates = dates_of(body, name)
    order = np.argsort(dates, kind="stable") if dates else np.arange(len(values))
    days = ((dates or labels)[row] for row in order)
    details = Details(tuple(series), unreadable=unreadable)
    return make_history(values[order], names, days, name, body.warnings, details)


def _check_one_date(body: Body, columns: list[int]) -> None:
    """Tables side by side can be joined by row only where they have the same days."""
    name = body.header.cell(body.date_column)
    for twin in (column for column in columns if name and body.header.cell(column) == name):
        for row in body.rows:
            if row.cell(twin) not in ("", row.cell(body.date_column)):
                raise InputError(
                    f"Line {row.line} has two different dates. Give one column of dates for all."
                )


def _long_columns(body: Body, columns: list[int]) -> LongColumns | None:
    """The node and the flow: by their names, or as the only two columns of a repeating date."""
    node, flow = find_column(body.header, NODE_NAME), find_column(body.header, FLOW_NAME)
    if node is not None and flow is not None:
        return LongColumns((node,), flow)
    texts = [column for column in columns if _only_text(body.rows, column)]
    repeats = len({row.cell(body.date_column) for row in body.rows}) <= len(body.rows) / 2
    if len(columns) == 2 and len(texts) == 1 and repeats:
        return LongColumns((texts[0],), next(c for c in columns if c not in texts))
    return None


def _only_text(rows: list[Row], column: int) -> Row | None:
    """The first row with text in a column that has no number."""
    if any(is_number(row.cell(column)) for row in rows):
        return None
    return next((row for row in rows if not is_gap(row.cell(column))), None)
