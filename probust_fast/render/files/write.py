"""Writes a result as a workbook, a CSV table, JSON or a page."""

import csv
import io
import json
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.files import PathLike, check_writable, write_whole, writing
from ...core.results import Result, scalars
from ...core.tables import Part, Table
from ...core.text import printable
from ..page.render import tables_page
from .values import Grid, grid_of, main_grid, settings_grid, value_of

SUFFIXES = (".xlsx", ".csv", ".json", ".html")

_FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_CELL = 32_767


def check_output(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: This is no format for results. Use {', '.join(SUFFIXES)}.")
    check_writable(path)


def as_json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def write_result(
    path: PathLike, result: Result, parts: Sequence[Part], document: dict[str, Any]
) -> None:
    """`document` is the result's JSON, with what its command adds."""
    check_output(path)
    match Path(path).suffix.lower():
        case ".json":
            data = f"{as_json(document)}\n".encode()
        case ".csv":
            data = _csv(main_grid(result, parts))
        case ".html":
            data = tables_page(result, parts, settings_grid(document).rows).encode()
        case _:
            with writing(path):
                data = _workbook(result, parts, document)
    write_whole(path, data)


def _csv(grid: Grid) -> bytes:
    """A spreadsheet runs what looks like a formula, unless an apostrophe stands before it."""

    def safe(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return "'" * value.lstrip().startswith(_FORMULA_STARTS) + printable(value)

    text = io.StringIO()
    csv.writer(text).writerows([safe(value) for value in row] for row in [grid.headers, *grid.rows])
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(result: Result, parts: Sequence[Part], document: dict[str, Any]) -> bytes:
    from openpyxl import Workbook

    figures = [[key, value_of(value)] for key, value in scalars(result).items()]
    grids = [Grid("Result", ["Figure", "Value"], figures)]
    grids += [grid_of(part) for part in parts if isinstance(part, Table)]
    if result.warnings:
        grids.append(Grid("Warnings", ["Warning"], [[text] for text in result.warnings]))
    book: Any = Workbook()
    book.remove(book.active)
    for grid in [*grids, settings_grid(document)]:
        _fill(book.create_sheet(grid.title), grid)
    book.save(data := io.BytesIO())
    return data.getvalue()


def _fill(sheet: Any, grid: Grid) -> None:
    from openpyxl.styles import Font

    for line, row in enumerate([grid.headers, *grid.rows], 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(line, column)
            cell.value = printable(value)[:_LONGEST_CELL] if isinstance(value, str) else value
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", value.startswith(_FORMULA_STARTS)
            elif isinstance(value, date):
                cell.number_format = "yyyy-mm-dd" + " hh:mm" * isinstance(value, datetime)
    for cells in sheet.iter_cols():
        cells[0].font = Font(bold=True)
        longest = max(len(cell.value) if isinstance(cell.value, str) else 11 for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = min(longest, 80) + 2
    sheet.freeze_panes = "A2"
