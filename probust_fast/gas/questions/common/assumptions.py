"""What a plan's level rests on, and how that differs from what is assumed where it is used."""

import hashlib
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from statistics import fmean
from typing import Any

from ....core.errors import InputError
from ....core.files import is_file, locate, read_bytes
from ....core.notices import option
from ....core.text import amount
from ....io.results.plan import StoredPlan
from ...loads.loads import Loads, model_of
from ...loads.usage import mean_flows
from ...network.network import Network, open_parts
from .operating import OperatingOptions

Keys = Mapping[str, Any]

_OPERATING = {field.name: field.default for field in fields(OperatingOptions)}
_SEASON, _FILES = ("months", "from", "to"), ("decisions", "bounds")
_SAME = 1e-6  # relative; units are converted there and back
_OTHER_DEMAND = 0.02
_NAMED = 4  # stations or capacities


def assumptions_of(network: Network, settings: Keys, loads: Loads | None) -> dict[str, Any]:
    """As plain data. `settings` has the options for stations and supply, and any choice of days."""
    model = loads and model_of(loads)
    given = {**(model.season if model else {}), **settings}
    found = {key: given[key] for key in _SEASON if given.get(key)}
    found |= {
        key: given[key] for key, usual in _OPERATING.items() if given.get(key, usual) != usual
    }
    terminals = map(network.node, network.entries + network.exits)
    found["stations"] = _states(network)
    found["capacities"] = {node.id: node.limit for node in terminals if node.limit < math.inf}
    found["contents"] = {key: _digest(found[key]) for key in _FILES if key in found}
    found["least_pressure"] = fmean([network.node(n).pressure_min for n in network.exits] or [0])
    if model:
        found |= {} if model.history else {"days": "unknown"}
        found["mean_demand"] = float(mean_flows(network, model)[len(network.entries) :].sum())
    return found


def _states(network: Network) -> dict[str, str]:
    """Those that are not active. Shut-off parts are left out, since a problem closes them."""
    if not (arcs := [arc for arc in network.arcs if arc.state != "active"]):
        return {}
    live = (p for p in open_parts(network) if {"entry", "exit"} <= {node.kind for node in p})
    reached = {node.id for part in live for node in part}
    return {arc.id: arc.state for arc in arcs if arc.source in reached or arc.target in reached}


def _digest(path: str) -> str | None:
    with suppress(InputError):
        if is_file(file := locate(path)):  # a pipe has been read already
            return hashlib.sha256(read_bytes(file)).hexdigest()
    return None


def differences(
    plan: StoredPlan, now: Keys, levels: Collection[float], overridden: Keys, network: Network
) -> list[str]:
    """Each as the plan had it, and as it is now. `overridden` has a command's flags."""
    then = plan.assumptions or plan.settings
    found = list(_of_days(plan, then, now))
    if set(levels) - {plan.level}:
        here = " and ".join(f"{level:.15g}" for level in levels)
        found.append(f"{option('level', plan.level)} (here {here})")
    for key, usual in _OPERATING.items():
        old, new = then.get(key, usual), now.get(key, usual)
        if key in _FILES and old and new:
            digests = then.get("contents", {}).get(key), now["contents"][key]
            if all(digests) and digests[0] != digests[1]:
                found.append(f"{option(key, old)} (here {new}, which holds other values)")
            if all(digests) or Path(str(old)).name == Path(new).name:
                continue
        if old != new:
            found.append(_change(key, old, new))
    found += _of_pressures(plan, then, now, overridden)
    found += _few(list(_of_stations(plan, then, now, overridden, network)), "stations")
    return found + _few(list(_of_capacities(plan, then, now, overridden, network)), "capacities")


