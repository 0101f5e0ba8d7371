"""Picks the reader for a network."""

from __future__ import annotations

from ...errors import InputError
from ...files import PathLike, locate, naming, read_bytes
from ...gas.loads.model import Loads
from ...gas.network.network import Network
from .case import parse_case
from .gaslib import parse_gaslib
from .matgas import parse_matgas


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
    """Read a network.

    Parameters
    ----------
    path : path
        A case file (.json), a GasLib network (.net), a MATGAS file (.m), or "example:NAME".

    Returns
    -------
    Network
        With `warnings` about what the file has and the model leaves out.

    Examples
    --------
    >>> import probust_fast as pf
    >>> len(pf.read_network("example:tree26").exits)
    26
    """
    return read_case(path)[0]


def read_loads(path: PathLike) -> Loads:
    """Read the loads of a case file.

    Parameters
    ----------
    path : path
        A case file (.json), or "example:NAME".

    Returns
    -------
    Loads
        The distribution of today's loads.

    Raises
    ------
    InputError
        If the file has no loads.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.read_loads("example:tree26").distribution
    'truncated'
    """
    return require_loads(read_case(path)[1], path)


def require_loads(loads: Loads | None, path: PathLike) -> Loads:
    if loads is None:
        raise InputError(f"{path} has no loads. Fit them to a history (--history, or fit_loads).")
    return loads
