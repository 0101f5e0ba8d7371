"""Where a table can come from: delimited text, a workbook or a DataFrame."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from ..core.checks import listing, show
from ..core.errors import InputError, marked_message
from ..core.files import read_bytes
from ..core.notices import Notice
from .json_file import parse_value
from .table import Table, parse_table
from .text import decode
from .workbook import OLD_MARK, parse_workbook, table_from_values

T = TypeVar("T")
_OTHER_WORKBOOKS = (".xlsb", ".ods", ".numbers")


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def frame_table(frame: Any, key: str) -> Table:
    """Its index is the `key` column, unless that only counts the rows and another column is."""
    counts_rows = frame.index.name is None and frame.index.dtype.kind == "i"
    has_labels = any(kind.kind not in "iuf" for kind in frame.dtypes) or key in frame.columns
    if not (counts_rows and has_labels):
        frame = frame.reset_index(
            names=key if frame.index.nlevels == 1 else None, allow_duplicates=True
        )
    header = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    return table_from_values([*header, *frame.itertuples(index=False, name=None)])


def _json_table(document: Any) -> Table:
    """A list of records, alone or as an entry of an object. Lines count the records, from 2."""
    columns = document.values() if isinstance(document, dict) else ()
    if columns and all(
        isinstance(column, dict) and column for column in columns
    ):  # as pandas writes
        index = dict.fromkeys(key for column in columns for key in column)
        rows = [[key, *(column.get(key) for column in columns)] for key in index]
        is_counted = list(index)[:2] == ["0", "1"]
        return table_from_values(row[is_counted:] for row in [["date", *document], *rows])
    lists = document.values() if isinstance(document, dict) else [document]
    found = [v for v in lists if isinstance(v, list) and v and all(isinstance(r, dict) for r in v)]
    if len(found) != 1:
        raise InputError(f"The JSON has {len(found)} lists of records. Give a file with one.")
    (records,) = found
    keys = list(dict.fromkeys(key for record in records for key in record))
    table = table_from_values(chain([keys], (map(record.get, keys) for record in records)))
    meta = document.get("meta") if isinstance(document, dict) else None
    if isinstance(meta, dict) and meta.get("limit") == len(records):
        warning = Notice(
            "cut-off-export",
            f"The export stops at its limit of {len(records):,} records, so it may be cut off.",
        )
        return replace(table, warnings=(warning,))
    return table


def is_workbook(file: Path, data: bytes) -> bool:
    if (suffix := file.suffix.lower()) in _OTHER_WORKBOOKS:
        raise InputError(f"A {suffix} workbook is not read. Save it as .xlsx or .csv.")
    return suffix in (".xlsx", ".xlsm") or data.startswith((b"PK\3\4", OLD_MARK))


def single_table(file: Path, data: bytes) -> Table:
    is_json = file.suffix.lower() == ".json"
    return _json_table(parse_value(decode(data))) if is_json else parse_table(data)


def from_table_file(file: Path, convert: Callable[[Table], T]) -> T:
    """Of a workbook, the one sheet that holds such a table."""
    if not is_workbook(file, data := read_bytes(file)):
        return convert(single_table(file, data))
    found, faults = {}, []
    for title, table in parse_workbook(data).items():
        try:
            found[title] = convert(table)
        except InputError as error:
            faults.append((len(table.rows), f"Sheet {show(title)}: {marked_message(error)}"))
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(list(found))} could each be meant. Keep one, or join them."
        )
    if not found:
        raise InputError(
            max(faults)[1] if faults else "The workbook is empty. Check that it was saved."
        )
    return next(iter(found.values()))