def _of_pressures(plan: StoredPlan, then: Keys, now: Keys, overridden: Keys) -> list[str]:
    """Those that a file of bounds sets are named with it."""
    old, new = plan.settings.get("min_pressure"), overridden.get("min_pressure")
    if old is not None and new is not None:
        return [_change("min_pressure", old, new)] * (old != new)
    if "least_pressure" not in then or then.get("bounds") or now.get("bounds"):
        return []
    old, new = then["least_pressure"], now["least_pressure"]
    text = f"least pressures at the exits of {old:.5g} bar on average (here {new:.5g})"
    return [f"{text}, as {option('min_pressure')} sets them"] * (not math.isclose(old, new))


def _change(keyword: str, old: object, new: object) -> str:
    shown = ",".join(map(str, new)) if isinstance(new, tuple) else new
    here = "given" if new is True else "not given" if new is None or new is False else shown
    had = f"no {option(keyword)}" if old is None or old is False else option(keyword, old)
    return f"{had} (here {here})"


def _few(texts: list[str], kind: str) -> list[str]:
    return texts[:_NAMED] + [f"{len(texts) - _NAMED:,} more {kind}"] * (len(texts) > _NAMED)


def _of_days(plan: StoredPlan, then: Keys, now: Keys) -> Iterator[str]:
    """A case file does not say which days its loads are of, but their mean shows a difference."""
    old, new = (tuple(each.get("months", ())) for each in (then, now))
    changes = []
    if set(old or range(1, 13)) != set(new or range(1, 13)):
        changes.append(_change("months", old or None, new or None))
    for key, keyword in (("from", "from_"), ("to", "to")):
        if then.get(key) != now.get(key):
            changes.append(_change(keyword, then.get(key), now.get(key)))
    demands = plan.scale * then.get("mean_demand", math.nan), now.get("mean_demand", math.nan)
    if ("days" in then or "days" in now) and math.isclose(*demands, rel_tol=_SAME):
        return  # a case that was fitted to those very days
    yield from changes
    if not (changes or math.isnan(sum(demands)) or math.isclose(*demands, rel_tol=_OTHER_DEMAND)):
        yield "a mean demand of {} (here {})".format(*(amount(one, 4) for one in demands))


def _given(plan: StoredPlan, overridden: Keys, key: str) -> list[str]:
    return [*plan.settings.get(key, ()), *(overridden.get(key) or ())]


def _of_stations(
    plan: StoredPlan, then: Keys, now: Keys, overridden: Keys, network: Network
) -> Iterator[str]:
    old, states = then.get("stations", {}), {arc.id: arc.state for arc in network.arcs}
    names = [*old, *now["stations"]] if plan.assumptions else _given(plan, overridden, "stations")
    for name in dict.fromkeys(names):
        state = old.get(name, "active" if plan.assumptions else None)
        if name in states and state != states[name]:
            flag = option("stations", python="the state", flag="--station")
            yield _by_id(flag, name, state, states[name])


def _of_capacities(
    plan: StoredPlan, then: Keys, now: Keys, overridden: Keys, network: Network
) -> Iterator[str]:
    """What is booked from a history follows from that option and the days, which are named."""
    is_booked = any(each.get("capacity_from_history") for each in (then, now))
    free = network.exits if is_booked else network.entries + network.exits
    names = [*(free if plan.assumptions else ()), *_given(plan, overridden, "capacities")]
    old, flag = (
        then.get("capacities", {}),
        option("capacities", python="the capacity", flag="--capacity"),
    )
    for name in dict.fromkeys(names):
        size = math.inf if old.get(name) is None else plan.scale * old[name]
        here, is_known = now["capacities"].get(name, math.inf), plan.assumptions or name in old
        if not (is_known and math.isclose(size, here, rel_tol=_SAME)):
            yield _by_id(flag, name, f"{size:.7g}" if is_known else None, f"{here:.7g}")


def _by_id(flag: str, name: str, old: object, new: str) -> str:
    had = f"{flag} of {name} as in the network's file" if old is None else f"{flag} {name}={old}"
    return f"{had} (here {new})"
