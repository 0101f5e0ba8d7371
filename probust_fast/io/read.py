"""Picks the reader for a file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..checks import listing, show
from ..errors import InputError
from ..files import PathLike, locate, naming, read_bytes
from ..gas.history import History
from ..gas.loads import Loads
from ..gas.network import Network
from ..gas.nomination import Nomination
from .case import parse_case
from .gaslib import parse_gaslib
from .history_table import history_from_table
from .matgas import parse_matgas
from .nomination_table import nomination_from_table
from .scenario import parse_scenario
from .scenario_history import history_from_folder, history_from_scenarios, history_from_zip
from .table import Table, parse_table
from .workbook import parse_workbook, table_from_values

T = TypeVar("T")

_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")


def read_case(path: PathLike) -> tuple[Network, Loads | None]:
    file = locate(path)
    with naming(path):
        data, suffix = read_bytes(file), file.suffix.lower()
        if suffix == ".json":
            return parse_case(data, str(path))
        if suffix in (".net", ".m"):
            return (parse_gaslib if suffix == ".net" else parse_matgas)(data, str(path)), None
        raise InputError(
            f"A network's file name cannot end in {suffix!r}. Give a case file (.json), "
            "a GasLib network (.net), a MATGAS file (.m) or example:NAME."
        )


def read_network(path: PathLike) -> Network:
    """From a case file (.json), a GasLib network (.net), a MATGAS file (.m), or "example:NAME"."""
    return read_case(path)[0]


def read_loads(path: PathLike) -> Loads:
    """The loads of a case file, or of "example:NAME"."""
    return require_loads(read_case(path)[1], path)


def require_loads(loads: Loads | None, path: PathLike) -> Loads:
    if loads is None:
        raise InputError(f"{path} has no loads. Fit them to a history (--history, or fit_loads).")
    return loads


def read_history(path: PathLike | Any, *, decimal: str | None = None) -> History:
    """From a wide or long table, a pandas DataFrame, or a folder or zip of GasLib scenarios.

    The encoding and the delimiter are found from the file. So is the decimal mark, unless no
    number shows it; then give `decimal`, "." or ",".
    """
    if _is_frame(path):
        with naming("The DataFrame"):
            return history_from_table(_frame_table(path, "date"), "the DataFrame", decimal)
    file, name = locate(path), str(path)
    with naming(path):
        if file.is_dir():
            return history_from_folder(file, name)
        if file.suffix.lower() == ".zip":
            return history_from_zip(read_bytes(file), name)
        if file.suffix.lower() == ".scn":
            return history_from_scenarios([(file.name, read_bytes(file))], name)
        return _from_table(file, lambda table: history_from_table(table, name, decimal))


def read_nomination(path: PathLike | Any, *, decimal: str | None = None) -> Nomination:
    """From a GasLib scenario (.scn), or a table or DataFrame with the columns `node` and `flow`."""
    if _is_frame(path):
        with naming("The DataFrame"):
            return nomination_from_table(_frame_table(path, "node"), "the DataFrame", decimal)
    file = locate(path)
    with naming(path):
        if file.suffix.lower() == ".scn":
            return parse_scenario(read_bytes(file), str(path))
        return _from_table(file, lambda table: nomination_from_table(table, str(path), decimal))


def _is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def _frame_table(frame: Any, key: str) -> Table:
    """Its index is the `key` column, unless that only counts the rows and another column is."""
    counts_rows = frame.index.name is None and frame.index.dtype.kind == "i"
    has_labels = any(kind.kind not in "iuf" for kind in frame.dtypes) or key in frame.columns
    if not (counts_rows and has_labels):
        frame = frame.reset_index(
            names=key if frame.index.nlevels == 1 else None, allow_duplicates=True
        )
    return table_from_values([frame.columns, *frame.itertuples(index=False, name=None)])


def _from_table(file: Path, convert: Callable[[Table], T]) -> T:
    """Of a workbook, the one sheet that holds such a table."""
    data, suffix = read_bytes(file), file.suffix.lower()
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"A {suffix} workbook is not read. Save it as .xlsx or .csv.")
    if suffix not in (".xlsx", ".xlsm") and not data.startswith(b"PK\3\4"):
        return convert(parse_table(data))
    found, faults = {}, []
    for title, table in parse_workbook(data).items():
        try:
            found[title] = convert(table)
        except InputError as error:
            faults.append((len(table.rows), f"Sheet {show(title)}: {error}"))
    if len(found) > 1:
        raise InputError(
            f"The sheets {listing(list(found))} could each be meant. Keep one, or join them."
        )
    if not found:
        raise InputError(
            max(faults)[1] if faults else "The workbook is empty. Check that it was saved."
        )
    return next(iter(found.values()))
