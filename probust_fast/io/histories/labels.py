"""What a table's headings say of its flows: names, directions and units."""

import re
from collections.abc import Iterable, Sequence

from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import option
from ...gas.loads.history import Series
from ...gas.network.names import fold
from ...gas.network.units import LIKE_A_RATE, parse_unit, split_unit
from ..table import Row

DIRECTIONS = {"entry": "entry", "exit": "exit", "einspeisung": "entry", "ausspeisung": "exit"}


def title_unit(titles: Iterable[Row]) -> str | None:
    """The one rate that the lines above a header name, as in 'Flows in kWh/d'."""
    words = (w for row in titles for c in row.cells for w in re.findall(r"(?:1000 ?)?\w+/\w+", c))
    units = {unit: word for word in words if (unit := parse_unit(word))}
    return next(iter(units.values())) if len(units) == 1 else None


def wide_series(
    header: Row, others: Sequence[Row], columns: Sequence[int], unit: str | None
) -> list[Series]:
    """`others` are the header's other rows. A name above directions spans its columns."""
    rows = [[row.cell(column) for column in columns] for row in (header, *others)]
    is_directions = [all(fold(cell) in DIRECTIONS for cell in row) for row in rows]
    is_directions[0] &= any(map(any, rows[1:]))
    for row in rows if any(is_directions) else ():
        for index in range(1, len(row)):
            row[index] = row[index] or row[index - 1]
    found = []
    for cells in zip(*rows, strict=True):
        names, direction, own = list[str](), None, unit
        for number, cell in enumerate(cells):
            name, stated = split_unit(cell)
            if is_directions[number]:
                direction = DIRECTIONS[fold(cell)]
            elif number and (parse_unit(cell) or LIKE_A_RATE.fullmatch(cell.strip("[]()"))):
                own = cell.strip("[]()")
            elif cell:
                names, own = [*names, *dict.fromkeys([cell, name])], stated or own
        found.append(Series(tuple(names) or ("",), direction, own))
    return found


def checked_unit(unit: str | None, place: str) -> str | None:
    if unit and parse_unit(unit) is None:
        raise InputError(
            f"{place} has the unit {show(unit)}, which is no known unit of flow. Name the right "
            f"one with {option('unit', flag='--history-unit')}, or pick other rows with "
            f"{option('where')}."
        )
    return unit or None
