"""Picks the reader for a network, and applies what the user says of its gas and its unit."""

from __future__ import annotations

from typing import NamedTuple

from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...gas.loads.history import HISTORY
from ...gas.loads.loads import Loads, scaled_loads
from ...gas.network.conversion import in_unit
from ...gas.network.network import Network, with_least_pressure
from ..json_file import parse_object
from .case import parse_case
from .gaslib import parse_gaslib
from .matgas import parse_matgas
from .other_gas import at_density, given_gas, with_case_warnings, with_gas
from .pandapipes.json_net import is_pandapipes, parse_pandapipes
from .sheets import parse_sheets

_PARSERS = {".net": parse_gaslib, ".m": parse_matgas}
_WORKBOOKS = ".xlsx", ".xlsm", ".xls"


class Case(NamedTuple):
    """`own_unit` is the file's, in which tables and plans without a unit are."""

    network: Network
    loads: Loads | None
    own_unit: str | None

    def in_unit(self, unit: str | None) -> Case:
        if unit is None or unit == self.network.flow_unit:
            return self
        network, scale = in_unit(self.network, unit)
        return Case(network, self.loads and scaled_loads(self.loads, scale), self.own_unit)


def read_case(
    path: PathLike,
    unit: str | None = None,
    calorific_value: float | None = None,
    density: float | None = None,
    min_pressure: float | None = None,
) -> Case:
    file, given = locate(path), given_gas(density, calorific_value)
    with naming(path):
        data, suffix, loads = read_bytes(file), file.suffix.lower(), None
        if suffix in _PARSERS:
            network = _PARSERS[suffix](data, str(path))
            network = at_density(network, density) if suffix == ".net" else network
        elif suffix in _WORKBOOKS:
            network = parse_sheets(data, str(path), given)
        elif suffix != ".json":
            raise InputError(
                f"A network's file name cannot end in {suffix!r}. Give a case file or a pandapipes "
                "net (.json), a GasLib network (.net), a MATGAS file (.m), a workbook (.xlsx) or "
                "example:NAME."
            )
        elif is_pandapipes(document := parse_object(data)):
            network = parse_pandapipes(document, str(path), density)
        else:
            network, loads = parse_case(document, str(path))
            network = with_case_warnings(network, given)
    network = with_gas(network, given)
    if min_pressure is not None or network.own_flows is not None:
        network = with_least_pressure(network, min_pressure)
    return Case(network, loads, network.flow_unit).in_unit(unit)


def read_network(
    path: PathLike,
    *,
    unit: str | None = None,
    calorific_value: float | None = None,
    density: float | None = None,
    min_pressure: float | None = None,
) -> Network:
    """Read a network.

    Parameters
    ----------
    path : path
        A case file or a pandapipes net (.json), a GasLib network (.net), a MATGAS file (.m), a
        workbook (.xlsx), or "example:NAME".
    unit : str, optional
        The unit of flow to convert it to, such as "kWh/h". Its results are then in that unit, and
        so are histories that state none.
    calorific_value, density : float, optional
        In kWh/m³ (gross) and kg/m³, for cubic metres at 0 °C, in place of the file's.
    min_pressure : float, optional
        The least gauge pressure in bar, at the nodes that have none.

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
    return read_case(path, unit, calorific_value, density, min_pressure).network


def read_loads(
    path: PathLike,
    *,
    unit: str | None = None,
    calorific_value: float | None = None,
    density: float | None = None,
) -> Loads:
    """Read the loads of a case file.

    Parameters
    ----------
    path : path
        A case file (.json), or "example:NAME".
    unit, calorific_value, density
        As for `read_network`.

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
    return require_loads(read_case(path, unit, calorific_value, density).loads, path)


def require_loads(loads: Loads | None, path: PathLike) -> Loads:
    if loads is None:
        raise InputError(f"{path} has no loads. Fit them to a history with {HISTORY}.")
    return loads
