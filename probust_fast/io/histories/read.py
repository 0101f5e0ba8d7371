"""Picks the reader for a history, and joins several files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import listing, show
from ...core.dates import iso_dates
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...gas.loads.history import History, details_of, revised
from ...gas.network.network import Network, check_network
from ..meters import for_network
from ..names import read_names
from ..table_sources import frame_table, from_table_file, is_frame
from .choices import Choices
from .from_scenarios import history_from_folder, history_from_scenarios, history_from_zip
from .from_table import history_from_table
from .hours import timed
from .pivot import Repeat, pivot

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".json")


def read_history(
    path: PathLike | Any,
    *,
    decimal: str | None = None,
    unit: str | None = None,
    names: PathLike | Any = None,
    columns: Sequence[str] | None = None,
    where: Mapping[str, str] | None = None,
    blank: str = "gap",
    daily: str | None = None,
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
        Keep the rows of a long table that have these values, by column.
    blank : {"gap", "zero"}, optional
        What an empty cell or a missing row means.
    daily : {"mean", "max"}, optional
        Make one load a day of hourly values. By default each hour is a load.

    Returns
    -------
    History
        One row a day. Its units, directions and names are applied when it meets a network.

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
    choices = Choices(decimal, unit, columns or (), where or {}, blank, daily)
    sources = list(path) if isinstance(path, list | tuple) else [path]
    parts = [_read(one, choices) for source in sources for one in _files(source)]
    if not parts:
        raise InputError("The list of files for the history is empty. Give at least one.")
    history = parts[0] if len(parts) == 1 else _joined(parts, choices)
    with naming(history.name):
        history = timed(history, daily)
    return history if names is None else revised(history, names=read_names(names, decimal))


def _files(source: Any) -> list[Any]:
    """A folder without scenarios stands for its tables."""
    folder = None if is_frame(source) else locate(source)
    if folder is None or not folder.is_dir():
        return [source]
    files = [file for file in sorted(folder.rglob("*.*")) if not file.name.startswith((".", "~"))]
    tables = [file for file in files if file.suffix.lower() in _TABLES]
    return [source] if not tables or any(f.suffix.lower() == ".scn" for f in files) else tables


def _read(source: Any, choices: Choices) -> History:
    if is_frame(source):
        with naming("The DataFrame"):
            return history_from_table(frame_table(source, "date"), "the DataFrame", choices)
    file: Path = locate(source)
    name = str(source)
    with naming(source):
        if file.is_dir():
            return history_from_folder(file, name)
        if file.suffix.lower() == ".zip":
            return history_from_zip(read_bytes(file), name)
        if file.suffix.lower() == ".scn":
            return history_from_scenarios([(file.name, read_bytes(file))], name)
        return from_table_file(file, lambda table: history_from_table(table, name, choices))


def _joined(parts: list[History], choices: Choices) -> History:
    """Files may have other days or other meters, and may overlap where they agree."""
    name = listing([part.name for part in parts], 2)
    labels = [label for part in parts for label in part.dates]
    dates = iso_dates(labels)
    iso = dict(zip(labels, dates or labels, strict=True))
    kinds = {
        len({iso[label][:10] for label in part.dates}) <= len(part.dates) / 2 for part in parts
    }
    if dates and len(kinds) > 1:
        raise InputError(f"Of {name}, some have hours and some days. Give files of one kind.")
    if any(details_of(part).bounds for part in parts):
        raise InputError(f"{name} have scenarios with pressure bounds. Put those in one folder.")
    records = (
        (iso[label], series, value)
        for part in parts
        for label, row in zip(part.dates, part.values.tolist(), strict=True)
        for series, value in zip(details_of(part).series or (), row, strict=True)
    )
    warnings = [warning for part in parts for warning in part.warnings]
    try:
        history = pivot(records, name, warnings, bool(dates), choices.blank, once=True)
    except Repeat as repeat:
        label, series = repeat.args
        raise InputError(
            f"{name} have different values for {show(series.names[0])} on {label}. Keep one."
        ) from None
    unreadable = {key: why for part in parts for key, why in details_of(part).unreadable.items()}
    return revised(history, unreadable=unreadable)


def as_history(history: History | Any, network: Network) -> History:
    check_network(network)
    if isinstance(history, np.ma.MaskedArray):
        history = np.ma.filled(history.astype(float), np.nan)
    is_files = isinstance(history, list) and history and isinstance(history[0], str | os.PathLike)
    if isinstance(history, np.ndarray | list) and not is_files:
        return History(history, network.exits)
    return for_network(history if isinstance(history, History) else read_history(history), network)
