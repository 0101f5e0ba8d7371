"""What a parallel twin of each pipe may gain, by the dispatcher's derivative of the flows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....core.arrays import Floats
from ....core.results import Bottleneck
from ....estimators.vectors import unit
from ...loads.model import LoadModel
from ...network.network import Network, load_ranges
from ..dispatch.loads.pilot import towards_more
from ..dispatch.loads.supply import Supply
from ..dispatch.settings.hydraulics import Hydraulics
from ..dispatch.settings.zones import Zones
from ..dispatch.twins import reliefs
from ..limit_state import Shifts, distance_of
from ..protocol import Engine

_CAUSES, _STEPS = 16, 4
_IDLE = 1e-3  # of the flow's unit


def shifts_at_pairs(
    engine: Engine, model: LoadModel, decision: Floats, risks: Mapping[Bottleneck, float]
) -> Shifts:
    """At each cause's likeliest failing load, with its worst nomination."""
    network = engine.network
    space = model.gaussian(network.exits, *load_ranges(network, network.exits))
    mean, factor = space.mean, space.factor
    size = float(np.maximum(mean, 0).sum() + np.linalg.norm(factor) + decision.sum()) or 1.0
    operation = replace(engine.operation, dispatch="auto", decisions=())
    zones = Zones(_passive(network), operation, size, size, reduce=False)
    if not zones.links:
        return
    hydraulics, supply = Hydraulics(zones), Supply(zones)
    pairs = [cause for cause in risks if cause.kind != "supply" and len(cause.nodes) == 2]
    for cause in pairs[:_CAUSES]:
        by_level, no_shortage = np.zeros(len(zones.sites)), np.zeros(len(decision))
        np.add.at(by_level, [zones.place_of[name] for name in cause.nodes], [-1, 1])
        order, direction = np.arange(len(decision)), towards_more(space)
        for _ in range(_STEPS):
            unclipped = mean + factor @ (distance_of(risks[cause]) * direction)
            loads = np.clip(unclipped, space.floors, space.limits)
            split = supply.split(order, loads, decision)
            state = hydraulics.state(supply.by_site(split), np.zeros(0))
            slopes = hydraulics.slopes(state, _IDLE)
            # The levels' response to the draws is symmetric, so it is its own adjoint.
            by_draw = hydraulics.response(slopes, by_level[:, None])[1][:, -1]
            change = supply.sensitivity(loads, decision, split, by_draw, no_shortage)
            by_z = change.by_load @ factor
            order, direction = change.worst_order, unit(-by_z)
        deviation = float(np.linalg.norm(by_z)) or 1e-9 * zones.highest
        yield risks[cause], reliefs(zones, hydraulics, state, by_draw, deviation)


def _passive(network: Network) -> Network:
    """With the same flows, since no station that works lies on a cycle."""
    arcs = (
        replace(arc, state=arc.state if arc.kind == "pipe" or arc.state == "closed" else "bypass")
        for arc in network.arcs
    )
    plain = (replace(arc, flow_min=None, flow_max=None, loss=None) for arc in arcs)
    return replace(network, arcs=tuple(plain))
