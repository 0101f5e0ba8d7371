"""Nodes and arcs from a networkx graph."""

from __future__ import annotations

from collections import Counter
from typing import Any

import networkx as nx

from ...core.checks import show
from ...core.errors import InputError
from .elements import Arc, Node
from .records import arc_from_record, node_from_record


def elements_of_graph(graph: nx.Graph[Any]) -> tuple[list[Node], list[Arc]]:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"{show(graph)} is not a networkx graph. Give a Graph or a DiGraph.")
    nodes = [
        node_from_record({"kind": "junction", **data, "id": str(name)}, f"Node {show(name)}")
        for name, data in graph.nodes(data=True)
    ]
    arcs = []
    seen: Counter[str] = Counter()
    for source, target, data in graph.edges(data=True):
        name = f"{source}-{target}"
        seen[name] += 1
        name = str(data.get("id", name if seen[name] == 1 else f"{name}-{seen[name]}"))
        record = {"from": source, "to": target, **data, "id": name}
        record["from"], record["to"] = str(record["from"]), str(record["to"])
        arc = arc_from_record(record, f"Edge {show(name)}")
        if {arc.source, arc.target} != {str(source), str(target)}:
            raise InputError(
                f"The 'from' and 'to' of edge {show(name)} are not its two ends. Give both or none."
            )
        if arc.is_active_station and not graph.is_directed() and "from" not in data:
            raise InputError(
                f"Station {show(name)} has no direction in an undirected graph. "
                "Use a DiGraph, or give the edge a 'from' and a 'to'."
            )
        arcs.append(arc)
    return nodes, arcs
