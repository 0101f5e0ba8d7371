"""Picks the reader for a nomination."""

from typing import Any

from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...gas.network.nomination import Nomination
from ..table_sources import frame_table, from_table_file, is_frame
from .from_table import nomination_from_table
from .scenario import parse_scenario, scenario_bounds


def read_nomination(path: PathLike | Any, *, decimal: str | None = None) -> Nomination:
    r"""Read one nomination.

    Parameters
    ----------
    path : path or DataFrame
        A GasLib scenario (.scn), or a table or DataFrame with the columns `node` and `flow`.
    decimal : {".", ","}, optional
        As for `read_history`.

    Returns
    -------
    Nomination
        The flows, and a scenario's pressure bounds.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import probust_fast as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "nomination.csv")
    ...     _ = path.write_text("node,flow\na,30\nb,30\n")
    ...     print(pf.read_nomination(path).flows)
    {'a': 30.0, 'b': 30.0}
    """
    if is_frame(path):
        with naming("The DataFrame"):
            return nomination_from_table(frame_table(path, "node"), "the DataFrame", decimal)
    file = locate(path)
    with naming(path):
        if file.suffix.lower() == ".scn":
            return parse_scenario(read_bytes(file), str(path))
        return from_table_file(file, lambda table: nomination_from_table(table, str(path), decimal))


def read_bounds(path: PathLike) -> Nomination:
    file = locate(path)
    with naming(path):
        if file.suffix.lower() != ".scn":
            raise InputError("Pressure bounds come from a GasLib scenario. Give a .scn file.")
        return scenario_bounds(read_bytes(file), str(path))
