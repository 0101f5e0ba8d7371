"""Where to draw the nodes."""

from __future__ import annotations

import networkx as nx
import numpy as np

from ...core.arrays import Floats
from ...gas.network.network import Network

_SMALL = 300  # nodes; up to here a layout by graph distances is quick


def positions(network: Network) -> dict[str, Floats]:
    """The nodes' own coordinates. Nodes without any are placed between their neighbours."""
    graph: nx.Graph[str] = nx.Graph((arc.source, arc.target) for arc in network.arcs)
    graph.add_nodes_from(node.id for node in network.nodes)
    given = {n.id: np.array([n.x, n.y]) for n in network.nodes if None not in (n.x, n.y)}
    if 2 * len({tuple(point) for point in given.values()}) <= max(len(graph), 2):
        return _computed(graph, network)
    extent = float(np.ptp(list(given.values()), axis=0).max())
    corner = np.min(list(given.values()), axis=0)
    for turn, name in enumerate(node.id for node in network.nodes if node.id not in given):
        near = [given[other] for other in graph[name] if other in given] or [corner]
        angle = 2.4 * turn + 4
        aside = 0.1 * extent * np.array([np.cos(angle), np.sin(angle)])
        given[name] = np.mean(near, axis=0) + (aside if len(near) == 1 else 0)
    return given


def _computed(graph: nx.Graph[str], network: Network) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for number, part in enumerate(nx.connected_components(graph)):
        names = [node.id for node in network.nodes if node.id in part]
        component = graph.subgraph(names)
        points = _radial(component, next((n for n in network.entries if n in part), names[0]))
        if 2 < len(names) <= _SMALL:
            points = nx.kamada_kawai_layout(component, pos=points)
        found |= {name: np.add(points[name], [2.4 * number, 0]) for name in names}
    return found


def _radial(graph: nx.Graph[str], root: str) -> dict[str, Floats]:
    """Depth gives the radius, and the order of a depth-first walk the angle."""
    tree = nx.bfs_tree(graph, root)
    depth = nx.shortest_path_length(tree, root)
    deepest = max(depth.values()) or 1
    angles = np.linspace(0, 2 * np.pi, len(graph), endpoint=False)
    return {
        name: depth[name] / deepest * np.array([np.cos(angle), np.sin(angle)])
        for name, angle in zip(nx.dfs_preorder_nodes(tree, root), angles, strict=True)
    }
