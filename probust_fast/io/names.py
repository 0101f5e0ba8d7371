"""A table that maps meters to nodes."""

import math
from collections.abc import Mapping
from typing import Any

from ..core import checks
from ..core.errors import InputError
from ..core.files import locate, naming
from ..gas.network.names import fold
from .meters import Feed, Names
from .numbers import parse_numbers
from .table import Table, check_width
from .table_sources import frame_table, from_table_file, is_frame
from .workbook import table_from_values


def read_names(source: Any, decimal: str | None = None) -> Names:
    """From a file, a DataFrame, or a dict of nodes by name."""
    if isinstance(source, Mapping):
        return _names(table_from_values([("name", "node"), *source.items()]), "The names", None)
    if is_frame(source):
        return _names(frame_table(source, "name"), "The names", None)
    file = locate(source)
    with naming(source):
        return from_table_file(file, lambda table: _names(table, str(source), decimal))


def _names(table: Table, source: str, decimal: str | None) -> Names:
    for start, header in enumerate(table.rows):
        columns = {fold(cell): index for index, cell in enumerate(header.cells)}
        if "name" in columns and "node" in columns:
            rows = [row for row in table.rows[start + 1 :] if row.cell(columns["node"])]
            break
    else:
        raise InputError("There is no header with the columns 'name' and 'node'. Add it.")
    if not rows and table.rows[start + 1 :]:
        raise InputError("No row has a node. Fill in the column 'node'.")
    cells = [row.cell(columns["share"]) if "share" in columns else "" for row in rows]

    def place(index: int) -> str:
        return f"The share in line {rows[index].line}"

    # No share has thousands, so any comma is a decimal one.
    mark = decimal or ("," if any("," in cell for cell in cells) else ".")
    numbers = parse_numbers(
        [cell.rstrip("% ") if "%" in cell else cell for cell in cells], place, "", mark
    )
    feeds: dict[str, list[Feed]] = {}
    spelt: dict[str, str] = {}
    for index, (row, number) in enumerate(zip(rows, numbers.tolist(), strict=True)):
        if len(row.cells) > len(header.cells):
            check_width(row, header)
        if not (name := row.cell(columns["name"])):
            raise InputError(f"Line {row.line} has a node but no name. Add it.")
        number /= 100 if "%" in cells[index] else 1
        share = None if math.isnan(number) else checks.fraction(number, place(index))
        own = feeds.setdefault(spelt.setdefault(fold(name), name), [])
        own.append(Feed(row.cell(columns["node"]), share, row.line))
    return Names(source, feeds)
