"""The flows at a net's own sinks and sources, with its external grids at their pressures.

Friction depends on the flow, and our resistances do not. So they are taken from this state.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....gas.network import physics

_STEPS, _SETTLED = 200, 1e-9
_SHORT = 1e-9  # of a typical resistance, so that parallel connections share their flow


class Branch(NamedTuple):
    """Between junctions by number. Lengths are in m, and `held` is a junction with its pressure."""

    source: int
    target: int
    diameter: float = 1.0
    length: float = 0.0
    roughness: float = 0.0
    loss: float = 0.0
    ratio: float = 1.0
    held: tuple[int, float] | None = None
    curve: Sequence[float] = ()  # a pump's lift in bar, as a polynomial in m³/h


class Fluid(NamedTuple):
    """At the net's temperature. z is `offset` + `slope` times the pressure in bar."""

    ideal: float  # a² for z = 1
    offset: float
    slope: float
    viscosity: float

    def squared_speed(self, pressure: Floats) -> Floats:
        return self.ideal * (self.offset + self.slope * pressure)


class Reference(NamedTuple):
    flows: Floats
    resistances: Floats
    ratios: Floats
    pressures: Floats
    supplies: Floats  # by junction


def reference_state(
    branches: Sequence[Branch],
    heights: Floats,
    draws: Floats,
    fixed: Mapping[int, float],
    fluid: Fluid,
) -> Reference:
    """Newton's method on flows and squared pressures. Each part has a junction that is `fixed`."""
    from scipy import sparse
    from scipy.sparse.linalg import MatrixRankWarning, spsolve

    source, target = np.array([b[:2] for b in branches], int).reshape(-1, 2).T
    diameter, length, roughness, loss, ratios = (
        np.array([b[2:7] for b in branches]).reshape(-1, 5).T
    )
    size, arcs = len(heights), np.arange(len(branches))
    is_fixed = np.isin(np.arange(size), list(fixed))
    is_held = np.array([b.held is not None for b in branches], bool)
    held, set_points = np.array([b.held or (0, 0) for b in branches]).reshape(-1, 2).T
    wanted = np.array([fixed.get(junction, 0.0) ** 2 for junction in range(size)])

    def by_ends(at_source: Floats, at_target: Floats) -> sparse.csr_array:
        places = np.tile(arcs, 2), np.append(source, np.where(is_held, held.astype(int), target))
        return sparse.csr_array((np.append(at_source, at_target), places), (len(arcs), size))

    ends = np.append(source, target), np.tile(arcs, 2)
    leaving = sparse.csr_array((np.repeat([1.0, -1.0], len(arcs)), ends), (size, len(arcs)))
    nodal = [sparse.diags(1.0 * ~is_fixed) @ leaving, sparse.diags(1.0 * is_fixed)]
    total = float(np.abs(draws).sum()) or 1e-3
    flows, squared = np.full(len(arcs), total / 10), np.full(size, wanted.max())
    for step in range(_STEPS):
        pressures = np.sqrt(np.maximum(squared, 1e-4 * wanted.max()))
        speed = fluid.squared_speed((pressures[source] + pressures[target]) / 2)
        reynolds = 4 * np.abs(flows) / (np.pi * diameter * fluid.viscosity)
        drag = physics.colebrook(reynolds, roughness / diameter) * length / diameter + loss
        resistances = physics.resistance(1.0, 1.0, 1.0) * drag * speed / diameter**4
        for arc, branch in enumerate(branches):
            if branch.curve:
                inlet = pressures[branch.source]
                volume = 3600 * flows[arc] * speed[arc] / (inlet * physics.BAR)
                lift = max(float(np.polyval(branch.curve, volume)), 0) * (volume >= 0)
                ratios[arc] = 1 + lift / inlet if not step else (ratios[arc] + 1 + lift / inlet) / 2
        rise = 2 * physics.GRAVITY * (heights[target] - heights[source]) / speed
        used = (
            resistances * (1 + rise / 2) + _SHORT * (resistances.sum() / max(len(arcs), 1) or 1)
        ) * ~is_held
        gain = np.where(ratios > 1, ratios**2, 1) * ~is_held
        law = by_ends(gain, np.where(is_held, -1, -np.exp(rise)))
        slopes = 2 * used * np.maximum(np.abs(flows), 1e-8 * total)
        residual = np.append(
            law @ squared - used * flows * np.abs(flows) + set_points**2,
            np.where(is_fixed, squared - wanted, leaving @ flows + draws),
        )
        jacobian = sparse.bmat([[sparse.diags(-slopes), law], nodal], "csc")
        with warnings.catch_warnings(action="ignore", category=MatrixRankWarning):
            change = -spsolve(jacobian, residual)
        if not np.isfinite(change).all():
            break
        flows, squared = flows + change[: len(arcs)], squared + change[len(arcs) :]
        moved = np.abs(change[len(arcs) :]).max() / wanted.max()
        if moved < _SETTLED and np.abs(change[: len(arcs)]).max(initial=0) < 1e-6 * total:
            return Reference(
                flows, resistances, ratios, pressures, (leaving @ flows + draws) * is_fixed
            )
    raise InputError(
        "The net has no steady state at its own sinks and sources, from which to take the pipes' "
        "friction. Check that its pipeflow converges."
    )
