"""Readings from a workbook. Sheets that are named after days, months or years are one history."""

import re
from dataclasses import replace
from datetime import date

from ...core.checks import listing, show, suggestion
from ...core.dates import readings as date_readings
from ...core.errors import InputError, marked_message
from ...core.notices import warn
from ...gas.network.names import fold
from ..numbers import is_number
from ..table import Row, Table
from ..unit_phrases import split_unit
from ..workbook import parse_workbook
from .choices import Choices
from .from_table import readings_from_table
from .readings import Readings, joined
from .row_filter import NoRows

_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-zä]{0,6}\.?"
_PERIOD = re.compile(
    rf"(?:(?:gas ?year|gy|gwj|year|q[1-4]|{_MONTH}|[0-9]{{1,2}})[ ._-]?)?(?:19|20)[0-9]{{2}}"
    rf"(?:[ ._-]?(?:q[1-4]|[0-9]{{1,4}}))?|{_MONTH}(?:[ ._-]?[0-9]{{2}})?",
    re.I,
)


def readings_from_workbook(data: bytes, name: str, choices: Choices) -> Readings:
    tables = _chosen(parse_workbook(data, with_hidden=bool(choices.sheet)), choices)
    days, found = _days(list(tables)), dict[str, Readings]()
    faults: dict[str, InputError] = {}
    for title, table in tables.items():
        own = name if len(tables) == 1 else f"{name}, sheet {show(title)}"
        try:
            found[title] = _from_sheet(table, title, own, choices, days.get(title))
        except InputError as error:
            faults[title] = type(error)(f"Sheet {show(title)}: {marked_message(error)}")
    parts = {
        title for title in tables if choices.sheet or title in days or _PERIOD.fullmatch(title)
    }
    for title, fault in faults.items():
        if title in parts and not isinstance(fault, NoRows) and _has_numbers(tables[title]):
            raise fault
    if not found:
        largest = max(faults, key=lambda title: len(tables[title].rows), default=None)
        raise faults[largest] if largest else InputError("The workbook is empty. Save it again.")
    if len(days) > 1 and len({found[title].labels for title in days if title in found}) == 1:
        for title in (title for title in days if title in found and len(found[title].labels) == 1):
            found[title] = replace(found[title], labels=(str(days[title]),))  # not the template's
    for title, part in found.items():
        sheet = name, next(t for t in found if t in parts) if title in parts else title
        found[title] = replace(part, series=tuple(s._replace(sheet=sheet) for s in part.series))
    whole, most = joined(list(found.values()), name), max(len(tables[t].rows) for t in found)
    if unread := [t for t in faults if len(tables[t].rows) >= most and _has_numbers(tables[t])]:
        text = (
            f"Of {name}, only {listing(list(found))} is read. {marked_message(faults[unread[0]])}"
        )
        return replace(whole, warnings=whole.warnings + warn("unread-sheet", text))
    return whole


def _chosen(tables: dict[str, Table], choices: Choices) -> dict[str, Table]:
    titles = {fold(title): title for title in tables}
    for name in choices.sheet:
        if fold(name) not in titles:
            raise InputError(f"There is no sheet {show(name)}. {suggestion(name, tables)}")
    chosen = [titles[fold(name)] for name in choices.sheet] or tables
    return {title: tables[title] for title in chosen}


def _days(titles: list[str]) -> dict[str, date]:
    """Of two ways to read them, that in which they lie closer together."""
    spelt = {title: re.sub("[_ ](?=[0-9])(?<=[0-9].)", ".", title.strip()) for title in titles}
    dated = {title: text for title, text in spelt.items() if date_readings([text])}
    ways = [
        {title: date.fromisoformat(way[text][:10]) for title, text in dated.items()}
        for way in date_readings(list(dated.values()))
    ]
    return min(filter(None, ways), key=lambda w: max(w.values()) - min(w.values()), default={})


def _from_sheet(
    table: Table, title: str, name: str, choices: Choices, day: date | None
) -> Readings:
    if split_unit(title)[1]:
        table = replace(table, rows=[Row(0, [title]), *table.rows])
    try:
        return readings_from_table(table, name, choices, day)
    except InputError:
        if not day or any(date_readings([c]) for row in table.rows[1:] for c in row.cells[:1]):
            raise
    # The sheet's name is the only date that its rows have.
    first = next((i for i, row in enumerate(table.rows) if any(map(is_number, row.cells))), 0)
    rows = [
        Row(row.line, [str(day) if index >= first else "date" * (index == first - 1), *row.cells])
        for index, row in enumerate(table.rows)
    ]
    return readings_from_table(replace(table, rows=rows), name, choices, day)


def _has_numbers(table: Table) -> bool:
    return any(is_number(cell) for row in table.rows[:200] for cell in row.cells)
