"""Readings from a table with one row for each, as operators export them."""

import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from ...core.checks import count, listing, show
from ...core.errors import InputError
from ...core.notices import warn
from ...gas.network.names import fold
from ..numbers import fault_text, is_gap, numbers_or_faults
from ..unit_phrases import in_row_of_units, split_unit, title_unit
from .body import Body
from .choices import UNIT, Choices
from .readings import Readings, Series, Source, encoded
from .row_filter import with_rows
from .times import times_of

_DIRECTIONS = {
    word: direction
    for direction, words in {
        "entry": "entry entries in injection receipt einspeisung entrée entree",
        "exit": "exit exits out offtake withdrawal delivery ausspeisung sortie",
    }.items()
    for word in words.split()
}
_OF_A_SERIES = ("direction", "unit", "operator", "indicator")


class LongColumns(NamedTuple):
    """A node may have several names, such as a key and a label."""

    nodes: tuple[int, ...]
    flow: int


def readings_from_long(
    body: Body, columns: LongColumns, delimiter: str, name: str, choices: Choices, day: date | None
) -> Readings:
    body = _with_nodes(body, columns, name)
    roles = body.roles((*columns.nodes, columns.flow))
    times, heading = times_of(body, roles, day), body.header.cell
    taken = {*columns.nodes, columns.flow, *times.columns}
    source = Source(
        name,
        [row.line for row in body.rows],
        {heading(c): body.column(c) for c in body.other_columns if heading(c) and c not in taken},
        {role: heading(column) for role, column in roles.items()},
        is_plain=not (roles.keys() - {"time"} or choices.columns or choices.where),
    )
    cells = body.column(columns.flow)
    if choices.blank == "zero":
        cells = [cell or "0" for cell in cells]
    values, faults = numbers_or_faults(cells, delimiter, choices.decimal)
    series, of = _series(body, columns, roles, source)
    for row in reversed(faults):
        place = f"The load of {show(series[of[row]].names[0])} in line {source.lines[row]}"
        fault = f"{name}: {place} is {fault_text(cells[row], faults[row])}"
        series[of[row]] = series[of[row]]._replace(fault=fault)
    warnings, rows = tuple(body.warnings), np.arange(len(values))
    remark = re.search(r"[(\[](.+)[)\]]", heading(columns.flow))
    if remark and not choices.unit and not any(one.unit for one in series):
        text = f"{show(remark[1])} in the header of {name} is no unit that is known. If it is one,"
        warnings += warn("unread-unit", f"{text} name it with {UNIT}.")
    arrays = of, times.start, times.end, values, rows
    return Readings(name, tuple(series), times.labels, *arrays, warnings)


def _with_nodes(body: Body, columns: LongColumns, name: str) -> Body:
    if not all("" in body.down(column) for column in columns.nodes):
        return body
    names, flows = [body.column(column) for column in columns.nodes], body.column(columns.flow)
    is_named = np.array(list(map(any, zip(*names, strict=True))))
    if not is_named.any():
        raise InputError(f"Line {body.rows[0].line} has no node. Add it.")
    rows = np.flatnonzero(~is_named).tolist()
    if lines := [body.rows[row].line for row in rows if not is_gap(flows[row])]:
        text = f"Skipped {count(len(lines), 'line')} of {name} without a node: {listing(lines)}."
        body = replace(body, warnings=[*body.warnings, *warn("lines-without-node", text)])
    return with_rows(body, is_named)


def _series(
    body: Body, columns: LongColumns, roles: dict[str, int], source: Source
) -> tuple[list[Series], np.ndarray]:
    below = (in_row_of_units(row.cell(columns.flow)) for row in body.labels)
    stated = (split_unit(cell)[1] for cell in [body.header.cell(columns.flow), *below])
    general = next(filter(None, stated), None) or title_unit(body.remarks)
    places = [*columns.nodes, *(roles.get(role, len(body.header.cells)) for role in _OF_A_SERIES)]
    kinds, of = encoded(zip(*map(body.column, places), strict=True))
    first_rows = np.unique(of, return_index=True)[1]
    units: dict[object, set[str]] = {}  # an empty cell has the unit of its meter's other rows
    for *own, _, unit, _, indicator in kinds:
        units.setdefault((*own, indicator), set()).update([unit] * (not is_gap(unit)))
    names: dict[str, tuple[str, ...]] = {}  # a point keeps its key when its label changes
    series = []
    for (*own, direction, unit, operator, indicator), row in zip(kinds, first_rows, strict=True):
        if is_gap(unit):
            unit = next(iter(others)) if len(others := units[*own, indicator]) == 1 else ""
        fault, way = "", _DIRECTIONS.get(fold(direction))
        if direction and not way:
            fault = (
                f"{source.name}: Line {source.lines[row]} has the direction {show(direction)}. "
                "Give entry or exit."
            )
        own = [name for name in own if name]
        bare, suffix = split_unit(own[0]) if len(own) == 1 else ("", None)
        known = names.setdefault(own[0], (bare, own[0]) if bare and suffix else tuple(own))
        unit = unit or (suffix if bare else None) or general
        series.append(Series(source, known, way, unit, operator, indicator, fault))
    return series, of
