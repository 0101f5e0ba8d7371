"""What we read of a net, whether it is live or comes from a file."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core import checks
from ....core.checks import show
from ....core.errors import InputError

Property = Callable[[float], float]


class Element(NamedTuple):
    table: str
    key: Any
    cells: Mapping[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {show(self.key)}"

    def has(self, column: str) -> bool:
        value = self.cells.get(column)
        return value is not None and not (isinstance(value, float) and math.isnan(value))

    def number(
        self, column: str, default: float | None = None, least: float = -checks.LARGEST
    ) -> float:
        if self.has(column):
            return checks.number(self.cells[column], f"The {column} of {self}", minimum=least)
        if default is None:
            raise InputError(f"The {self} has no {column}. Add it.")
        return default

    def is_set(self, column: str) -> bool:
        value = self.cells[column] if self.has(column) else True
        if value not in (True, False):
            raise InputError(f"The {column} of {self} is {show(value)}. Give true or false.")
        return bool(value)


class Net(NamedTuple):
    """The fluid's properties are by temperature, but its compressibility by pressure in bar."""

    tables: Mapping[str, Mapping[Any, Mapping[str, Any]]]
    fluid: Mapping[str, Property]
    is_gas: bool
    pump_curves: Mapping[str, Sequence[float]]

    def elements(self, table: str) -> Iterator[Element]:
        return (Element(table, key, cells) for key, cells in self.tables.get(table, {}).items())

    def property(self, name: str, at: float) -> float:
        if name not in self.fluid:
            raise InputError(f"The fluid has no {name}. Add that property.")
        return checks.positive(self.fluid[name](at), f"The fluid's {name}")


def live_net(net: Any) -> Net:
    if (
        not isinstance(net, Mapping)
        or "junction" not in net
        or not hasattr(net.get("fluid"), "is_gas")
    ):
        raise InputError(f"{show(net)} is no pandapipes net with a fluid. Give one.")
    tables = {name: t.to_dict("index") for name, t in net.items() if hasattr(t, "itertuples")}
    fluid = {name: _by_value(found) for name, found in net["fluid"].all_properties.items()}
    pumps = (net.get("std_types") or {}).get("pump", {})
    curves = {name: list(pump.reg_par) for name, pump in pumps.items()}
    return Net(tables, fluid, bool(net["fluid"].is_gas), curves)


def _by_value(found: Any) -> Property:
    return lambda at: float(np.ravel(found.get_at_value(at))[0])
