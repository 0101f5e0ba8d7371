"""What a wide table's header says of each column: its names, its direction and its unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...gas.network.names import fold
from ..unit_phrases import in_row_of_units, split_unit, title_unit
from .body import Body

_DIRECTION = re.compile(
    r"(?:(?P<entry>entry|entries|einspeisung(?:en)?|einspeisepunkte?)"
    r"|exits?|ausspeisung(?:en)?|ausspeisepunkte?)(?: (?:points?|flows?|quantities))?"
)
_OTHER_QUANTITY = re.compile(
    r"[(\[]?(?:m?bar[ag]?|°[cf]|%|[a-z]+/[ns]?m3|pressure|temperature|gcv|status|quality)[)\]]?"
)


class Heading(NamedTuple):
    names: tuple[str, ...]
    direction: str | None
    unit: str | None


def headings_of(body: Body, columns: Sequence[int]) -> list[Heading]:
    """A direction or a unit spans the empty cells to its right. The row nearest the days wins."""
    rows = [body.header, *body.labels]
    cells = {row.line: [row.cell(column) for column in columns] for row in [*body.titles, *rows]}
    marked = cells | {row.line: [*map(in_row_of_units, cells[row.line])] for row in body.labels}
    lowest = max(row.line for row in rows)
    spanning = {n: _spanning(own) for n, own in marked.items() if _says_no_names(own, n < lowest)}
    naming = [row for row in rows if row.line not in spanning and any(cells[row.line])]
    if not naming:
        naming, _ = [body.header], spanning.pop(body.header.line, None)
    # A name spans the columns that another row divides it into.
    is_divided = any(_repeats(cells[row.line]) for row in rows)
    names = [_spanning(cells[row.line]) if is_divided else cells[row.line] for row in naming]
    general = title_unit([*body.remarks, *(row.cell(body.date_column) for row in rows)])
    found = []
    for index in range(len(columns)):
        own = [row[index] for row in names if row[index]]
        over = [spanning[line][index] for line in sorted(spanning, reverse=True)]
        units = [unit for name, unit in map(split_unit, own) if unit and name]  # not a meter "M3"
        units += [unit for _, unit in map(split_unit, over) if unit]
        direction = next(filter(None, map(_direction, over)), None)
        found.append(Heading(_names(own, over), direction, next(iter(units), general)))
    return found


def _names(own: list[str], over: list[str]) -> tuple[str, ...]:
    """Without its unit first. A pressure beside a meter's flow does not go by the meter's name."""
    if len([*own, *over]) > 1 and any(_OTHER_QUANTITY.fullmatch(fold(c)) for c in own[1:] + over):
        return (" ".join(filter(None, own + over)),)
    names = (name for cell in own for name in (split_unit(cell)[0], cell) if name)
    return tuple(dict.fromkeys(names)) or ("",)


def _direction(cell: str) -> str | None:
    """A heading may have two languages, as in 'Ausspeisung / Exit points'."""
    for part in fold(split_unit(cell)[0]).split("/"):
        if found := _DIRECTION.fullmatch(part.strip(" :")):
            return "entry" if found["entry"] else "exit"
    return None


def _says_no_names(cells: list[str], is_above: bool) -> bool:
    """Above other names, a group's title may have a unit, as 'Volumes (m3)' over some columns."""
    filled = [cell for cell in cells if cell]
    is_groups = is_above and len(filled) < len(cells)
    known = [
        _direction(cell) or (unit and (is_groups or not name))
        for cell, (name, unit) in zip(filled, map(split_unit, filled), strict=True)
    ]
    others = [_OTHER_QUANTITY.fullmatch(fold(cell)) for cell in filled]
    return any(known) and 2 * sum(map(any, zip(known, others, strict=True))) > len(filled)


def _repeats(cells: list[str]) -> bool:
    filled = [fold(cell) for cell in cells if cell]
    return len(set(filled)) < len(filled) or (len(cells) > 1 and all(map(_direction, cells)))


def _spanning(cells: list[str]) -> list[str]:
    spanned = list(cells)
    for index in range(1, len(cells)):
        spanned[index] = spanned[index] or spanned[index - 1]
    return spanned
