"""Finds the ways in which a margin fails, each as its failing point nearest to the mean.

A ray from the mean meets a failure, the margin's normal there gives the next ray, and so on. The
first rays are the solver's own guesses, and some random ones.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..kernels import core
from ..sampling.points import SamplePoints, normal_points
from .protocol import LineSolver, Margin, ParallelLines

FARTHEST = 12.0  # standard deviations: a risk of 2e-33
NEGLIGIBLE = 1e-6  # of the nearest cause's mass
_RANDOM_RAYS = 32
_MOST_RANDOM_RAYS = 4096
_BATCH = 1024  # points, so that memory does not grow with the square of a network
_STEPS = 3  # from normal to normal
_SAME, _AKIN = 0.99, 0.7  # cosines
_COMMON = 1e-2  # a cause with this mass shows in any sample


class Causes(NamedTuple):
    """Points on the boundary as unit directions and distances, the nearest first."""

    directions: Floats
    distances: Floats

    @property
    def masses(self) -> Floats:
        """If each were a half-space."""
        return np.asarray(special.ndtr(-self.distances))


def unit(vectors: Floats) -> Floats:
    """Rows of length 1, or 0."""
    lengths = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def horizon(nearest: float) -> float:
    """The distance beyond which a half-space is negligible beside the nearest."""
    return math.sqrt(min(nearest, FARTHEST) ** 2 - 2 * math.log(NEGLIGIBLE))


def first_crossings(margin: Margin[LineSolver], directions: Floats, reach: float) -> Floats:
    """The radius at which each ray first crosses the boundary, or inf. The box clips, if any."""
    count, size = directions.shape
    panels = -(-count // core.PANEL_LINES)
    cell = np.minimum(np.arange(panels * core.PANEL_LINES, dtype=np.int32), count - 1)
    origins = SamplePoints(np.zeros((panels, 1, core.PANEL_LINES)), count)
    rays = ParallelLines(origins, cell, np.zeros(len(cell)), np.ones(len(cell)), reach)
    frame = margin.solver.frame(np.zeros((size, 1)), directions, clip=True)
    roots = margin.solver.along_lines(margin.prepared, frame, rays, roots=True).roots
    radii = np.full(count, np.inf)
    np.minimum.at(radii, roots[:, 0].astype(np.intp), roots[:, 1])
    return radii


def find_causes(margin: Margin[LineSolver], *, thorough: bool = True) -> Causes:
    """If the mean fails, these are the nearest feasible points.

    A `thorough` search doubles its random rays for as long as they show a new kind of cause.
    """
    search, size = _Search(margin), margin.solver.dimension
    search.shoot(_distinct(unit(margin.solver.likely_directions(margin.prepared))), FARTHEST)
    drawn, known = 0, search.causes()
    while drawn < _MOST_RANDOM_RAYS and special.ndtr(-search.nearest) < _COMMON:
        rays = unit(normal_points(size, max(2 * drawn, _RANDOM_RAYS))[drawn:])
        if 0 < len(known.distances) < size:  # what is orthogonal to the known causes shows others
            span = np.linalg.qr(known.directions.T)[0]
            rays[::2] = unit(rays[::2] - rays[::2] @ span @ span.T)
        # Such a ray has a cosine of about 1/√size with a cause.
        search.shoot(rays, max(FARTHEST, min(search.nearest, 6) * math.sqrt(size)))
        drawn, before, known = drawn + len(rays), known, search.causes()
        is_new = (known.directions @ before.directions.T < _AKIN).all(axis=1)
        if not thorough or known.masses[is_new].sum() <= 1e-4 * known.masses.sum():
            break
    return known


class _Search:
    def __init__(self, margin: Margin[LineSolver]) -> None:
        self._margin, size = margin, margin.solver.dimension
        self._rays, self._radii = np.empty((0, size)), np.empty(0)
        self._normals, self._offsets = np.empty((0, size)), np.empty(0)  # of tangent planes
        self.nearest = math.inf

    def shoot(self, rays: Floats, reach: float) -> None:
        """These rays, and then the normals that they lead to."""
        for step in range(_STEPS + 1):
            if not len(rays):
                return
            radii = first_crossings(self._margin, rays, reach)
            self._rays, self._radii = np.vstack([self._rays, rays]), np.append(self._radii, radii)
            self.nearest = min(self.nearest, float(radii.min()))
            reach = min(horizon(self.nearest), FARTHEST)
            hit = np.argsort(radii, kind="stable")[: min(np.isfinite(radii).sum(), _BATCH)]
            if step < _STEPS:
                rays = self._new_normals(rays[hit] * radii[hit, None], reach)

    def _new_normals(self, points: Floats, reach: float) -> Floats:
        on_known = np.abs(points @ self._normals.T - self._offsets) <= 0.01 * self._offsets
        points = points[~on_known.any(axis=1)]
        if not len(points):
            return points
        margin = self._margin
        normals = unit(margin.solver.normals(margin.prepared, points + 1e-6 * unit(points)))
        offsets = np.einsum("ij,ij->i", normals, points)
        normals, offsets = normals * np.where(offsets < 0, -1, 1)[:, None], np.abs(offsets)
        self._normals = np.vstack([self._normals, normals])
        self._offsets = np.append(self._offsets, offsets)
        untried = (normals @ self._rays.T).max(axis=1) < 0.9999
        order = np.argsort(offsets, kind="stable")
        return _distinct(normals[order[((offsets < reach) & untried)[order]]])

    def causes(self) -> Causes:
        """Without any point that lies beyond the tangent plane at a nearer one."""
        order = np.argsort(self._radii, kind="stable")
        order = order[self._radii[order] < min(horizon(self.nearest), FARTHEST)]
        directions, distances = self._rays[order], self._radii[order]
        kept = _unshadowed(directions, distances, 0.98 * distances)
        return Causes(directions[kept], distances[kept])


def _distinct(directions: Floats) -> Floats:
    directions = directions[directions.any(axis=1)]
    ones = np.ones(len(directions))
    return directions[_unshadowed(directions, ones, _SAME * ones)]


def _unshadowed(directions: Floats, distances: Floats, offsets: Floats) -> Flags:
    """Whether each point lies short of the planes that the earlier ones have at their offsets."""
    kept = np.ones(len(directions), dtype=bool)
    for first in range(0, len(kept), _BATCH):
        batch, earlier = slice(first, first + _BATCH), slice(first + _BATCH)
        beyond = (directions[batch] * distances[batch, None]) @ directions[earlier].T >= offsets[
            earlier
        ]
        kept[batch] = ~np.tril(beyond, first - 1).any(axis=1)
    return kept
