"""Picks the reader for a history, and joins several files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import listing
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...core.notices import option
from ...gas.loads.history import History, details_of
from ...gas.network.network import Network, check_network
from ..names import read_names
from ..table import collector_paused
from ..table_sources import frame_table, is_frame, is_workbook, single_table
from .as_written import current_readings, history_as_written
from .by_node import history_by_node
from .choices import Choices
from .from_scenarios import readings_from_folder, readings_from_scenarios, readings_from_zip
from .from_table import readings_from_table
from .readings import Readings, joined
from .row_filter import NoRows
from .sheets import readings_from_workbook

TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".json")


def read_history(
    path: PathLike | Any,
    *,
    decimal: str | None = None,
    unit: str | None = None,
    names: PathLike | Any = None,
    columns: Sequence[str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    blank: str = "gap",
    daily: str | None = None,
    sheet: str | Sequence[str] | None = None,
    timezone: str | None = None,
    exits_negative: bool = False,
    network: Network | None = None,
) -> History:
    r"""Read past loads.

    Parameters
    ----------
    path : path, DataFrame or list of those
        A wide or long table, an ENTSOG export, a folder of tables, or a folder or zip of GasLib
        scenarios. The encoding and the delimiter are found from the file.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if no number shows it.
    unit : str, optional
        Of its flows, such as "kWh/d". By default what the table says, or else the network's.
    names : path, DataFrame or dict, optional
        Maps meters to nodes: a table with the columns `name`, `node` and, if need be, `share`.
    columns : sequence of str, optional
        The date, the node and the flow of a long table.
    where : dict, optional
        Keep the rows that have this value, or one of these, by column.
    blank : {"gap", "zero"}, optional
        What an empty cell or a missing row means.
    daily : {"mean", "max"}, optional
        Make one load a day of hourly values. By default each hour is a load.
    sheet : str or list of str, optional
        The workbook's sheet, or several that are one history.
    timezone : str, optional
        The zone in which gas days run, such as "Europe/Berlin". By default the file's own.
    exits_negative : bool, optional
        The file gives what exits take as negative numbers.
    network : Network, optional
        Read the loads of its nodes alone, in its unit. Other columns may then hold anything.

    Returns
    -------
    History
        One row a day. Without `network` it has the file's own columns and units, and the names,
        directions and signs are applied when it meets one.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import probust_fast as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "history.csv")
    ...     _ = path.write_text("date,a,b\n2024-01-01,18,5\n2024-01-02,41,7\n")
    ...     history = pf.read_history(path)
    >>> history.columns, history.values.tolist()
    (('a', 'b'), [[18.0, 5.0], [41.0, 7.0]])
    """
    mapped = None if names is None else read_names(names, decimal)
    given = columns or (), where or {}, blank, daily, sheet, timezone, exits_negative
    choices = Choices(decimal, unit, mapped, *given)
    readings = read_readings(path, choices)
    if network is None:
        return history_as_written(readings, choices)
    check_network(network)
    return history_by_node(readings, choices, network)


def read_readings(path: PathLike | Any, choices: Choices) -> Readings:
    """Files may have other days or other meters, and may overlap where they agree."""
    sources = list(path) if isinstance(path, list | tuple) else [path]
    parts, misses = list[Readings](), list[InputError]()
    for file in (one for source in sources for one in _files(source)):
        try:
            with collector_paused():
                parts.append(_read(file, choices))
        except NoRows as miss:
            misses.append(miss)
    if not parts:
        raise (misses or [InputError("The list of files for the history is empty. Give one.")])[0]
    if choices.sheet and not any(series.sheet for part in parts for series in part.series):
        raise InputError(f"{option('sheet')} is for a workbook, and {parts[0].name} is none.")
    name = parts[0].name if len(parts) == 1 else listing([part.name for part in parts], 2)
    return joined(parts, name)


def _files(source: Any) -> list[Any]:
    """A folder without scenarios stands for its tables."""
    folder = None if is_frame(source) else locate(source)
    if folder is None or not folder.is_dir():
        return [source]
    files = [file for file in sorted(folder.rglob("*.*")) if not file.name.startswith((".", "~"))]
    tables = [file for file in files if file.suffix.lower() in TABLES]
    return [source] if not tables or any(f.suffix.lower() == ".scn" for f in files) else tables


def _read(source: Any, choices: Choices) -> Readings:
    if is_frame(source):
        with naming("The DataFrame"):
            return readings_from_table(frame_table(source, "date"), "the DataFrame", choices)
    file: Path = locate(source)
    name = str(source)
    with naming(source):
        if file.is_dir():
            return readings_from_folder(file, name)
        data = read_bytes(file)
        if file.suffix.lower() == ".zip":
            return readings_from_zip(data, name)
        if file.suffix.lower() == ".scn":
            return readings_from_scenarios([(file.name, data)], name)
        if is_workbook(file, data):
            return readings_from_workbook(data, name, choices)
        return readings_from_table(single_table(file, data), name, choices)


def as_history(history: History | Any, network: Network) -> History:
    """With one column for each node that it has loads for."""
    check_network(network)
    if isinstance(history, np.ma.MaskedArray):
        history = np.ma.filled(history.astype(float), np.nan)
    is_files = isinstance(history, list) and history and isinstance(history[0], str | os.PathLike)
    if isinstance(history, np.ndarray | list) and not is_files:
        return History(history, network.exits)
    if not isinstance(history, History):
        return read_history(history, network=network)
    if details_of(history).readings is None:
        return history
    return history_by_node(*current_readings(history), network)
