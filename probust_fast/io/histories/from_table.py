"""Readings from a table: wide, with a column for each node, or long, with date, node and flow."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from ...core.checks import show
from ...core.dates import is_date, time_of_day
from ...core.errors import InputError
from ...core.notices import warn
from ...gas.network.units import parse_unit
from ..nominations.from_table import FLOW_NAME, NODE_NAME, find_column
from ..table import Table
from ..unit_phrases import qualified, unknown_unit
from .body import TITLE_ROWS, Body, find_body
from .choices import UNIT, Choices, column_of, key
from .long_table import LongColumns, readings_from_long
from .readings import Readings, Series
from .row_filter import filtered, without_totals
from .wide_table import first_text, readings_from_wide

_POINTS = ("pointkey", "pointlabel")


def readings_from_table(
    table: Table, name: str, choices: Choices, day: date | None = None
) -> Readings:
    """`day` is that of a sheet which is named after one."""
    named = _named_columns(table, choices)
    body = find_body(table, name, named and named[:2])
    if not body.other_columns:
        raise InputError(
            f"The header in line {body.header.line} names no node. Add a column for each."
        )
    long = named[2] if named else _long_columns(body)
    _check_same_units(body)
    body = without_totals(body, name)
    rows, body = len(body.rows), filtered(body, choices)
    if long:
        found = readings_from_long(body, long, table.delimiter, name, choices, day)
    else:
        found = readings_from_wide(body, table.delimiter, name, choices, day)
    if not found.series:
        raise InputError(f"No column under the header in line {body.header.line} has flows.")
    found = replace(found, left_out={"rows_filtered": rows - len(body.rows)})
    return _with_units(found, body.remarks, choices.unit)


def _check_same_units(body: Body) -> None:
    """Exports that were pasted together may each have a row of units."""
    for row in (row for row in body.notes if body.rows[0].line < row.line < body.rows[-1].line):
        for column in body.other_columns:
            first = {parse_unit(label.cell(column)) for label in body.labels} - {None}
            if first and parse_unit(row.cell(column)) not in {*first, None}:
                raise InputError(
                    f"Line {row.line} changes the unit to {show(row.cell(column))}. Give each part "
                    "as a file of its own."
                )


def _with_units(found: Readings, remarks: Sequence[str], given: str | None) -> Readings:
    stated = {unit: qualified(unit, remarks) for unit in {one.unit for one in found.series}}

    def checked(one: Series) -> Series:
        unit, remedy = given or stated[one.unit], f"Name the right one with {UNIT}."
        fault = unit and unknown_unit(unit, f"{found.name}: {show(one.names[0])}", remedy)
        return one._replace(unit=unit, fault=one.fault or fault or "")

    own, warnings = parse_unit(given), found.warnings
    others = sorted(
        unit for unit in stated.values() if unit and parse_unit(unit) not in (own, None)
    )
    if given and others and parse_unit(given.partition("/")[0]) != parse_unit(others[0]):
        text = f"{found.name} states {others[0]}, and is read in {given} as {UNIT} says."
        warnings += warn("unit-overridden", text)
    return replace(found, series=tuple(map(checked, found.series)), warnings=warnings)


def _named_columns(table: Table, choices: Choices) -> tuple[int, int, LongColumns] | None:
    """The header's index, the date and the others: as the user names them, or as ENTSOG does."""
    rows = table.rows[:TITLE_ROWS]
    if choices.columns and rows:
        keys, wanted = [{*map(key, row.cells)} for row in rows], set(map(key, choices.columns))
        start = max(range(len(rows)), key=lambda i: (len(wanted & keys[i]), len(keys[i]), -i))
        day, node, flow = (column_of(rows[start], name) for name in choices.columns)
        return start, day, LongColumns((node,), flow)
    for start, row in enumerate(rows):
        own = [key(cell) for cell in row.cells] if "value" in map(str.lower, row.cells) else []
        points = tuple(own.index(name) for name in _POINTS if name in own)
        if points and "periodfrom" in own:
            return start, own.index("periodfrom"), LongColumns(points, own.index("value"))
    return None


def _long_columns(body: Body) -> LongColumns | None:
    """The node and the flow: by their names, or as the only two columns of a repeating date."""
    node, flow = find_column(body.header, NODE_NAME), find_column(body.header, FLOW_NAME)
    if node is not None and flow is not None:
        return LongColumns((node,), flow)
    if len(columns := body.other_columns) != 2:
        return None
    texts = [column for column in columns if first_text(body, column) is not None]
    if len(texts) == 1 and len(set(body.column(body.date_column))) <= len(body.rows) / 2:
        names = body.column(texts[0])
        if not (time_of_day(names[0]) or is_date(names[0])):
            return LongColumns((texts[0],), next(c for c in columns if c not in texts))
    return None
