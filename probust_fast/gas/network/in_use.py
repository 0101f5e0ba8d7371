"""The part of a network that given loads use. What is shut off and idle decides nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ...core.checks import count, listing
from ...core.errors import InputError
from ...core.notices import Notice
from .elements import Node
from .network import Network, open_parts
from .shares import connected_parts


class Usage(NamedTuple):
    """The most that each node may take or supply today, and the most that an exit may feed in."""

    taken: Mapping[str, float]
    fed: Mapping[str, float]


def cut_off(network: Network) -> set[str]:
    """The exits that no entry reaches, and the entries that reach no exit."""
    lonely = (part for part in open_parts(network) if not _can_trade(part))
    return {node.id for part in lonely for node in part if node.kind != "junction"}


def refuse_cut_off(network: Network, wanted: Mapping[str, float], what: str) -> None:
    lonely = cut_off(network)
    if names := [name for name in network.exits if wanted.get(name) and name in lonely]:
        raise InputError(
            f"In {network.name}, no entry reaches {count(len(names), 'exit')} with {what}: "
            f"{listing(names)}. Add the missing arc, or open the closed one."
        )


def in_use(network: Network, usage: Usage, *, even_harmless: bool = False) -> Network:
    """Exits feed in no more than they need to, and idle parts have their arcs closed.

    An idle part that cannot fail keeps its arcs, so that its checkpoints stay valid.
    """
    if any(node.feed_in for node in network.nodes):
        narrowed = (
            replace(n, feed_in=min(n.feed_in, usage.fed.get(n.id, 0))) for n in network.nodes
        )
        network = replace(network, nodes=tuple(narrowed))
    parts = open_parts(network)
    if len(parts) == 1 and _can_trade(parts[0]):
        return network
    refuse_cut_off(network, usage.taken, "a load")
    unloaded = [p for p in parts if not any(usage.taken.get(n.id) or n.feed_in for n in p)]
    # A part with entries and exits is for sale, unless it could not even stand idle.
    is_alone = len(unloaded) == len(parts)
    idle = [p for p in unloaded if not _can_trade(p) or (not is_alone and _is_crossed(network, p))]
    if not idle:
        return network
    names = [node.id for part in idle for node in part]
    text = f"Left out {count(len(names), 'shut-off node')} without load: {listing(names)}."
    warning = Notice("shut-off-nodes", text)
    closing = {n.id for part in idle if even_harmless or _may_fail(network, part) for n in part}
    nodes = iter(network.nodes)
    if any(node.share and node.id in closing for node in network.nodes):
        nodes = _without_shares(network, parts, closing)
    arcs = (replace(arc, state="closed") if arc.source in closing else arc for arc in network.arcs)
    return replace(
        network, nodes=tuple(nodes), arcs=tuple(arcs), warnings=(*network.warnings, warning)
    )


def _can_trade(part: list[Node]) -> bool:
    has_inlet = any(node.kind == "entry" or node.feed_in for node in part)
    return has_inlet and any(node.kind == "exit" for node in part)


def _is_crossed(network: Network, part: list[Node]) -> bool:
    """Whether nodes that share their pressure at rest have no pressure in common."""
    names = {node.id for node in part}
    passive = [
        arc
        for arc in network.arcs
        if arc.source in names and arc.state != "closed" and not arc.is_active_station
    ]
    return any(
        max(node.pressure_min for node in zone) > min(node.pressure_max for node in zone)
        for zone in connected_parts(part, passive)
    )


def _may_fail(network: Network, part: list[Node]) -> bool:
    names = {node.id for node in part}
    arcs = [arc for arc in network.arcs if arc.source in names and arc.state != "closed"]
    is_forced = any((arc.flow_min or 0) > 0 or (arc.flow_max or 0) < 0 for arc in arcs)
    is_plain = len({node.height for node in part}) == 1 and not any(
        arc.is_active_station for arc in arcs
    )
    return is_forced or not is_plain or _is_crossed(network, part)


def _without_shares(network: Network, parts: list[list[Node]], idle: set[str]) -> Iterator[Node]:
    """The other entries' shares then add up to 1 in each part, as firm supply takes them."""
    totals = {n.id: total for p in parts for total in [sum(n.share or 0 for n in p)] for n in p}
    for node in network.nodes:
        is_kept = node.share and node.id not in idle
        yield replace(node, share=(node.share or 0) / totals[node.id] if is_kept else None)
