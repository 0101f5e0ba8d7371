"""A stored plan: its extension, and what it was made for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...core.results import FORMAT_VERSION, Plan
from ...gas.network.conversion import gas_of, into_network
from ...gas.network.network import Network
from ...gas.network.units import Gas, rate
from ..json_file import as_object, check_format, parse_object

_REPORT = "probust-report"
_FOR_READING = (".xlsx", ".csv", ".html")
_GAS = ("density", "calorific_value")


@dataclass(frozen=True)
class StoredPlan:
    """One flow in its figures is `scale` in its network's. A bare extension has no `level`.

    Before 0.3.0 a plan had no `assumptions`, and its `settings` had the flags that were given.
    """

    name: str
    extension: Mapping[str, float]
    unit: str | None = None
    level: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    assumptions: Mapping[str, Any] = field(default_factory=dict)
    scale: float = 1.0

    @property
    def granted(self) -> dict[str, float]:
        """What it was made on top of, in the network's unit."""
        return {name: self.scale * size for name, size in self.settings.get("granted", {}).items()}

    def for_network(self, network: Network, own_unit: str | None = None) -> StoredPlan:
        """With its extension in that one's unit. `own_unit` is for a plan that records none."""
        with naming(self.name):
            scale = _scale(self.unit or own_unit, self.settings, network)
        extension = {name: size * (scale / self.scale) for name, size in self.extension.items()}
        return replace(self, extension=extension, scale=scale)


def read_extension(path: PathLike, network: Network | None = None) -> dict[str, float]:
    """Read the extension of a stored plan.

    Parameters
    ----------
    path : path
        The JSON of a plan or a report, or any JSON object with an "extension" by node.
    network : Network, optional
        Convert the plan to this network's unit, if it records another.

    Returns
    -------
    dict
        New capacity by node. To have the plan's assumptions checked, give a question the path.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import probust_fast as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.json")
    ...     _ = path.write_text('{"extension": {"exit1": 12.5}}')
    ...     print(pf.read_extension(path))
    {'exit1': 12.5}
    """
    plan = read_plan(path).for_network(network) if network else read_plan(path)
    return dict(plan.extension)


def read_plan(path: PathLike) -> StoredPlan:
    """By its content, whatever its name is."""
    file = locate(path)
    with naming(path):
        data = read_bytes(file)
        is_object = data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
        if file.suffix.lower() in _FOR_READING and not is_object:
            raise InputError("A plan is read from JSON alone. Write it with -o plan.json.")
        return _parsed(parse_object(data), str(path))


def _parsed(document: dict[str, Any], name: str) -> StoredPlan:
    settings = _part(document, "settings")
    if document.get("format") == _REPORT:
        check_format(document, _REPORT, "format_version", FORMAT_VERSION)
        document = as_object(document.get("plan"), "The report's plan")
        settings = settings | _part(document, "settings")
    if "plans" in document and "extension" not in document:
        raise InputError("There are plans for several levels. Give one of its 'plans' alone.")
    if "extension" not in document:
        raise InputError("There is no 'extension'. Give the output of `capacity --json`.")
    extension = _sizes(document["extension"], "The extension")
    gas = {key: checks.positive(settings[key], f"The {key}") for key in _GAS if settings.get(key)}
    if "format" not in document:
        return StoredPlan(name, extension, document.get("unit"), settings=gas)
    check_format(document, Plan.format, "format_version", FORMAT_VERSION)
    level = None if document.get("level") is None else checks.level(document["level"])
    granted = _sizes(settings.get("granted") or {}, "The granted capacity")
    assumptions = _checked(_part(document, "assumptions"))
    settings = _checked(settings) | gas | {"granted": granted}
    return StoredPlan(name, extension, document.get("unit"), level, settings, assumptions)


def _part(document: dict[str, Any], key: str) -> dict[str, Any]:
    return as_object(document.get(key) or {}, f"The entry {key!r}")


def _sizes(value: Any, what: str) -> dict[str, float]:
    return {
        name: checks.number(size, f"{what} at {checks.show(name)}", minimum=0)
        for name, size in as_object(value, what).items()
    }


def _checked(assumed: dict[str, Any]) -> dict[str, Any]:
    """Those that are calculated with. The others are only compared."""
    tables = {key: _part(assumed, key) for key in ("stations", "capacities", "contents")}
    _sizes({name: size or 0 for name, size in tables["capacities"].items()}, "The capacity")
    for key in ("mean_demand", "least_pressure"):
        checks.number(assumed.get(key, 0), f"The {key}")
    if not isinstance(months := assumed.get("months", []), list):
        raise InputError(f"The months are {checks.show(months)}. List their numbers.")
    for month in months:
        checks.integer(month, "A month", 1, 12)
    return assumed | {key: table for key, table in tables.items() if key in assumed}


def _scale(name: str | None, settings: Mapping[str, Any], network: Network) -> float:
    """Through the volume that the plan meant, if its gas was another."""
    then = {key: settings[key] for key in _GAS if settings.get(key)}
    now: Gas = gas_of(network)
    same_gas = all(getattr(now, key) in (None, value) for key, value in then.items())
    if name is None or (name == network.flow_unit and same_gas):
        return 1.0
    unit, purpose = rate(name, "The plan's unit"), f"A plan in {name}"
    if then and not (same_gas and rate(network.flow_unit or name, "The unit").kind == unit.kind):
        unit = unit._replace(
            kind="volume", size=unit.size / now._replace(**then).in_one_m3(unit.kind, purpose)
        )
    return into_network(unit, network, purpose)
