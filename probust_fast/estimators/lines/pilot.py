"""Fits cells to a margin: each one's direction and share, and the order of the Sobol coordinates.

A pilot's points are the same for every seed, so all seeds integrate the same function.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...sampling.points import Chunk, make_points
from ..law import NORMAL_REACH
from ..protocol import LineSolver, Margin
from ..vectors import dot, unit
from .causes import FARTHEST, Causes, horizon
from .cells import Cells, arrange_cells
from .leaders import choose_leaders

PILOT_STREAM = 4
_LINES = 256
_ENOUGH_LINES = 16  # for a cell to turn
_ROUNDS = 3
_SETTLED = 0.99  # the cosine of a turn that needs no further round
_GRAZING = 0.3  # a cosine; a root that is met at a flatter angle counts no more
_NEAR = 0.3  # standard deviations; so near the boundary, a ray's direction says little of it
_FAR = 2.0  # and beyond this, a cell's failures lie close to where its lines enter them
_UNEVEN = 2.0  # a relative variance
_FLAT = 1e-3  # lines whose relative variance is below this need no widening
_HOLLOW = 1e-3  # of a half-space's mass


class Pilot(NamedTuple):
    cells: Cells
    risk: float
    variance: float  # of one line
    in_box: float  # the share of the lines that meet it


def run_pilot(margin: Margin[LineSolver], causes: Causes) -> Pilot:
    leaders, prior = _first_guess(margin, causes)
    reach = min(horizon(float(np.abs(leaders.distances[0]))), NORMAL_REACH)
    cells = arrange_cells(leaders, leaders.masses, prior, reach, widen=False)
    lines = _LINES
    for number in range(_ROUNDS):
        pilot = _refined(
            margin, cells, prior, Chunk(0, PILOT_STREAM, number, 0, max(lines, cells.least_points))
        )
        turns = (pilot.cells.directions @ cells.directions.T).max(axis=1)
        if pilot.risk < _HOLLOW * leaders.masses[0]:  # so the risk may lie farther out
            pilot = pilot._replace(cells=replace(pilot.cells, reach=NORMAL_REACH))
        cells = pilot.cells
        if pilot.variance > _UNEVEN * min(pilot.risk, 1 - pilot.risk) ** 2 and lines == _LINES:
            lines *= 2  # a few of them have set the direction
        elif turns @ cells.shares > _SETTLED:
            break
    return pilot


def _first_guess(margin: Margin[LineSolver], causes: Causes) -> tuple[Causes, Floats]:
    """The cells' directions and distances, and a second moment of the directions that matter."""
    solver, size = margin.solver, margin.solver.dimension
    mean_fails = solver.margins(margin.prepared, np.zeros((1, size)))[0] < 0
    if len(causes.distances) and causes.distances[0] > _NEAR and not mean_fails:
        spread = (causes.directions.T * np.sqrt(causes.masses)) @ causes.directions
        return choose_leaders(causes), spread
    distance = causes.distances[:1] if len(causes.distances) else np.array([FARTHEST])
    nearest = causes.directions[:1] * distance if len(causes.distances) else np.zeros((1, size))
    direction = unit(solver.normals(margin.prepared, nearest))
    if not direction.any():
        direction = unit(nearest) if nearest.any() else np.eye(1, size)
    return Causes(direction, distance), np.zeros((size, size))


def _refined(margin: Margin[LineSolver], cells: Cells, prior: Floats, chunk: Chunk) -> Pilot:
    """The gradient of a cell's risk by the mean is E[z·1{fail}], and gives its next direction."""
    solver, count = margin.solver, chunk.size
    lines, density = cells.lines(make_points(cells.basis.shape[1], chunk, normalise=False))
    frame = solver.frame(cells.basis, cells.directions)
    found = solver.along_lines(margin.prepared, frame, lines, roots=True)

    line, t, side = found.roots[:, 0].astype(np.intp), found.roots[:, 1], found.roots[:, 2]
    cell = lines.cell[line]
    along = cells.directions[cell]
    roots = lines.feet.rows()[line] @ cells.basis.T + (t + 1e-6 * side)[:, None] * along
    normals = unit(solver.normals(margin.prepared, roots)) if len(roots) else roots
    slopes = np.exp(-t * t / 2) / np.maximum(
        np.abs(np.einsum("ij,ij->i", normals, along)), _GRAZING
    )
    weights = lines.weights[line] * slopes
    pulls = np.zeros_like(cells.directions)
    np.add.at(pulls, cell, weights[:, None] * normals)
    pulls *= np.where(np.einsum("ij,ij->i", pulls, cells.directions) < 0, -1, 1)[:, None]
    # Where the pulls cancel, as between two opposite causes, the direction stays.
    inertia = 0.1 * np.bincount(cell, weights, len(pulls)) + 1e-300
    directions = unit((pulls + inertia[:, None] * cells.directions) / inertia[:, None])
    centres = np.zeros_like(pulls)
    enters = (side > 0) & (t > 0) & (cells.distances[cell] > _FAR)
    np.add.at(centres, cell, (enters * lines.weights[line] * found.failed[line])[:, None] * roots)
    directions = _held_back(cells.directions, directions, centres)
    is_seen = (np.bincount(lines.cell[:count]) >= _ENOUGH_LINES)[:, None]
    directions = np.where(is_seen, directions, cells.directions)
    cosines = directions @ directions.T
    if np.tril(cosines, -1).max() > 0.999:  # two cells must not share a direction
        directions = cells.directions

    kept = float(found.inside @ density[:count]) / count or 1.0
    masses, own = found.failed * density[:count] / kept, lines.cell[:count]
    means, squares = (np.bincount(own, masses**n) / np.bincount(own) for n in (1, 2))
    variances = np.maximum(squares - means**2, 0)
    risk, variance = float(means.sum()), float((variances / cells.shares).sum())

    along = directions[cell]
    across = normals - np.einsum("ij,ij->i", normals, along)[:, None] * along
    spread = _normalised((across.T * (weights * slopes)) @ across)
    spread += _normalised(_beside(prior, directions))
    leaders, deviations = Causes(directions, cells.distances), np.sqrt(variances + 0.1 * squares)
    widen = variance > _FLAT * min(risk, 1 - risk) ** 2
    cells = arrange_cells(leaders, deviations, spread, cells.reach, widen)
    return Pilot(cells, risk, variance, float(np.mean(found.inside > 0)))


def _held_back(old: Floats, new: Floats, centres: Floats) -> Floats:
    """Turns that lead away from the centre of a cell's failures go only as far as that centre.

    Normals mislead in a narrow corner, where they nearly cancel, and at a jump.
    """
    aside = unit(new - dot(new, old)[:, None] * old)
    between = dot(centres, old)[:, None] * old + np.maximum(dot(centres, aside), 0)[:, None] * aside
    misled = (dot(new, centres) < _SETTLED * dot(old, centres)) & (dot(old, centres) > 0)
    return np.where(misled[:, None], unit(between), new)


def _beside(moment: Floats, directions: Floats) -> Floats:
    """A second moment without its part along the direction, if there is only one."""
    if len(directions) > 1:
        return moment
    across = np.eye(len(moment)) - directions.T @ directions
    # A trace of it stays, so that mere rounding is not scaled up.
    return np.asarray(
        across @ moment @ across + 1e-3 * np.trace(moment) * (directions.T @ directions)
    )


def _normalised(moment: Floats) -> Floats:
    return np.asarray(moment / (np.trace(moment) or 1))
