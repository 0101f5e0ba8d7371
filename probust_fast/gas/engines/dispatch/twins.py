"""What a parallel twin of each pipe may gain, from the derivative by its resistance.

A margin's derivative by a pipe's log resistance is half the pipe's flow, times the difference
between the margin's derivatives by the draws at its two ends. So one adjoint serves all pipes.
"""

import numpy as np

from ....core.arrays import Floats
from ....sampling.points import normal_points
from ..limit_state import TWIN, Shifts
from .loads.pilot import line_of
from .loads.service import Service, edges, mass, place
from .loads.solver import DispatchSolver
from .settings.hydraulics import Hydraulics, State
from .settings.zones import Zones

_LINES = 8


def reliefs(
    zones: Zones, hydraulics: Hydraulics, state: State, by_draw: Floats, scale: float
) -> dict[str, float]:
    """What each twin adds to the margin, in units of `scale`."""
    flows, (source, target) = (
        hydraulics.signs * state.pipe_flows[hydraulics.pipes],
        zones.link_ends.T,
    )
    added = (1 - TWIN) * flows / 2 * (by_draw[source] - by_draw[target]) / scale
    return {str(k.arc): value for k, value in zip(zones.links, added.tolist(), strict=True)}


def shifts_at_edges(solver: DispatchSolver, service: Service, decision: Floats) -> Shifts:
    """Where a few lines stop being served, from the prices of the linear programs there."""
    space, pilot = solver.space, solver.prepare(decision)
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
            shifts = reliefs(zones, hydraulics, iterate.state, gradient[0], scale)
            yield mass(gap.low.t, gap.high.t), {k: v for k, v in shifts.items() if v}
