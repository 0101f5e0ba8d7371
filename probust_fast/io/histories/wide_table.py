"""Readings from a table with a column for each meter."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ...core.checks import listing, show
from ...core.errors import InputError
from ...gas.network.units import parse_unit
from ..numbers import fault_text, is_gap, is_number, numbers_or_faults
from .body import Body
from .choices import COLUMNS, Choices, key
from .headings import Heading, headings_of
from .readings import Readings, Series, Source, encoded
from .times import times_of

_UNIT_NAME = re.compile("units?|einheit|uom")


def readings_from_wide(
    body: Body, delimiter: str, name: str, choices: Choices, day: date | None
) -> Readings:
    _check_one_date(body)
    roles = body.roles()
    times, size = times_of(body, roles, day), len(body.rows)
    others = [c for c in body.other_columns if c not in {*times.columns, *roles.values()}]
    texts = {column: first_text(body, column) for column in others}
    units = [c for c in others if texts[c] is not None and _holds_units(body, c, texts[c] or 0)]
    columns = sorted(set(others) - set(units))
    if len(times.labels) <= size / 2 and 2 * sum(t is not None for t in texts.values()) >= len(
        others
    ):
        raise InputError(
            "The dates repeat, so this seems a long table, with the columns "
            f"{listing(body.header.cells, 12)}. Name three of them with {COLUMNS}."
        )
    source = Source(
        name,
        [row.line for row in body.rows],
        {
            body.header.cell(column): body.column(column)
            for column in {*roles.values()} - times.columns
        },
        {role: body.header.cell(column) for role, column in roles.items()},
        is_plain=not (roles.keys() - {"time"} or choices.where),
    )
    headings, cells, width = headings_of(body, columns), body.across(columns), len(columns)
    for place in (place for place, column in enumerate(columns) if texts[column] is not None):
        cells[place::width] = [""] * size
    if choices.blank == "zero":
        cells = [cell or "0" for cell in cells]
    values, faults = numbers_or_faults(cells, delimiter, choices.decimal)
    first_faults = {index % width: index for index in reversed(faults)}
    unit_columns = _unit_columns(body, columns, headings, units)
    series, of = list[Series](), np.empty((len(columns), size), np.intp)
    for place, (column, heading) in enumerate(zip(columns, headings, strict=True)):
        row, fault = texts[column], ""
        if row is not None:
            fault = f"{show(body.column(column)[row])}. Give numbers alone."
        elif (index := first_faults.get(place)) is not None:
            row, fault = index // width, fault_text(cells[index], faults[index])
        if row is not None:
            where = f"The load of {show(heading.names[0])} in line {body.rows[row].line}"
            fault = f"{name}: {where} is {fault}"
        own = unit_columns[place]
        stated, codes = encoded(filled_units(body.column(own))) if own is not None else ([""], 0)
        of[place] = len(series) + codes
        series += [
            Series(source, heading.names, heading.direction, unit or heading.unit, fault=fault)
            for unit in stated
        ]
    start, end, rows = (np.tile(own, len(columns)) for own in (*times[1:3], np.arange(size)))
    arrays = of.ravel(), start, end, values.reshape(size, width).T.ravel(), rows
    return Readings(name, tuple(series), times.labels, *arrays, tuple(body.warnings))


def first_text(body: Body, column: int) -> int | None:
    """The first row with text, in a column that has no number."""
    if any(map(is_number, filter(None, body.down(column)))):
        return None
    return next((row for row, cell in enumerate(body.down(column)) if not is_gap(cell)), None)


def filled_units(cells: Sequence[str]) -> Sequence[str]:
    """A unit that is given once holds for the empty cells."""
    stated = {cell for cell in set(cells) if not is_gap(cell)}
    only = next(iter(stated)) if len(stated) == 1 else ""
    return [cell if cell in stated else only for cell in cells]


def _holds_units(body: Body, column: int, first: int) -> bool:
    is_named = _UNIT_NAME.search(key(body.header.cell(column)))
    return bool(is_named or parse_unit(body.column(column)[first]))


def _unit_columns(
    body: Body, meters: list[int], headings: list[Heading], units: list[int]
) -> list[int | None]:
    """By meter: the one that has its name, or the only one, or the one that stands beside it."""
    if not units or not meters:
        return [None] * len(meters)
    rests = {c: _UNIT_NAME.sub("", key(body.header.cell(c)), 1).strip("()[].") for c in units}
    names = [[key(name) for name in heading.names if name] for heading in headings]
    by_name, known = {rest: c for c, rest in rests.items()}, {name for own in names for name in own}
    free = {column for column, rest in rests.items() if rest not in known}
    side = -1 if units[0] < meters[0] else 1
    beside = (units[0] if len(units) == 1 else meter + side for meter in meters)
    return [
        next((by_name[name] for name in own if name in by_name), other if other in free else None)
        for own, other in zip(names, beside, strict=True)
    ]


def _check_one_date(body: Body) -> None:
    """Tables side by side can be joined by row only where they have the same days."""
    name, dates = body.header.cell(body.date_column), body.column(body.date_column)
    for twin in (c for c in body.other_columns if name and body.header.cell(c) == name):
        for row, own, other in zip(body.rows, dates, body.column(twin), strict=True):
            if other not in ("", own):
                raise InputError(
                    f"Line {row.line} has two different dates. Give one column of dates for all."
                )
