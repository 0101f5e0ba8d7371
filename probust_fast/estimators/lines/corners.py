"""Brings failing points in towards the mean, by cutting planes.

Steps from normal to normal lose a cause in a corner, since the ray along one face's normal misses
it. Here a chain keeps all its faces, and goes to the nearest point that lies beyond them all.
"""

import numpy as np

from ...core.arrays import Flags, Floats
from ..protocol import LineSolver, Margin
from ..vectors import dot, lengths, unit

_PLANES = 8
_SECTIONS, _ROUNDS = 12, 3
_OVERSHOOT = 1.02
_JUMP = 0.5  # of a margin's fall stays in one section
_ASIDE, _STEEPEST, _HALVINGS = 0.01, 50.0, 16  # for a normal from the boundary's shape


def bring_in(margin: Margin[LineSolver], failing: Floats, reach: float) -> Floats:
    """Failing points within reach. Each is the nearest of its cause, if that is a polyhedron."""
    count, size = failing.shape
    normals, offsets = np.empty((count, 0, size)), np.empty((count, 0))
    feasible, found = np.zeros_like(failing), []
    for _ in range(_PLANES):
        edge, is_smooth = _boundary(margin, feasible, failing)
        inwards = unit(failing - feasible)
        normal = unit(margin.solver.normals(margin.prepared, edge))
        is_smooth &= dot(normal, inwards) > 0
        if not is_smooth.all():
            normal[~is_smooth] = _normals_by_shape(margin, edge[~is_smooth], inwards[~is_smooth])
        normals = np.concatenate([normals, normal[:, None]], axis=1)
        offsets = np.column_stack([offsets, dot(normal, edge)])
        nearest = _least_norm(normals, offsets)
        in_reach = lengths(nearest) < reach
        # A box leaves no room to overshoot along the ray, so lean towards the failing point too.
        tried = np.stack([_OVERSHOOT * nearest, nearest + 0.1 * unit(failing - nearest)])
        fails = _margins(margin, tried) < 0
        arrived = np.where(fails[0, :, None], tried[0], tried[1])
        found.append(arrived[in_reach & fails.any(axis=0)])
        going = in_reach & ~fails.any(axis=0)
        feasible, failing, edge = tried[0, going], failing[going], edge[going]
        normals, offsets = normals[going], offsets[going]
        if not going.any():
            break
    points = np.vstack([*found, edge])
    return np.asarray(points[lengths(points) < reach])


def _margins(margin: Margin[LineSolver], points: Floats) -> Floats:
    rows = points.reshape(-1, points.shape[-1])
    return margin.solver.margins(margin.prepared, rows).reshape(points.shape[:-1])


def _boundary(
    margin: Margin[LineSolver], feasible: Floats, failing: Floats
) -> tuple[Floats, Flags]:
    """A point that just fails on each segment, and whether the margin passes through 0 there."""
    rows, steps = np.arange(len(failing)), np.linspace(0, 1, _SECTIONS + 1)[:, None]
    falls = []
    for _ in range(_ROUNDS):
        points = feasible[:, None] * (1 - steps) + failing[:, None] * steps
        values = _margins(margin, points)
        # The last crossing belongs to the failing point's own cause.
        first = np.maximum(_SECTIONS + 1 - (values[:, ::-1] < 0).argmin(axis=1), 1)
        first = np.minimum(first, _SECTIONS)
        feasible, failing = points[rows, first - 1], points[rows, first]
        with np.errstate(invalid="ignore"):
            falls.append(values[rows, first - 1] - values[rows, first])
    return failing, falls[-1] < _JUMP * falls[-2]


def _normals_by_shape(margin: Margin[LineSolver], edges: Floats, inwards: Floats) -> Floats:
    """At a jump or a box's wall: from how far the boundary recedes at a step along each axis."""
    size = edges.shape[1]
    origins = edges[:, None] + _ASIDE * np.eye(size + 1, size)
    depths, step = np.zeros(origins.shape[:2]), _ASIDE * _STEEPEST
    for _ in range(_HALVINGS):
        step /= 2
        fails = _margins(margin, origins + depths[..., None] * inwards[:, None]) < 0
        depths += np.where(fails, -step, step)
    normals = unit(depths[:, -1:] - depths[:, :-1])
    return np.where(normals.any(axis=1, keepdims=True), normals, inwards)


def _least_norm(normals: Floats, offsets: Floats) -> Floats:
    """Of normals·z ≥ offsets in each chain, by pivoting on the planes that bind (Murty)."""
    count, planes = offsets.shape
    gram = normals @ normals.transpose(0, 2, 1) + 1e-9 * np.eye(planes)
    binds = np.ones((count, planes), dtype=bool)
    for _ in range(4 * planes):
        system = np.where(binds[:, None] & binds[..., None], gram, np.eye(planes))
        weights = np.linalg.solve(system, (offsets * binds)[..., None])
        wrong = np.where(binds, weights[..., 0], (gram @ weights)[..., 0] - offsets) < -1e-7
        if not wrong.any():
            break
        binds[np.arange(count), wrong.argmax(axis=1)] ^= wrong.any(axis=1)
    return np.asarray((weights * normals).sum(axis=1))
