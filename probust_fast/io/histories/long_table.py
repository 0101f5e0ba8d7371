"""A history from a table with one row for each date and node, as operators export them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from ...core.checks import listing, show
from ...core.dates import instant, iso_dates, readings
from ...core.errors import InputError
from ...gas.loads.history import History, Series
from ...gas.network.names import fold
from ...gas.network.units import split_unit
from ..numbers import parse_numbers
from ..table import Row
from .body import Body, dates_of
from .choices import Choices, column_of, key, row_filter
from .labels import DIRECTIONS, checked_unit, title_unit
from .pivot import MAX_VALUES, Repeat, pivot

_TIME_NAME = re.compile(r"(?:start[ _]?)?(?:time|hour|(?:uhr)?zeit|stunde)(?: ?[(\[].*)?", re.I)
_PART_NAME = re.compile("year|month|jahr|monat", re.I)
_ROLES = {
    "direction": ("directionkey", "direction", "richtung"),
    "unit": ("unit", "units", "einheit"),
    "end": ("periodto",),
}
_NEVER_MIXED = ("indicator", "periodtype")


class LongColumns(NamedTuple):
    """A node may have several names, such as a key and a label."""

    nodes: tuple[int, ...]
    flow: int


def history_from_long(
    body: Body, columns: LongColumns, delimiter: str, name: str, choices: Choices
) -> History:
    keys = [key(cell) for cell in body.header.cells]
    roles = {role: keys.index(k) for role, names in _ROLES.items() for k in names if k in keys}
    body = replace(body, rows=_chosen(body, keys, choices))
    rows, is_export = body.rows, bool(roles or choices.columns or choices.where)

    def place(index: int) -> str:
        return f"The load of {show(rows[index].cell(columns.nodes[0]))} in line {rows[index].line}"

    blank = "0" if choices.blank == "zero" else ""
    cells = [row.cell(columns.flow) or blank for row in rows]
    values = parse_numbers(cells, place, delimiter, choices.decimal).tolist()
    series, dates = _series(body, columns, roles, choices), dates_of(body, name)
    labels = _with_times(body, dates)
    records: Iterator[tuple[str, Series, float]] = zip(labels, series, values, strict=True)
    if is_export and dates:
        labels = _one_label_a_period(labels, series)
        records = _over_periods(body, roles.get("end"), labels, series, values)
    try:
        return pivot(records, name, body.warnings, bool(dates), choices.blank, is_export)
    except Repeat as repeat:
        twins = [r for r, *own in zip(rows, labels, series, strict=True) if own == [*repeat.args]]
        raise _repeated(body.header, columns.flow, twins, *repeat.args) from None


def _chosen(body: Body, keys: list[str], choices: Choices) -> list[Row]:
    rows = body.rows
    for heading, wanted in choices.where.items():
        column = column_of(body.header, str(heading))
        seen = Counter(row.cell(column) for row in rows)
        fitting = {cell for cell in seen if key(cell) == key(str(wanted))}
        if not fitting:
            raise InputError(
                f"No row has {show(wanted)} in the column {show(heading)}. "
                f"Use one of {listing(list(seen), 8)}."
            )
        rows = [row for row in rows if row.cell(column) in fitting]
    for column in (keys.index(name) for name in _NEVER_MIXED if name in keys):
        kinds = list(
            {key(cell): cell for cell in dict.fromkeys(r.cell(column) for r in rows)}.values()
        )
        if len(kinds) > 1:
            heading = body.header.cell(column)
            raise InputError(
                f"The column {show(heading)} has {listing(kinds, 12)}, which must not be mixed. "
                f"Pick one, as with {row_filter(heading, kinds[0])}."
            )
    return rows


def _series(
    body: Body, columns: LongColumns, roles: dict[str, int], choices: Choices
) -> list[Series]:
    general = split_unit(body.header.cell(columns.flow))[1] or title_unit(body.titles)
    places = [
        *columns.nodes,
        *(roles.get(role, len(body.header.cells)) for role in ("direction", "unit")),
    ]
    known: dict[tuple[str, ...], Series] = {}
    names: dict[str, tuple[str, ...]] = {}  # a point keeps its key when its label changes
    found = []
    for row in body.rows:
        cells = tuple(map(row.cell, places))
        if cells not in known:
            *own, direction, unit = cells
            if not (own := [name for name in own if name]):
                raise InputError(f"Line {row.line} has no node. Add it.")
            if direction and fold(direction) not in DIRECTIONS:
                raise InputError(
                    f"Line {row.line} has the direction {show(direction)}. Give entry or exit."
                )
            stated = choices.unit or checked_unit(unit or general, f"Line {row.line}")
            known[cells] = Series(
                names.setdefault(own[0], tuple(own)), DIRECTIONS.get(fold(direction)), stated
            )
        found.append(known[cells])
    return found


def _with_times(body: Body, dates: list[str] | None) -> list[str]:
    labels = dates or _one_spelling([row.cell(body.date_column) for row in body.rows])
    for part in body.other_columns:
        heading = body.header.cell(part)
        if _TIME_NAME.fullmatch(heading) or (not dates and _PART_NAME.fullmatch(heading)):
            cells = (row.cell(part) for row in body.rows)
            times = (f"{cell:0>2}:00" if dates and cell.isdigit() else cell for cell in cells)
            labels = [f"{day} {time}" for day, time in zip(labels, times, strict=True)]
    return labels


def _one_spelling(labels: list[str]) -> list[str]:
    """1/2/2024 and 01/02/2024 are the same day, whichever that is."""
    days = next(iter(readings(labels)), {})
    first: dict[str, str] = {}
    return [first.setdefault(days.get(label, label), label) for label in labels]


def _one_label_a_period(labels: list[str], series: list[Series]) -> list[str]:
    """Operators' days start at different hours, and their hours are in different zones."""
    pairs = set(zip(labels, series, strict=True))
    if len({(label[:10], one) for label, one in pairs}) == len(pairs):
        return [label[:10] for label in labels]
    first: dict[object, str] = {}
    spelt = {label: first.setdefault(instant(label), label) for label in dict.fromkeys(labels)}
    return [spelt[label] for label in labels]


