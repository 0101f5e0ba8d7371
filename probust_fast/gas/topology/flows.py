"""The flows that given draws cause in links, without any choice."""

from collections import defaultdict
from collections.abc import Mapping

import networkx as nx
import numpy as np

from ..network.network import Network
from .cycles import Cycles
from .grid import Link


def short_arc_flows(
    network: Network, plain: set[str], draws: Mapping[str, float], flows: Mapping[str, float]
) -> dict[str, float]:
    """Given the other arcs' flows, the `plain` ones share the rest like equal pipes."""
    number = {node.id: index for index, node in enumerate(network.nodes)}
    left = {number[name]: draw for name, draw in draws.items()}
    short = []
    for arc in network.arcs:
        source, target = number[arc.source], number[arc.target]
        if arc.id in flows and arc.id not in plain:
            left[source] += flows[arc.id]
            left[target] -= flows[arc.id]
        elif arc.id in plain and source != target:
            short.append(Link(source, target, 1.0, arc=arc.id))
    return solve_links(short, left)[0]


def solve_links(
    links: list[Link], draws: Mapping[int, float]
) -> tuple[dict[str, float], dict[int, float]]:
    parts = nx.connected_components(nx.Graph((link.source, link.target) for link in links))
    root_of = {site: root for part in parts for root in [min(part)] for site in part}
    by_root = defaultdict(list)
    for link in links:
        by_root[root_of[link.source]].append(link)
    flows: dict[str, float] = {}
    drops = dict.fromkeys(draws, 0.0)
    for root, component in by_root.items():
        cycles = Cycles(component, root)
        by_site, by_link = cycles.solve(np.array([draws[site] for site in cycles.sites]))
        drops |= zip(cycles.sites, by_site.tolist(), strict=True)
        flows |= zip((str(link.arc) for link in component), by_link.tolist(), strict=True)
    return flows, drops
