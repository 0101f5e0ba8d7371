"""What a parallel twin of each pipe may gain, from the derivative by its resistance.

A margin's derivative by a pipe's log resistance is half the pipe's flow, times the difference
between the margin's derivatives by the draws at its two ends. So one adjoint serves all pipes.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from ....core.arrays import Floats
from ....core.results import Bottleneck
from ....estimators.vectors import unit
from ....sampling.points import normal_points
from ...network.network import Network, load_ranges
from ...network.operation import Operation
from ...questions.common.risk_model import RiskModel
from ..dispatch.engine import DispatchedRiskModel
from ..dispatch.loads.pilot import line_of, towards_more
from ..dispatch.loads.service import edges, mass, place
from ..dispatch.loads.supply import Supply
from ..dispatch.settings.hydraulics import Hydraulics, State
from ..dispatch.settings.zones import Zones

TWIN = 0.25  # the resistance of a pipe and its twin, against that of the pipe

_CAUSES, _STEPS, _LINES = 16, 4, 8
_DEEP = 3.0  # standard deviations; a cause that fails nearly always counts as lying there
_IDLE = 1e-3  # of the flow's unit
_TIE = 1e-3  # of a cause's risk, to rank the pipes that would each remove all of it, or none

Shifts = Iterator[tuple[float, dict[str, float]]]
"""Causes' risks, each with how far a twin moves its boundary, in standard deviations by pipe."""


def promises(
    model: RiskModel, decision: Floats, risks: dict[Bottleneck, float]
) -> dict[str, float]:
    """By pipe, the risk that its twin would remove if each cause were a half-space."""
    gains: dict[str, float] = defaultdict(float)
    for cause, risk in risks.items():
        if cause.kind == "flow":  # a twin doubles the limit
            gains[str(cause.arc)] += risk
    if isinstance(model, DispatchedRiskModel):
        causes = _at_edges(model, decision)
    else:
        causes = _at_pairs(model, decision, risks)
    for risk, shifts in causes:
        distance, most = _distance(risk), max(map(abs, shifts.values()), default=0) or 1
        for pipe, shift in shifts.items():
            gains[pipe] += ndtr(-distance) - ndtr(-distance - shift) + _TIE * risk * shift / most
    return gains


def _distance(risk: float) -> float:
    return max(-float(ndtri(min(max(risk, 1e-300), 1))), -_DEEP)


def _reliefs(
    zones: Zones, hydraulics: Hydraulics, state: State, by_draw: Floats, scale: float
) -> dict[str, float]:
    """What each twin adds to the margin, in units of `scale`."""
    flows, (source, target) = (
        hydraulics.signs * state.pipe_flows[hydraulics.pipes],
        zones.link_ends.T,
    )
    reliefs = (1 - TWIN) * flows / 2 * (by_draw[source] - by_draw[target]) / scale
    return {str(k.arc): value for k, value in zip(zones.links, reliefs.tolist(), strict=True)}


def _at_pairs(model: RiskModel, decision: Floats, risks: dict[Bottleneck, float]) -> Shifts:
    """At each cause's likeliest failing load, with its worst nomination."""
    network = model.network
    space = model.loads.gaussian(network.exits, *load_ranges(network, network.exits))
    mean, factor = space.mean, space.factor
    size = float(np.maximum(mean, 0).sum() + np.linalg.norm(factor) + decision.sum()) or 1.0
    operation = Operation(firm_supply=model.operation.firm_supply)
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
            unclipped = mean + factor @ (_distance(risks[cause]) * direction)
            loads = np.clip(unclipped, space.floors, space.limits)
            split = supply.split(order, loads, decision)
            state = hydraulics.state(supply.by_site(split), np.zeros(0))
            slopes = hydraulics.slopes(state, _IDLE)
            by_draw = hydraulics.by_draw(slopes, 0 * slopes, by_level)
            change = supply.sensitivity(loads, decision, split, by_draw, no_shortage)
            by_z = change.by_load @ factor
            order, direction = change.worst_order, unit(-by_z)
        deviation = float(np.linalg.norm(by_z)) or 1e-9 * zones.highest
        yield risks[cause], _reliefs(zones, hydraulics, state, by_draw, deviation)


def _passive(network: Network) -> Network:
    """With the same flows, since no station that works lies on a cycle."""
    arcs = (
        replace(arc, state=arc.state if arc.kind == "pipe" or arc.state == "closed" else "bypass")
        for arc in network.arcs
    )
    return replace(network, arcs=tuple(replace(a, flow_min=None, flow_max=None) for a in arcs))


def _at_edges(model: DispatchedRiskModel, decision: Floats) -> Shifts:
    """Where a few lines stop being served, from the prices of the linear programs there."""
    space, pilot, service = model.solver.space, model.solver.prepare(decision), model.unreduced()
    direction, reach = pilot.cells.directions[0], pilot.cells.reach
    zones, hydraulics = service.dispatcher.zones, service.dispatcher.hydraulics
    feet = normal_points(len(direction), _LINES)[:_LINES]
    for foot in feet - np.outer(feet @ direction, direction):
        line = line_of(space, foot, direction, decision)
        gaps = service.gaps(pilot.scenarios, line, -reach, reach)
        stops = [(edge.gap, edge.descent) for edge in edges(gaps)]
        for gap, descent in stops or [(gap, gap.attempt) for gap in gaps if gap.attempt]:
            order, (iterate,) = pilot.scenarios[gap.scenario].order, descent.iterates
            if not iterate.prices.any():
                continue
            gradient, t = (
                iterate.conditions.by_draw(iterate.pipe_slopes, iterate.prices),
                place(descent),
            )
            loads, split = service.loads(line, t), service.split(order, line, t)
            by_load = service.supply.sensitivity(loads, decision, split, *gradient).by_load
            scale = max(abs(float(by_load @ line.slope)), 1e-9)
            shifts = _reliefs(zones, hydraulics, iterate.state, gradient[0], scale)
            yield mass(gap.low.t, gap.high.t), {k: v for k, v in shifts.items() if v}
