"""Puts what the dispatcher finds and assumes in the network's own names."""

from .....core.checks import count, listing
from .....core.notices import Notice, option, warn
from .....core.results import Bottleneck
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


def dispatch_warnings(zones: Zones) -> tuple[Notice, ...]:
    unlimited = [
        arc.id
        for arc in zones.elements
        if is_free(arc) and arc.kind == "compressor" and arc.ratio_max is None
    ]
    if not unlimited:
        return ()
    return warn(
        "unlimited-ratio",
        f"No ratio limits {count(len(unlimited), 'compressor')}: {listing(unlimited)}. "
        f"The answer may be too optimistic. Give one with {option('max_ratio')}.",
    )
