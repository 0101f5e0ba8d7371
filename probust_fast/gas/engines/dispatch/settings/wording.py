"""Puts what the dispatcher finds and assumes in the network's own names."""

from .....core.checks import count, listing
from .....core.notices import Notice, option, warn
from .....core.results import Bottleneck
from ....topology.losses import strain_warnings, strained_valves
from .conditions import Cause
from .modes import FLOW, STATION
from .zones import Zones, is_free


def as_bottleneck(zones: Zones, cause: Cause, share: float) -> Bottleneck:
    if cause.kind in (FLOW, STATION):
        arcs = zones.limited_pipes * (cause.kind == FLOW) + zones.elements
        arc, kind = arcs[cause.first], "flow" if cause.kind == FLOW else "station"
        return Bottleneck(kind, (arc.source, arc.target), share, arc.id)
    if min(cause.first, cause.second) < 0:  # the states themselves do not fit the flows
        arcs = [arc for arc in zones.elements if is_free(arc)] or zones.elements
        return Bottleneck("station", (arcs[0].source, arcs[0].target), share)
    nodes = zones.sites[cause.first].top_node, zones.sites[cause.second].bottom_node
    return Bottleneck("pressure", nodes, share)


def _absent(zones: Zones) -> tuple[Notice, ...]:
    known = {arc.id for arc in zones.network.arcs}
    named = (name for g in zones.operation.decisions for one in g.combinations for name in one)
    if not (absent := [name for name in dict.fromkeys(named) if name not in known]):
        return ()
    return warn(
        "absent-elements",
        f"The decisions close {count(len(absent), 'element')} that {zones.network.name} lacks: "
        f"{listing(absent)}. That changes nothing, but if a name is misspelt, the answer may be "
        "too optimistic.",
    )


def dispatch_warnings(zones: Zones) -> tuple[Notice, ...]:
    unlimited = [
        arc.id
        for arc in zones.elements
        if is_free(arc) and arc.kind == "compressor" and arc.ratio_max is None
    ]
    warnings = strain_warnings(strained_valves(zones.network)) + _absent(zones)
    if not unlimited:
        return warnings
    return warnings + warn(
        "unlimited-ratio",
        f"No ratio limits {count(len(unlimited), 'compressor')}: {listing(unlimited)}. "
        f"The answer may be too optimistic. Give one with {option('max_ratio')}.",
    )
