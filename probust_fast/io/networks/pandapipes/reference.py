"""The flows at a net's own sinks and sources, with its external grids at their pressures.

They say what each grid supplies and what each control does, and give the first resistances.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....gas.network import physics
from ....gas.network.friction import Law, Pipe

_STEPS, _SETTLED = 200, 1e-9
_PATIENCE, _ROUGHLY = 50, 1e-6
_SHORT = 1e-9  # of a typical resistance, so that parallel connections share their flow


class Branch(NamedTuple):
    """Between junctions by number. `held` is a junction with its pressure."""

    source: int
    target: int
    pipe: Pipe
    ratio: float = 1.0
    held: tuple[int, float] | None = None
    flow: float | None = None  # if it is fixed
    curve: Sequence[float] = ()  # a pump's lift in bar, as a polynomial in m³/h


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
    friction: Law,
) -> Reference:
    """Newton's method on flows and squared pressures. Each part has a junction that is `fixed`."""
    from scipy import sparse
    from scipy.sparse.linalg import MatrixRankWarning, spsolve

    source, target = np.array([b[:2] for b in branches], int).reshape(-1, 2).T
    ratios, is_backwards = np.array([b.ratio for b in branches]), np.zeros(len(branches), bool)
    is_forced = np.array([b.flow is not None for b in branches], bool)
    forced = np.array([b.flow or 0.0 for b in branches])
    size, arcs = len(heights), np.arange(len(branches))
    is_fixed = np.isin(np.arange(size), list(fixed))
    is_held = np.array([b.held is not None for b in branches], bool)
    is_plain = ~is_held & ~is_forced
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
        speed = friction.squared_speed(pressures[source] ** 2, pressures[target] ** 2)
        resistances = friction.resistances(flows, speed)
        at_inlets = friction.squared_speed(pressures[source] ** 2, pressures[source] ** 2)
        for arc, branch in enumerate(branches):
            if branch.curve:
                inlet = pressures[branch.source]
                volume = 3600 * flows[arc] * at_inlets[arc] / (inlet * physics.BAR)
                lift = max(float(np.polyval(branch.curve, volume)), 0) * (volume >= 0)
                ratios[arc] = 1 + lift / inlet if not step else (ratios[arc] + 1 + lift / inlet) / 2
        rise = 2 * physics.GRAVITY * (heights[target] - heights[source]) / speed
        used = resistances * (1 + rise / 2) + _SHORT * (resistances.sum() / max(len(arcs), 1) or 1)
        used *= is_plain
        gain = np.where(is_backwards, 1, ratios**2) * is_plain
        law = by_ends(gain, np.where(is_held, -1, -np.exp(rise) * is_plain))
        slopes = 2 * used * np.maximum(np.abs(flows), 1e-8 * total) + is_forced
        residual = np.append(
            law @ squared
            - used * flows * np.abs(flows)
            + set_points**2
            + forced
            - is_forced * flows,
            np.where(is_fixed, squared - wanted, leaving @ flows + draws),
        )
        jacobian = sparse.bmat([[sparse.diags(-slopes), law], nodal], "csc")
        with warnings.catch_warnings(action="ignore", category=MatrixRankWarning):
            change = -spsolve(jacobian, residual)
        if not np.isfinite(change).all():
            break
        flows, squared = flows + change[: len(arcs)], squared + change[len(arcs) :]
        moved = np.abs(change[len(arcs) :]).max()
        tolerance = wanted.max() * (_ROUGHLY if step > _PATIENCE else _SETTLED)
        # A creeping flow around a cycle may never settle, but it costs no pressure.
        steps = np.abs(change[: len(arcs)])
        is_still = (steps < 1e-6 * total) | (step > _PATIENCE) & (slopes * steps < tolerance)
        if moved < tolerance and is_still.all():
            # A compressor that gas passes backwards, though it works, is bypassed.
            if not (turned := (ratios > 1) & (flows < -1e-6 * total) & ~is_backwards).any():
                supplies = (leaving @ flows + draws) * is_fixed
                return Reference(flows, resistances, ratios, pressures, supplies)
            is_backwards |= turned
    raise InputError(
        "The net has no steady state at its own sinks and sources, which would say what its grids "
        "and controls do. Check that its pipeflow converges."
    )
