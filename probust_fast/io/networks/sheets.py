"""A network as a workbook, with the sheets `nodes`, `arcs` and `gas`, and its template."""

import io
import math
import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from ...core import checks
from ...core.checks import listing, show
from ...core.errors import InputError
from ...core.files import PathLike, naming, write_whole
from ...core.notices import Notice, warn
from ...gas.network import physics, records
from ...gas.network.elements import Node
from ...gas.network.network import Network
from ...gas.network.units import GASLIB, Gas, factor, rate
from ..numbers import parse_numbers
from ..table import Row, Table
from ..workbook import parse_workbook
from .other_gas import kept_resistances
from .pipes import pipe_resistance, squared_sound_speed
from .sheet_gas import TYPICAL, gas_from_sheet

_TEXTS = ("id", "kind", "from", "to", "state", "reversible", "bypass")
_WORDS = ("kind", "state", "bypass")
_SIZES = ("length", "diameter", "roughness")
_PRESSURES = ("pressure_min", "pressure_max", "inlet_min", "outlet_max")
_FLOWS = ("capacity", "feed_in", "flow_min", "flow_max")
_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
_BARS = {"bar": 1.0, "bara": 1.0, "barg": 1.0, "mbar": 1e-3, "mbarg": 1e-3}
_HEADING = re.compile(r"(.*?)(?:\s*[(\[](.*)[)\]]|[ _](k?m|[cm]m|m?bar[ag]?))?", re.S)
_GAS = {f"{key} ({unit})": value for key, (unit, value) in TYPICAL.items()}
_TEMPLATE: dict[str, list[tuple[object, ...]]] = {
    "nodes": [
        (
            "id",
            "kind",
            "pressure_min (barg)",
            "pressure_max (barg)",
            "capacity (m3/h)",
            "height (m)",
            "x",
            "y",
        ),
        ("station", "entry", 10, 16, 30000, 100, 0, 0),
        ("fork", "junction", 0, 16, None, 110, 5, 0),
        ("town", "exit", 8, 16, 12000, 130, 9, 3),
        ("plant", "exit", 10, 16, 6000, 105, 8, -2),
    ],
    "arcs": [
        (
            "id",
            "from",
            "to",
            "kind",
            "length (km)",
            "diameter (mm)",
            "roughness (mm)",
            "state",
            "ratio_max",
        ),
        ("main", "station", "fork", "pipe", 5, 250, 0.05),
        ("north", "fork", "town", "pipe", 5, 200, 0.05),
        ("south", "fork", "plant", "pipe", 4, 150, 0.05),
    ],
    "gas": [tuple(_GAS), tuple(_GAS.values())],
}


class _Sheet(NamedTuple):
    """Records with their lines, and the columns' units."""

    rows: list[tuple[int, dict[str, Any]]]
    units: dict[str, str]
    warnings: list[Notice]


def parse_sheets(data: bytes, name: str, given: Gas) -> Network:
    tables = {title.strip().lower(): table for title, table in parse_workbook(data).items()}
    for title in {"nodes", "arcs"} - set(tables):
        raise InputError(f"There is no sheet {title!r}. Start from `probust template FILE.xlsx`.")
    keys = {"nodes": records.NODE_KEYS, "arcs": (*records.ARC_KEYS, *_SIZES), "gas": TYPICAL}
    sheets = {title: _sheet(tables[title], title, keys[title]) for title in keys if title in tables}
    warnings = [warning for sheet in sheets.values() for warning in sheet.warnings]
    is_sized = any("length" in record for _, record in sheets["arcs"].rows)
    stated = [unit for s in sheets.values() for key, unit in s.units.items() if key in _FLOWS]
    unit = stated[0] if stated else GASLIB if is_sized else None
    if len({rate(one, "A unit of flow") for one in stated}) > 1:
        raise InputError(f"The flows are in {listing(stated)}. Give all in one unit.")
    if is_sized and not stated:
        text = f"No heading in {name} has a unit of flow, so flows are in {unit}."
        warnings += warn("assumed-unit", text)
    with naming("Sheet 'nodes'"):
        nodes = list(_nodes(sheets["nodes"]))
    is_sloping = len({node.height for node in nodes}) > 1
    rows, units, _ = sheets.get("gas", _Sheet([], {}, []))
    cells = rows[0][1] if rows else {}
    gas, known, remarks = gas_from_sheet(cells, units, given, is_sized or is_sloping)
    warnings += remarks
    if any(record.get("resistance") for _, record in sheets["arcs"].rows):
        own = gas_from_sheet(cells, units, Gas(), False)[1]
        warnings += kept_resistances(name, unit, own, given)
    with naming("Sheet 'arcs'"):
        bare = Network(nodes, [], sound_speed=1, name="the sheet 'nodes'")
        arcs = list(_arcs(sheets["arcs"], bare, gas, unit, known))
    speed = squared_sound_speed(gas, nodes) ** 0.5 if is_sloping else None
    return Network(
        nodes,
        arcs,
        flow_unit=unit,
        sound_speed=speed,
        name=name,
        warnings=warnings,
        **known._asdict(),
    )


