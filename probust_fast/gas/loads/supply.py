"""What the entries supplied in a history, and the shares and capacities that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import count, listing, show
from ...core.errors import InputError
from ...core.notices import Notice, option
from ..network.elements import Node
from ..network.names import match_names
from ..network.network import Network, open_parts
from ..network.shares import connected_parts
from .history import HISTORY, History, details_of

_BOOKING = option("capacity_from_history")


@dataclass(frozen=True)
class Supply:
    """By entry that has a column. A `fault` of these columns matters only where they are used."""

    name: str
    mean: Mapping[str, float]
    highest: Mapping[str, float]
    fault: str = ""


def entry_supply(history: History, network: Network) -> Supply:
    mean, highest, fault = {}, {}, next(iter(details_of(history).unreadable.values()), "")
    names, entries = match_names(history.columns, network), set(network.entries)
    for name, values in zip(names, history.values.T, strict=True):
        if name is None or name not in entries:
            continue
        seen = values[~np.isnan(values)]
        if len(seen):
            mean[name], highest[name] = float(seen.clip(0).mean()), max(float(seen.max()), 0.0)
    totals = np.nansum(history.values[:, [name in mean for name in names]], axis=0)
    if totals.sum() < 0:
        fault = (
            f"The supply in {history.name} is negative, as at {show(list(mean)[totals.argmin()])}. "
            "Give what an entry supplies as a positive number."
        )
    return Supply(history.name, mean, highest, fault)


def with_booked_entries(network: Network, supply: Supply | None, multiple: float) -> Network:
    """Each entry at a multiple of its highest day."""
    if supply is None:
        raise InputError(f"{_BOOKING} needs a history. Give one with {HISTORY}.")
    if supply.fault:
        raise InputError(supply.fault)
    highest = {name: supply.highest[name] for name in network.entries if name in supply.highest}
    if not highest:
        raise InputError(
            f"{supply.name} has no column for an entry, which {_BOOKING} needs. "
            f"Add columns such as {listing(network.entries)}, or book each entry with "
            f"{option('capacities', python='with_capacities', flag='--capacity')}."
        )
    booked = network.with_capacities({name: multiple * day for name, day in highest.items()})
    return _noting_gaps(booked, supply, "whose capacity stays as booked")


def with_usual_shares(network: Network, supply: Supply) -> Network:
    """For a case file. Closed arcs count as connections, so that they can be opened later."""
    if supply.fault or len(network.entries) < 2 or not _has_shares(network, supply):
        return network
    shares: dict[str, float] = {}
    for part in connected_parts(network.nodes, network.arcs):
        shares |= _normalised(part, supply.mean)
    return _noting_gaps(_with_shares(network, shares), supply, "whose share is 0")


def with_firm_shares(network: Network, supply: Supply | None) -> Network:
    """Shares that add up to 1 in each component: the history's, or else the network's own."""
    usual: Mapping[str, float] = {node.id: node.share or 0.0 for node in network.nodes}
    if supply and supply.fault:
        raise InputError(supply.fault)
    if supply and _has_shares(network, supply):
        usual, network = supply.mean, _noting_gaps(network, supply, "whose share is 0")
    shares: dict[str, float] = {}
    for part in open_parts(network):
        entries = [node.id for node in part if node.kind == "entry"]
        found = _normalised(part, usual)
        if not found and len(entries) > 1 and any(node.kind == "exit" for node in part):
            raise InputError(
                f"{option('firm_supply')} needs the usual shares of the entries {listing(entries)} "
                f"of {network.name}. Give a history with a column for each entry, or give each a "
                "'share' in the case file."
            )
        shares |= found or {name: 1 / len(entries) for name in entries}
    return _with_shares(network, shares)


def _has_shares(network: Network, supply: Supply) -> bool:
    return any(supply.mean.get(name) for name in network.entries)


def _normalised(part: list[Node], weights: Mapping[str, float]) -> dict[str, float]:
    found = {node.id: weights.get(node.id, 0.0) for node in part if node.kind == "entry"}
    total = sum(found.values())
    return {name: weight / total for name, weight in found.items()} if total else {}


def _with_shares(network: Network, shares: Mapping[str, float]) -> Network:
    nodes = (replace(n, share=shares.get(n.id)) if n.kind == "entry" else n for n in network.nodes)
    return replace(network, nodes=tuple(nodes))


def _noting_gaps(network: Network, supply: Supply, consequence: str) -> Network:
    missing = [name for name in network.entries if name not in supply.mean]
    if not missing:
        return network
    warning = Notice(
        "entries-without-supply",
        f"{supply.name} has no supply for {count(len(missing), 'entry', 'entries')}, "
        f"{consequence}: {listing(missing)}.",
    )
    return replace(network, warnings=(*network.warnings, warning))
