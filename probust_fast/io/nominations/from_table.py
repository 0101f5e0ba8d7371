"""A nomination from a table with the columns `node` and `flow`."""

import math
import re

from ...core.checks import show
from ...core.errors import InputError
from ...gas.network.nomination import Nomination
from ..numbers import is_gap, is_number, parse_numbers
from ..table import Row, Table, check_width
from ..unit_phrases import qualified, split_unit, title_unit

_UNIT = r"(?:\s*[(\[].*|_.*| in .*)?"
NODE_NAME = re.compile(r"(?:node|exit|point|knoten|id|name)(?:[ _]?(?:id|name|label))?", re.I)
FLOW_NAME = re.compile(rf"(?:flow|load|value|quantity|nomination|fluss|menge){_UNIT}", re.I)


def find_column(header: Row, name: re.Pattern[str]) -> int | None:
    """Of several that fit, the one that is named exactly `node` or `flow`."""
    bare = [split_unit(cell)[0] for cell in header.cells]
    found = [i for i, cell in enumerate(header.cells) if any(map(name.fullmatch, (cell, bare[i])))]
    if len(found) > 1:
        found = [i for i in found if header.cells[i].lower() in ("node", "flow")]
    return found[0] if len(found) == 1 else None


def nomination_from_table(table: Table, name: str, decimal: str | None) -> Nomination:
    for start, header in enumerate(table.rows):
        node, flow = find_column(header, NODE_NAME), find_column(header, FLOW_NAME)
        if node is not None and flow is not None:
            rows = [  # without a row of units
                row
                for row in table.rows[start + 1 :]
                if row.cell(node) or is_number(row.cell(flow))
            ]
            break
    else:
        raise InputError("There is no header with one column 'node' and one 'flow'. Add it.")
    if not rows:
        raise InputError(
            f"No flows follow the header in line {header.line}. Add a row for each node."
        )

    def place(index: int) -> str:
        return f"The flow of {show(rows[index].cell(node))} in line {rows[index].line}"

    for row in rows:
        check_width(row, header)
    values = parse_numbers([row.cell(flow) for row in rows], place, table.delimiter, decimal)
    flows = {}
    for index, (row, value) in enumerate(zip(rows, values.tolist(), strict=True)):
        if math.isnan(value):
            raise InputError(f"{place(index)} is missing. Give a number, or remove the line.")
        if row.cell(node) in flows:
            raise InputError(f"{place(index)} repeats that node. Keep one line for it.")
        flows[row.cell(node)] = value
    titles = [cell for row in table.rows[:start] for cell in row.cells]
    units = _units(header, flow, table.rows[start + 1], rows, titles)
    stated = {row.cell(node): unit for row, unit in zip(rows, units, strict=True) if unit}
    return Nomination(flows, name=name, warnings=table.warnings, units=stated)


def _units(
    header: Row, flow: int, below: Row, rows: list[Row], titles: list[str]
) -> list[str | None]:
    """From a column of units, the flow's heading, a row of units below that, or a title."""
    stated = "" if below in rows[:1] else below.cell(flow).strip("[]()")
    general = split_unit(header.cell(flow))[1] if is_gap(stated) else stated
    is_unit = [cell.lower() in ("unit", "units", "einheit", "uom") for cell in header.cells]
    column = [*is_unit, True].index(True)
    general = qualified(general or title_unit(titles), titles)
    return [row.cell(column) or general for row in rows]
