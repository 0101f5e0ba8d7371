"""Picks the reader for a file."""

from __future__ import annotations

from ..errors import InputError
from ..files import PathLike, locate, naming, read_bytes
from ..gas.history import History
from ..gas.loads import Loads
from ..gas.network import Network
from ..gas.nomination import Nomination
from .case import parse_case
from .gaslib import parse_gaslib
from .history_table import history_from_table
from .nomination_table import nomination_from_table
from .scenario import parse_scenario
from .table import parse_table


def read_case(path: PathLike) -> tuple[Network, Loads | None]:
    file = locate(path)
    with naming(path):
        data, suffix = read_bytes(file), file.suffix.lower()
        if suffix == ".json":
            return parse_case(data, str(path))
        if suffix == ".net":
            return parse_gaslib(data, str(path)), None
        raise InputError(
            f"A network's file name cannot end in {suffix!r}. "
            "Give a case file (.json), a GasLib network (.net) or example:NAME."
        )


def read_network(path: PathLike) -> Network:
    """From a case file (.json), a GasLib network (.net), or "example:NAME"."""
    return read_case(path)[0]


def read_loads(path: PathLike) -> Loads:
    """The loads of a case file, or of "example:NAME"."""
    return require_loads(read_case(path)[1], path)


def require_loads(loads: Loads | None, path: PathLike) -> Loads:
    if loads is None:
        raise InputError(f"{path} has no loads. Fit them to a history (--history, or fit_loads).")
    return loads


def read_history(path: PathLike, *, decimal: str | None = None) -> History:
    """From a table with a date column and one column for each node.

    The encoding and the delimiter are found from the file. So is the decimal mark, unless no
    number shows it; then give `decimal`, "." or ",".
    """
    file = locate(path)
    with naming(path):
        return history_from_table(parse_table(read_bytes(file)), str(path), decimal)


def read_nomination(path: PathLike, *, decimal: str | None = None) -> Nomination:
    """From a GasLib scenario (.scn), or a table with the columns `node` and `flow`."""
    file = locate(path)
    with naming(path):
        if file.suffix.lower() == ".scn":
            return parse_scenario(read_bytes(file), str(path))
        return nomination_from_table(parse_table(read_bytes(file)), str(path), decimal)
