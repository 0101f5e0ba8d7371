"""Changes to the limits of a network's nodes and arcs."""

from collections.abc import Mapping
from dataclasses import replace

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...core.files import naming
from ...core.notices import notices
from .elements import Arc, Node
from .network import Network
from .nomination import Nomination, by_node


def with_max_ratio(network: Network, ratio: float) -> Network:
    """For the compressors that have none of their own."""
    arcs = (
        replace(arc, ratio_max=ratio) if arc.kind == "compressor" and arc.ratio_max is None else arc
        for arc in network.arcs
    )
    return replace(network, arcs=tuple(arcs))


def with_two_way_stations(network: Network) -> Network:
    """Gas can pass backwards through all stations and valves."""
    arcs = tuple(map(_two_way, network.arcs))
    return network if arcs == network.arcs else replace(network, arcs=arcs)


def _two_way(arc: Arc) -> Arc:
    if arc.kind != "pipe" and 0 in (arc.flow_min, arc.flow_max):
        arc = replace(arc, flow_min=arc.flow_min or None, flow_max=arc.flow_max or None)
    return replace(arc, bypass="backwards") if arc.bypass == "none" else arc


def with_bounds(network: Network, bounds: Nomination) -> Network:
    """With pressure bounds tightened by those of a nomination."""
    least, most = (by_node(bounds, b, network) for b in (bounds.pressure_min, bounds.pressure_max))
    with naming(bounds.name):
        nodes = [_tightened(node, least.get(node.id), most.get(node.id)) for node in network.nodes]
    return replace(network, nodes=tuple(nodes), warnings=notices(network.warnings, bounds.warnings))


def with_pipe_pressures(network: Network, largest: Mapping[str, float]) -> Network:
    """A pipe's largest pressure bounds both its ends. `largest` is by arc."""
    nodes = {node.id: node for node in network.nodes}
    for arc in network.arcs:
        if arc.id in largest and arc.state != "closed":
            with naming(f"Pipe {show(arc.id)}"):
                most = checks.number(largest[arc.id], "Its largest pressure", minimum=0)
                for end in (arc.source, arc.target):
                    nodes[end] = _tightened(nodes[end], None, most)
    return replace(network, nodes=tuple(nodes.values()))


def _tightened(node: Node, least: float | None, most: float | None) -> Node:
    low = node.pressure_min if least is None else max(node.pressure_min, least)
    high = node.pressure_max if most is None else min(node.pressure_max, most)
    if (low, high) == (node.pressure_min, node.pressure_max):
        return node
    if low > high * (1 + 1e-12):  # a bound in barg is off by rounding
        raise InputError(
            f"Node {show(node.id)} would need at least {low:g} bar and at most {high:g} bar. "
            f"Correct this limit, or the node's own bounds of {node.pressure_min:g} and "
            f"{node.pressure_max:g} bar."
        )
    return replace(node, pressure_min=min(low, high), pressure_max=high)
