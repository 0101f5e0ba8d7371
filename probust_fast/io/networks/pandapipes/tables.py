"""What we read of a net, whether it is live or comes from a file."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core import checks
from ....core.checks import show
from ....core.errors import InputError
from ....core.notices import Notice, warn
from .properties import Property, table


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
    """The fluid's properties are by temperature, but its compressibility by pressure in bar.

    `by_both` is a compressibility by pressure and temperature.
    """

    tables: Mapping[str, Mapping[Any, Mapping[str, Any]]]
    fluid: Mapping[str, Property]
    is_gas: bool
    pump_curves: Mapping[str, Sequence[float]]
    warnings: tuple[Notice, ...] = ()
    by_both: Callable[[float, float], float] | None = None

    def elements(self, table: str) -> Iterator[Element]:
        return (Element(table, key, cells) for key, cells in self.tables.get(table, {}).items())

    def _property(self, name: str) -> Property:
        if name not in self.fluid:
            raise InputError(f"The fluid has no {name}. Add that property.")
        return self.fluid[name]

    def property(self, name: str, at: float) -> float:
        return checks.positive(self._property(name)(at), f"The fluid's {name}")

    def compressibility(self, temperature: float) -> Property:
        if (by_both := self.by_both) is None:
            return self._property("compressibility")
        return lambda pressure: by_both(pressure, temperature)


def live_net(net: Any) -> Net:
    if (
        not isinstance(net, Mapping)
        or "junction" not in net
        or not hasattr(net.get("fluid"), "is_gas")
    ):
        raise InputError(f"{show(net)} is no pandapipes net with a fluid. Give one.")
    tables = {name: t.to_dict("index") for name, t in net.items() if hasattr(t, "itertuples")}
    properties = net["fluid"].all_properties
    fluid = {name: _by_value(found, name) for name, found in properties.items()}
    pumps = (net.get("std_types") or {}).get("pump", {})
    curves = {name: list(pump.reg_par) for name, pump in pumps.items()}
    found = Net(tables, fluid, bool(net["fluid"].is_gas), curves)
    if getattr(z := properties.get("compressibility"), "allow_2d", False):
        found = found._replace(by_both=lambda *at: _value(z, *at))
    if getattr(viscosity := properties.get("viscosity"), "allow_2d", False):
        bar = 1 + max((grid.number("p_bar", 0) for grid in found.elements("ext_grid")), default=0)
        fluid["viscosity"] = lambda temperature: _value(viscosity, temperature, bar)
        text = (
            f"The fluid's viscosity is taken at {bar:.3g} bar throughout. If it falls with the "
            "pressure, the answer is a little too pessimistic."
        )
        found = found._replace(warnings=warn("simplified-fluid", text))
    return found


def _value(found: Any, *at: float) -> float:
    return float(np.ravel(found.get_at_value(*(np.array([x]) for x in at)))[0])


def _by_value(found: Any, name: str) -> Property:
    points = getattr(found, "prop_getter", None)
    if points is not None and hasattr(points, "x"):  # a table, which may refuse what lies beyond it
        return lambda at: table(points.x, points.y, f"The fluid's {name}")(at)
    return lambda at: _value(found, at)