def _over_periods(
    body: Body, end: int | None, labels: list[str], series: list[Series], values: list[float]
) -> Iterator[tuple[str, Series, float]]:
    """A daily value that does not change may be given once, for a period of many days."""
    is_daily = end is not None and all(len(label) == 10 for label in labels)
    ends = iso_dates([row.cell(end or 0) for row in body.rows]) if is_daily else None
    added = 0
    for row, label, one, value, last in zip(
        body.rows, labels, series, values, ends or labels, strict=True
    ):
        yield label, one, value
        if ends:
            first = date.fromisoformat(label)
            days = (date.fromisoformat(last[:10]) - first).days
            if (added := added + max(days - 1, 0)) > MAX_VALUES // 10:
                raise InputError(
                    f"The periods up to line {row.line} span too many days. Shorten them."
                )
            yield from ((str(first + timedelta(day)), one, value) for day in range(1, days))


def _repeated(header: Row, flow: int, twins: list[Row], label: str, series: Series) -> InputError:
    differing = [
        (name, twins[0].cell(column))
        for column, name in enumerate(header.cells)
        if column != flow and key(name) != "id" and len({row.cell(column) for row in twins}) > 1
    ]
    remedy = "Keep one."
    if differing:
        remedy = (
            f"They differ in {listing([name for name, _ in differing])}. Pick one, as with "
            f"{row_filter(*differing[0])}."
        )
    return InputError(
        f"{show(series.names[0])} has different values for {label}, in line "
        f"{listing([row.line for row in twins])}. {remedy}"
    )
