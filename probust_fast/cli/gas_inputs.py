"""From a command's flags to the library's objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core import checks
from ..core.errors import InputError
from ..core.files import naming
from ..gas.loads.fit import fit_loads
from ..gas.loads.history import History, details_of, revised
from ..gas.loads.loads import model_of
from ..gas.loads.period import Period
from ..gas.loads.supply import Supply
from ..gas.network.conversion import into_network
from ..gas.network.in_use import cut_off
from ..gas.network.network import Network, terminal
from ..gas.network.nomination import Nomination
from ..gas.network.units import parse_unit, rate
from ..gas.questions.common.operating import Options, with_limits
from ..gas.questions.problem import GasProblem
from ..io.histories.read import read_history
from ..io.meters import for_network
from ..io.networks.read import Case, read_case, require_loads
from ..io.nominations.read import read_nomination
from ..io.results.plan import read_plan
from ..io.results.study import (
    CAPACITY_KEYS,
    HISTORY_KEYS,
    NETWORK_KEYS,
    OPERATING_KEYS,
    PROBLEM_KEYS,
)
from ..sampling.sampler import Progress

Flags = Mapping[str, Any]

_SOURCES = (
    *("network", "history", "nomination", "decimal"),
    *("capacities", "stations", "capacity_from_history"),
    *NETWORK_KEYS,
    *HISTORY_KEYS,
)


def case(flags: Flags) -> Case:
    found = read_case(flags["network"], *map(flags.get, NETWORK_KEYS))
    network = found.network
    if flags.get("capacities"):
        with naming("--capacity"):
            network = network.with_capacities(flags["capacities"])
    if flags.get("stations"):
        with naming("--station"):
            network = network.with_stations(flags["stations"])
    return found._replace(network=network)


def history(case: Case, flags: Flags, to_fit: bool = False) -> History:
    """The chosen days, for the network. A table without a unit has that of the network's file."""
    period, network = _period(flags), case.network
    options = {key.removeprefix("history_"): flags[key] for key in HISTORY_KEYS if flags.get(key)}
    found = read_history(flags["history"], decimal=flags.get("decimal"), **options)
    if unit := flags.get("history_unit"):
        into_network(parse_unit(unit) or rate(unit, "--history-unit"), network, "--history-unit")
    if case.own_unit != network.flow_unit:
        series = details_of(found).series or ()
        found = revised(
            found, series=tuple(s._replace(unit=s.unit or case.own_unit) for s in series)
        )
    return period.of(for_network(found, network), to_fit * len(network.exits))


def nomination(case: Case, flags: Flags) -> Nomination | None:
    if not flags["nomination"]:
        return None
    found = read_nomination(flags["nomination"], decimal=flags["decimal"])
    if case.own_unit and case.own_unit != case.network.flow_unit:
        return replace(found, units=dict.fromkeys(found.flows, case.own_unit) | {**found.units})
    return found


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
    case: Case,
    flags: Flags,
    workers: Mapping[str, Any],
    progress: Progress | None,
) -> GasProblem:
    (network, loads, _), distribution = case, flags.get("distribution")
    if flags.get("history"):
        loads = fit_loads(history(case, flags, to_fit=True), network, distribution or "clipped")
    elif _period(flags).settings():
        raise InputError(f"{_period(flags)} chooses days of a history. Give one with --history.")
    loads = require_loads(loads, flags["network"])
    return GasProblem(
        booked(flags, network, model_of(loads).supply),
        loads.with_distribution(distribution) if distribution else loads,
        progress=progress,
        **workers,
        **problem_options(flags),
    )


def problem_options(flags: Flags) -> dict[str, Any]:
    chosen = {key: flags[key] for key in PROBLEM_KEYS if key in flags}
    return {"rng": flags.get("seed", 0), **operating(flags), **chosen}


def capacity_options(case: Case, flags: Flags) -> dict[str, Any]:
    options = {key: flags[key] for key in CAPACITY_KEYS if key in flags}
    return options | {"nodes": options.get("nodes") or None, "granted": extension(case, flags)}


def extension(case: Case, flags: Flags) -> dict[str, float]:
    """The more specific flag wins: --extend over --plan, and that over the value for all nodes."""
    found: dict[str, float] = {}
    network, lonely = case.network, cut_off(case.network)
    for kind, names in (("exits", network.exits), ("entries", network.entries)):
        if (value := flags.get(f"extend_{kind}")) is not None:
            reached = (name for name in names if name not in lonely)
            found |= dict.fromkeys(reached, checks.number(value, f"--extend-{kind}", minimum=0))
    if flags.get("plan"):
        planned = read_plan(flags["plan"], network, case.own_unit)
        with naming(flags["plan"]):
            found |= {terminal(network, name).id: value for name, value in planned.items()}
    return found | dict(flags.get("extend") or {})


def sources(flags: Flags) -> dict[str, Any]:
    """The settings that the library does not see, and that a repeat needs."""
    return {key: flags[key] for key in _SOURCES if flags.get(key)} | _period(flags).settings()
