"""From a command's flags to the library's objects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .. import checks
from ..errors import InputError
from ..files import naming
from ..gas.loads.fit import fit_loads
from ..gas.loads.history import History
from ..gas.loads.model import Loads
from ..gas.loads.period import Period
from ..gas.loads.supply import Supply
from ..gas.network.in_use import cut_off
from ..gas.network.network import Network, terminal
from ..io.histories.read import read_history
from ..io.networks.read import read_case, require_loads
from ..io.results.plan import read_extension
from ..io.results.study import CAPACITY_KEYS, OPERATING_KEYS, PROBLEM_KEYS
from ..operating import Options, with_limits
from ..problem import GasProblem
from ..sampling.sampler import Progress

Flags = Mapping[str, Any]

_SOURCES = (
    *("network", "history", "nomination", "decimal"),
    *("capacities", "stations", "capacity_from_history"),
)


def case(flags: Flags) -> tuple[Network, Loads | None]:
    network, loads = read_case(flags["network"])
    if flags.get("capacities"):
        with naming("--capacity"):
            network = network.with_capacities(flags["capacities"])
    if flags.get("stations"):
        with naming("--station"):
            network = network.with_stations(flags["stations"])
    return network, loads


def history(flags: Flags, fitted_exits: int = 0) -> History:
    """The chosen days."""
    period = _period(flags)
    return period.of(read_history(flags["history"], decimal=flags.get("decimal")), fitted_exits)


def _period(flags: Flags) -> Period:
    return Period.checked(flags.get("months"), flags.get("from"), flags.get("to"))


def booked(flags: Flags, network: Network, supply: Supply | None) -> Network:
    """The more specific flag wins: --capacity over --capacity-from-history."""
    options = Options(capacity_from_history=flags.get("capacity_from_history"))
    if options.capacity_from_history is None:
        return network
    return with_limits(network, options, supply).with_capacities(flags.get("capacities") or {})


def operating(flags: Flags) -> dict[str, Any]:
    """The keywords for a network that is `booked` already."""
    return {k: flags[k] for k in OPERATING_KEYS if k in flags and k != "capacity_from_history"}


def problem(
    case: tuple[Network, Loads | None],
    flags: Flags,
    workers: Mapping[str, Any],
    progress: Progress | None,
) -> GasProblem:
    (network, loads), distribution = case, flags.get("distribution")
    if flags.get("history"):
        loads = fit_loads(history(flags, len(network.exits)), network, distribution or "clipped")
    elif _period(flags).settings():
        raise InputError(f"{_period(flags)} chooses days of a history. Give one with --history.")
    loads = require_loads(loads, flags["network"])
    return GasProblem(
        booked(flags, network, loads._supply),
        loads.with_distribution(distribution) if distribution else loads,
        progress=progress,
        **workers,
        **problem_options(flags),
    )


def problem_options(flags: Flags) -> dict[str, Any]:
    chosen = {key: flags[key] for key in PROBLEM_KEYS if key in flags}
    return {"rng": flags.get("seed", 0), **operating(flags), **chosen}


def capacity_options(flags: Flags, network: Network) -> dict[str, Any]:
    options = {key: flags[key] for key in CAPACITY_KEYS if key in flags}
    return options | {"nodes": options.get("nodes") or None, "granted": extension(flags, network)}


def extension(flags: Flags, network: Network) -> dict[str, float]:
    """The more specific flag wins: --extend over --plan, and that over the value for all nodes."""
    found: dict[str, float] = {}
    lonely = cut_off(network)
    for kind, names in (("exits", network.exits), ("entries", network.entries)):
        if (value := flags.get(f"extend_{kind}")) is not None:
            reached = (name for name in names if name not in lonely)
            found |= dict.fromkeys(reached, checks.number(value, f"--extend-{kind}", minimum=0))
    if flags.get("plan"):
        planned = read_extension(flags["plan"])
        with naming(flags["plan"]):
            found |= {terminal(network, name).id: value for name, value in planned.items()}
    return found | dict(flags.get("extend") or {})


def sources(flags: Flags) -> dict[str, Any]:
    """The settings that the library does not see, and that a repeat needs."""
    return {key: flags[key] for key in _SOURCES if flags.get(key)} | _period(flags).settings()
