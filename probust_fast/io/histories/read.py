"""Picks the reader for a history."""

from __future__ import annotations

from typing import Any

from ...files import PathLike, locate, naming, read_bytes
from ...gas.loads.history import History
from ..table_sources import frame_table, from_table_file, is_frame
from .from_scenarios import history_from_folder, history_from_scenarios, history_from_zip
from .from_table import history_from_table


def read_history(path: PathLike | Any, *, decimal: str | None = None) -> History:
    r"""Read past loads.

    Parameters
    ----------
    path : path or DataFrame
        A wide or long table, a pandas DataFrame, or a folder or zip of GasLib scenarios. The
        encoding and the delimiter are found from the file.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if no number shows it.

    Returns
    -------
    History
        One row a day.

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
    if is_frame(path):
        with naming("The DataFrame"):
            return history_from_table(frame_table(path, "date"), "the DataFrame", decimal)
    file, name = locate(path), str(path)
    with naming(path):
        if file.is_dir():
            return history_from_folder(file, name)
        if file.suffix.lower() == ".zip":
            return history_from_zip(read_bytes(file), name)
        if file.suffix.lower() == ".scn":
            return history_from_scenarios([(file.name, read_bytes(file))], name)
        return from_table_file(file, lambda table: history_from_table(table, name, decimal))
