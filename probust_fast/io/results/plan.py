"""The extension in a stored plan."""

from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...core.log import logger
from ...core.results import FORMAT_VERSION, Plan
from ...gas.network.conversion import gas_of, into_network
from ...gas.network.network import Network
from ...gas.network.units import Gas, rate
from ..json_file import as_object, check_format, parse_object

_FOR_READING = (".xlsx", ".csv", ".html")


def read_extension(path: PathLike, network: Network | None = None) -> dict[str, float]:
    """Read the extension of a stored plan.

    Parameters
    ----------
    path : path
        What `capacity --json` printed, or any JSON object with an "extension" by node.
    network : Network, optional
        Convert the plan to this network's unit, if it records another.

    Returns
    -------
    dict
        New capacity by node.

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
    return read_plan(path, network, None)


def read_plan(path: PathLike, network: Network | None, own_unit: str | None) -> dict[str, float]:
    """`own_unit` is that of a plan which records none."""
    file = locate(path)
    with naming(path):
        if file.suffix.lower() in _FOR_READING:
            raise InputError("A plan is read from JSON alone. Write it with -o plan.json.")
        document = parse_object(read_bytes(file))
        if "plans" in document and "extension" not in document:
            raise InputError("There are plans for several levels. Give one of its 'plans' alone.")
        if "extension" not in document:
            raise InputError("There is no 'extension'. Give the output of `capacity --json`.")
        if "format" in document:
            check_format(document, Plan.format, "format_version", FORMAT_VERSION)
        if "format" in document and (granted := _settings(document).get("granted")):
            logger.warning(
                "Warning: %s was planned on top of capacity that was granted at %s, which is no "
                "part of it. If that still holds, give it as well.",
                path,
                checks.listing(list(as_object(granted, "The entry 'granted'"))),
            )
        scale = _scale(document, network, own_unit) if network else 1.0
        return {
            name: scale * checks.number(value, f"The extension at {checks.show(name)}", minimum=0)
            for name, value in as_object(document["extension"], "The extension").items()
        }


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    return as_object(document.get("settings") or {}, "The entry 'settings'")


def _scale(document: dict[str, Any], network: Network, own_unit: str | None) -> float:
    """Through the volume that the plan meant, if its gas was another."""
    name = document.get("unit") or own_unit
    settings = _settings(document)
    then = {k: checks.positive(settings[k], f"The {k}") for k in Gas._fields if settings.get(k)}
    now = gas_of(network)
    same_gas = all(getattr(now, key) in (None, value) for key, value in then.items())
    if name is None or (name == network.flow_unit and same_gas):
        return 1.0
    unit, purpose = rate(name, "The plan's unit"), f"A plan in {name}"
    if then and not (same_gas and rate(network.flow_unit or name, "The unit").kind == unit.kind):
        unit = unit._replace(
            kind="volume", size=unit.size / now._replace(**then).in_one_m3(unit.kind, purpose)
        )
    return into_network(unit, network, purpose)
