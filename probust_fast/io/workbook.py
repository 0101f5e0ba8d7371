"""Tables from workbooks (.xlsx), and from rows of Python values."""

from __future__ import annotations

import io
import numbers
import warnings
from collections.abc import Iterable
from datetime import date

from ..errors import InputError
from .archive import opened
from .numbers import Typed
from .table import Row, Table, visible

MAX_CELLS = 5 * 10**7


def parse_workbook(data: bytes) -> dict[str, Table]:
    """The sheets that are not empty. A formula counts with the value that was saved for it."""
    import openpyxl

    # openpyxl warns about the styles and extensions that it drops, and we read neither.
    with opened(data, "workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        tables = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state wrong ones
            tables[sheet.title] = table_from_values(sheet.iter_rows(values_only=True))
    return {title: table for title, table in tables.items() if table.rows}


def table_from_values(values: Iterable[Iterable[object]]) -> Table:
    rows, size = [], 0
    for line, cells in enumerate(values, 1):
        texts = list(map(_text, cells))
        if (size := size + 1 + len(texts)) > MAX_CELLS:
            raise InputError(f"The table has more than {MAX_CELLS:,} cells. Split it.")
        if any(texts):
            rows.append(Row(line, texts))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"The table spans more than {MAX_CELLS:,} cells. Remove the stray ones.")
    return Table([Row(line, cells + [""] * (width - len(cells))) for line, cells in rows], ";")


def _text(value: object) -> str:
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Typed(repr(float(value)).removesuffix(".0"))
    return visible(str(value)).strip()
