"""Tables from workbooks (.xlsx and .xls), and from rows of Python values."""

import io
import numbers
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from ..core.checks import count, listing, show
from ..core.errors import InputError
from ..core.notices import Notice
from .archive import opened
from .numbers import Typed
from .table import Row, Table, visible

MAX_CELLS = 5 * 10**7
_END_OF_DAY = datetime(1900, 1, 1)  # as a workbook keeps 24:00
OLD_MARK = b"\xd0\xcf\x11\xe0"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_UNSAVED = re.compile(
    rb'<c r="(\w{1,10})"(?![^>]{0,99}t="str")[^>]{0,99}><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)

Merge = tuple[int, int, int]
"""A column from 0, and its first and last line."""


def parse_workbook(data: bytes, with_hidden: bool = False) -> dict[str, Table]:
    """The sheets that are not empty. Hidden ones count if there are no others."""
    sheets = [*(_old_sheets(data) if data.startswith(OLD_MARK) else _sheets(data))]
    filled = [sheet for sheet in sheets if sheet[2].rows]
    return {title: table for title, is_shown, table in filled if is_shown or with_hidden} or {
        title: table for title, _, table in filled
    }


def _sheets(data: bytes) -> Iterator[tuple[str, bool, Table]]:
    """A formula counts with the value that was saved for it."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    # openpyxl warns about the styles and extensions that it drops, and we read neither.
    with opened(data, "workbook") as archive, warnings.catch_warnings(action="ignore"):
        book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state wrong ones
            table = table_from_values(sheet.iter_rows(values_only=True))
            source = archive.read(sheet._worksheet_path)  # its streaming reader tells neither
            areas: Any = (range_boundaries(area.decode()) for area in _MERGED.findall(source))
            _fill(table, [(left - 1, top, bottom) for left, top, _, bottom in areas])
            if cells := [cell.decode() for cell in _UNSAVED.findall(source)]:
                warning = Notice(
                    "unsaved-formulas",
                    f"Sheet {show(sheet.title)} has {count(len(cells), 'formula')} without a saved "
                    f"value, read as empty: {listing(cells)}. Open it in a spreadsheet, and save "
                    "it.",
                )
                table = replace(table, warnings=(warning,))
            yield sheet.title, sheet.sheet_state == "visible", table


def _old_sheets(data: bytes) -> Iterator[tuple[str, bool, Table]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        for sheet in book.sheets():
            table = table_from_values(map(value, row) for row in sheet.get_rows())
            _fill(table, [(left, top + 1, end) for top, end, left, _ in sheet.merged_cells])
            yield sheet.name, not sheet.visibility, table
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd raises many kinds on damaged input
        raise InputError(
            f"The workbook is damaged, encrypted or cut off ({type(error).__name__}). Save it "
            "again."
        ) from None


def _fill(table: Table, merges: list[Merge]) -> None:
    """A date or a name holds for all rows that it is merged over. A number would count twice."""
    place = {row.line: index for index, row in enumerate(table.rows)}
    for column, first, last in merges[: len(table.rows) * 8]:
        label = table.rows[place[first]].cell(column) if first in place else ""
        index = place.get(first, 0) + 1
        while label and not isinstance(label, Typed) and index < len(table.rows):
            line, cells = table.rows[index]
            if line > last or cells[column]:
                break
            cells[column], index = label, index + 1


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
    if isinstance(value, datetime) and value == _END_OF_DAY:
        return "24:00"
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, date):
        return value.isoformat()
    is_huge = isinstance(value, int) and abs(value) > 1e300
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and not is_huge:
        return Typed(repr(float(value)).removesuffix(".0"))
    return visible(str(value)).strip()
