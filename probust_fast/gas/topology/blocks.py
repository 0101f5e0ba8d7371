"""Blocks: the largest parts of a mesh that no single node cuts.

A path crosses a block from one of its nodes to another, and one nomination is the worst for all
blocks and bridges on the path at once. So each block has its own worst case, and its own flows.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...core.arrays import Floats, Records
from .cycles import Cycles
from .grid import Grid, Link


class Mesh(NamedTuple):
    port: int  # the site nearest to the root
    links: list[Link]


def hang_blocks(grid: Grid, roots: list[int]) -> tuple[nx.Graph[int], list[Mesh]]:
    """The forest of the bridges, in which each block is a star around its port."""
    tree: nx.Graph[int] = nx.empty_graph(grid.graph.nodes)
    tree.add_edges_from(grid.graph.edges(data=True))
    if not grid.cycles:
        return tree, []
    depth = {site: n for n, layer in enumerate(nx.bfs_layers(tree, roots)) for site in layer}
    meshes = []
    for edges in list(nx.biconnected_component_edges(tree)):
        if len(edges) > 1:
            sites = sorted({site for edge in edges for site in edge}, key=lambda s: (depth[s], s))
            meshes.append(Mesh(sites[0], [tree.edges[edge]["link"] for edge in edges]))
            tree.remove_edges_from(edges)
            for site in sites[1:]:
                tree.add_edge(sites[0], site, link=Link(sites[0], site, 0.0))
    return tree, meshes


class Block:
    """`members` are places in the forest, the port first. Each stands for what hangs from it."""

    def __init__(self, mesh: Mesh, place: Mapping[int, int], nodes: Records) -> None:
        self.links, self.cycles = mesh.links, Cycles(mesh.links, mesh.port)
        self.members = np.array([place[site] for site in self.cycles.sites], np.int32)
        inner = nodes[self.members[1:]]
        self.root = int(inner["root"][0])
        self.has_entry = bool(inner["has_entry"].any())
        self._first = int(nodes["first"][self.root])
        self._owner = np.zeros(self.root + 1 - self._first, np.intp)
        for position, (first, last) in enumerate(
            zip(inner["first"], self.members[1:], strict=True), 1
        ):
            self._owner[first - self._first : last + 1 - self._first] = position

    def gather(self, by_node: Floats) -> Floats:
        """Values by forest node, summed by the member that each hangs from."""
        values = by_node[self._first : self.root + 1]
        return np.bincount(self._owner, values, len(self.members)).astype(float, copy=False)
