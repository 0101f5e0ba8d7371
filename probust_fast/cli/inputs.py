"""From a command's flags, or a study's keys, to the arguments of a question's function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from ..core import checks
from ..core.errors import InputError
from ..core.files import naming
from ..core.options import Option
from ..core.results import Result
from ..gas.loads.fit import fit_to_history
from ..gas.loads.history import History
from ..gas.loads.loads import Loads, of_season
from ..gas.loads.period import Period
from ..gas.loads.supply import entry_supply
from ..gas.network.conversion import into_network
from ..gas.network.in_use import cut_off
from ..gas.network.network import Network
from ..gas.network.nomination import Nomination
from ..gas.network.units import parse_unit, rate
from ..gas.questions.common.operating import OperatingOptions, with_limits
from ..gas.questions.common.plans import Use, added
from ..gas.questions.common.risk_model import RiskModel
from ..gas.questions.problem import GasProblem, risk_model_of
from ..io.histories.by_node import history_by_node
from ..io.histories.choices import Choices
from ..io.histories.read import read_readings
from ..io.names import read_names
from ..io.networks.read import Case, read_case, require_loads
from ..io.nominations.read import read_nomination
from ..io.results.plan import StoredPlan, read_plan

R = TypeVar("R", bound=Result)

_OBJECTS = ("case", "history", "nomination", "loads", "network", "problem", "model")
_CHOICES = "columns", "where", "blank", "daily", "decimal", "sheet", "timezone", "exits_negative"
_EXTENSIONS = ("extension", "granted")


class Inputs:
    """Each of `_OBJECTS` is read when a function first names it, and takes its keywords away."""

    def __init__(self, options: Sequence[Option], flags: Mapping[str, Any]) -> None:
        given = ((one, flags.get(one.key)) for one in options)
        self._options = [
            o for o, value in given if value or (value is not None and o.form != "many")
        ]
        self._flags = {one.key: flags[one.key] for one in self._options}
        self._keywords: dict[str, Any] = {}  # the function must take those that no object does
        self._offered: dict[str, Any] = {}  # to a function that names them

    def answer(self, function: Callable[..., R], preview: Any = None, **running: Any) -> R:
        """`running` has the workers, the progress and the checkpoint, as the library takes them."""
        for one in self._options:
            group = self._keywords if one.use == "keyword" else self._offered
            group[one.keyword] = self._flags[one.key]
        extensions = []
        for keyword in _EXTENSIONS:
            keys = [one.key for one in self._options if one.keyword == keyword]
            extensions.append(self._extension(keys))
            (self._keywords if keys else self._offered)[keyword] = extensions[-1]
        self._keywords |= {key: value for key, value in running.items() if value is not None}
        self._offered |= running | {"preview": preview}
        named, parameters = self.named_by(function), inspect.signature(function).parameters
        takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
        left = {k: v for k, v in self._keywords.items() if takes_any or k not in running}
        given = self.shown_network(), vars(self).get("loads"), self.sources(), self._flags
        use, level = Use(*given, self._plans, extensions), self._flags.get("level")
        if named.get("preview"):
            named["preview"] = lambda result: preview(use.noted(result, level))
        with use.explaining(level):
            return use.noted(function(**left | named), level)

    def named_by(self, function: Callable[..., object], skip: int = 0) -> dict[str, Any]:
        names = list(inspect.signature(function).parameters)[skip:]
        objects = {name: getattr(self, name) for name in _OBJECTS if name in names}
        return {key: value for key, value in self._offered.items() if key in names} | objects

    def close(self) -> None:
        if "problem" in vars(self):
            self.problem.close()

    def sources(self) -> dict[str, Any]:
        """The settings that the library does not see, and that a repeat needs."""
        keys = [*(one.key for one in self._options if one.use == "input"), "capacity_from_history"]
        return {k: self._flags[k] for k in keys if self._flags.get(k)} | self._period.settings()

    def shown_network(self) -> Network:
        """With the capacities and bounds that were in force."""
        if "problem" in vars(self):
            return self.problem.network
        bounds = OperatingOptions(bounds=self._flags.get("bounds"))
        return with_limits(vars(self).get("network", self.case.network), bounds, None)

    @cached_property
    def case(self) -> Case:
        flags, keys = self._flags, ("unit", "calorific_value", "density", "min_pressure")
        found = read_case(flags["network"], *map(flags.get, keys))
        network = found.network
        if flags.get("capacities"):
            with naming("--capacity"):
                network = network.with_capacities(flags["capacities"])
        if flags.get("stations"):
            with naming("--station"):
                network = network.with_stations(flags["stations"])
        return found._replace(network=network)

    @cached_property
    def history(self) -> History | None:
        return self._period.of(self._all_days) if self._flags.get("history") else None

    @cached_property
    def nomination(self) -> Nomination | None:
        if not (file := self._flags.get("nomination")):
            return None
        found, own_unit = (
            read_nomination(file, decimal=self._flags.get("decimal")),
            self.case.own_unit,
        )
        if own_unit and own_unit != self.case.network.flow_unit:
            return replace(found, units=dict.fromkeys(found.flows, own_unit) | {**found.units})
        return found

    @cached_property
    def loads(self) -> Loads:
        (network, loads, _), distribution = self.case, self._keywords.pop("distribution", None)
        if self._flags.get("history"):
            days = self._period.of(self._all_days, len(network.exits))
            fitted = fit_to_history(days, network, distribution or "clipped")
            return of_season(fitted, self._period.settings())
        if self._period.settings():
            raise InputError(f"{self._period} chooses days of a history. Give one with --history.")
        loads = require_loads(loads, self._flags["network"])
        return loads.with_distribution(distribution) if distribution else loads

    @cached_property
    def network(self) -> Network:
        """The more specific flag wins: --capacity over --capacity-from-history."""
        network, multiple = self.case.network, self._keywords.pop("capacity_from_history", None)
        if multiple is None:
            return network
        booking = OperatingOptions(capacity_from_history=multiple)
        supply = entry_supply(self.history, network) if self.history else None
        booked = with_limits(network, booking, supply)
        return booked.with_capacities(self._flags.get("capacities", {}))

    @cached_property
    def problem(self) -> GasProblem:
        loads, network = self.loads, self.network
        own = inspect.signature(GasProblem).parameters.keys() & self._keywords
        return GasProblem(network, loads, **{key: self._keywords.pop(key) for key in own})

    @property
    def model(self) -> RiskModel:
        return risk_model_of(self.problem)

    @property
    def _period(self) -> Period:
        return Period.checked(*map(self._flags.get, ("months", "from", "to")))

    @cached_property
    def _all_days(self) -> History:
        """For the network. A table without a unit has that of the network's file."""
        (network, _, own_unit), flags = self.case, self._flags
        given = {key: flags[key] for key in _CHOICES if flags.get(key)}
        if unit := flags.get("history_unit"):
            own = parse_unit(unit) or rate(unit, "--history-unit")
            into_network(own, network, "--history-unit")
        names = flags.get("names") and read_names(flags["names"], flags.get("decimal"))
        choices = Choices(unit=unit, names=names, **given)
        return history_by_node(read_readings(flags["history"], choices), choices, network, own_unit)

    @cached_property
    def _plans(self) -> list[StoredPlan]:
        given, case = self._flags.get("plan") or [], self.case
        files = [given] if isinstance(given, str) else given
        return [read_plan(file).for_network(case.network, case.own_unit) for file in files]

    def _extension(self, keys: Sequence[str]) -> dict[str, float]:
        """The more specific flag wins: --extend over --plan, and that over one value for all."""
        flags, found = {key: self._flags[key] for key in keys}, dict[str, float]()
        network = self.case.network
        for kind, names in (("exits", network.exits), ("entries", network.entries)):
            if (value := flags.get(f"extend_{kind}")) is not None:
                lonely, value = (
                    cut_off(network),
                    checks.number(value, f"--extend-{kind}", minimum=0),
                )
                found |= {name: value for name in names if name not in lonely}
        if flags.get("plan"):
            found |= added(self._plans, network)
        return found | dict(flags.get("extend", {}))