def _heading(cell: str) -> tuple[str, str | None]:
    found = _HEADING.fullmatch(cell[:200])
    assert found
    return re.sub(r"[\s-]+", "_", found[1].strip().lower()), found[2] or found[3]


def _sheet(table: Table, title: str, keys: Collection[str]) -> _Sheet:
    def known(row: Row) -> int:
        return sum(_heading(cell)[0] in keys for cell in row.cells)

    header = max(table.rows[:20], key=known)
    rows = [row for row in table.rows if row.line > header.line]
    found = _Sheet([(row.line, {}) for row in rows], {}, list(table.warnings))
    headings = [_heading(cell) for cell in header.cells]
    for column, (key, unit) in enumerate(headings):
        cells: list[Any] = [row.cell(column) or None for row in rows]
        if key not in keys:
            hint = f"Ignored the column {show(header.cell(column))} of the sheet {title!r}. "
            found.warnings.extend(
                [Notice("unknown-columns", hint + checks.suggestion(key, keys))] * any(cells)
            )
            continue
        if [other for other, _ in headings].count(key) > 1:
            raise InputError(f"The sheet {title!r} has two columns {key!r}. Keep one.")
        if unit:
            found.units[key] = unit.strip()
        if key not in _TEXTS:
            numbers = parse_numbers(
                [cell or "" for cell in cells],
                lambda i, key=key: f"Sheet {title!r}: The {key} in line {rows[i].line}",  # type: ignore[misc]
                table.delimiter,
                None,
            )
            cells = [None if math.isnan(number) else number for number in numbers.tolist()]
        for (_, record), cell in zip(found.rows, cells, strict=True):
            if cell is not None:
                record[key] = cell.lower().replace(" ", "_") if key in _WORDS else cell
    return found


def _size(sheet: _Sheet, key: str, units: dict[str, float], default: str | None = None) -> float:
    unit = sheet.units.get(key, default)
    if unit is None:
        raise InputError(
            f"The column {key!r} has no unit. Write it as '{key} ({next(iter(units))})'."
        )
    return units[checks.choice(unit.lower(), units, f"The unit of {key!r}")]


def _absolute(sheet: _Sheet, record: dict[str, Any], height: float) -> None:
    for key in set(_PRESSURES) & set(record):
        is_gauge = sheet.units.get(key, "").lower().endswith("g")
        record[key] = record[key] * _size(
            sheet, key, _BARS, "bar"
        ) + is_gauge * physics.air_pressure(height)
    for key in set(records.LOSS_KEYS) & set(record):  # differences, to which the air adds nothing
        record[key] *= _size(sheet, key, _BARS, "bar")


def _nodes(sheet: _Sheet) -> Iterator[Node]:
    for line, record in sheet.rows:
        with naming(f"Line {line}"):
            record["height"] = record.get("height", 0) * _size(sheet, "height", _METRES, "m")
            _absolute(sheet, record, record["height"])
            yield records.node_from_record({"kind": "junction"} | record, "The node")


def _arcs(
    sheet: _Sheet, nodes: Network, gas: physics.Gas, unit: str | None, known: Gas
) -> Iterator[Any]:
    for line, record in sheet.rows:
        with naming(f"Line {line}"):
            records.require(record, records.ARC_KEYS[:3], "The arc")
            ends = [nodes.node(record[end]) for end in ("from", "to")]
            _absolute(sheet, record, ends[0].height)
            if "reversible" in record:
                words = {
                    "true": True,
                    "yes": True,
                    "1": True,
                    "false": False,
                    "no": False,
                    "0": False,
                }
                record["reversible"] = words[
                    checks.choice(record["reversible"].lower(), words, "'reversible'")
                ]
            if "resistance" not in record and record.get("kind", "pipe") == "pipe":
                records.require(record, _SIZES, "The pipe")
                length, diameter, roughness = (record[k] * _size(sheet, k, _METRES) for k in _SIZES)
                by_mass = pipe_resistance(length, diameter, roughness, ends, gas, "of the pipe")
                units = (rate(name, "The unit") for name in (unit or GASLIB, "kg/s"))
                record["resistance"] = (
                    by_mass * factor(next(units), next(units), known, "A pipe") ** 2
                )
            yield records.arc_from_record(record, "The arc")


def write_template(path: PathLike) -> None:
    import openpyxl
    from openpyxl.styles import Font

    book: Any = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in _TEMPLATE.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(len(cell.value) + 3, 11)
        sheet.freeze_panes = "A2"
    book.save(data := io.BytesIO())
    write_whole(path, data.getvalue())
