"""The entries' usual shares of the supply."""

from collections.abc import Iterable, Sequence

import networkx as nx

from ...core.checks import listing
from ...core.errors import InputError
from .elements import Arc, Node

_ROUNDING = 1e-3


def connected_parts(nodes: Sequence[Node], arcs: Iterable[Arc]) -> list[list[Node]]:
    """The nodes that these arcs connect, in their order."""
    graph = nx.Graph((arc.source, arc.target) for arc in arcs)
    graph.add_nodes_from(node.id for node in nodes)
    part_of = {name: i for i, part in enumerate(nx.connected_components(graph)) for name in part}
    parts: dict[int, list[Node]] = {}
    for node in nodes:
        parts.setdefault(part_of[node.id], []).append(node)
    return list(parts.values())


def check_shares(nodes: Sequence[Node], arcs: Sequence[Arc]) -> None:
    """They add up to 1 in each connected part, with or without its closed arcs, or over all."""
    if all(node.share is None for node in nodes):
        return
    open_arcs = [arc for arc in arcs if arc.state != "closed"]
    faults = [
        _first_fault(parts)
        for parts in (connected_parts(nodes, arcs), connected_parts(nodes, open_arcs), [nodes])
    ]
    if all(faults):
        raise InputError(faults[0])


def _first_fault(parts: Sequence[Sequence[Node]]) -> str:
    for part in parts:
        shares = {node.id: node.share for node in part if node.share is not None}
        if shares and abs(sum(shares.values()) - 1) > _ROUNDING * (1 + 1e-9):
            return (
                f"The shares of the entries {listing(list(shares))} add up to "
                f"{sum(shares.values()):g}. Make those of connected entries add up to 1."
            )
    return ""
