"""Finds the ways in which a margin fails, each as its failing point nearest to the mean.

A ray from the mean meets a failure, the margin's normal there gives the next ray, and so on. The
first rays are the solver's own guesses, and some random ones. At a rare risk, failing points that
those causes do not explain are brought in as well.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ...core.arrays import Flags, Floats
from ...kernels import core
from ...sampling.points import SamplePoints, normal_points
from ..protocol import LineSolver, Margin, ParallelLines
from ..vectors import lengths, unit
from .corners import bring_in
from .probes import Probes

FARTHEST = 12.0  # standard deviations: a risk of 2e-33
NEGLIGIBLE = 1e-6  # of the nearest cause's mass
_RANDOM_RAYS = 32
_MOST_RANDOM_RAYS = 4096
_BATCH = 1024  # points, so that memory does not grow with the square of a network
_CHUNKS, _FEWEST_RAYS = 2, 64  # rays at once, each of which has a slope at every load
_STEPS = 3  # from normal to normal
_SAME, _AKIN = 0.99, 0.7  # cosines
_COMMON = 1e-2  # a cause with this mass shows in any sample
_SLIGHT = 1e-4  # of the known causes' mass; a search that adds no more is over
_CHAINS, _SWEEPS = 12, 4  # failing points that are brought in at once, and how often
_MOST_PHANTOMS = 64
_WEIGHED = 12  # of the nearest causes


class Causes(NamedTuple):
    """Points on the boundary as unit directions and distances, the nearest first."""

    directions: Floats
    distances: Floats

    @property
    def masses(self) -> Floats:
        """If each were a half-space."""
        return np.asarray(special.ndtr(-self.distances))


def horizon(nearest: float) -> float:
    """The distance beyond which a half-space is negligible beside the nearest."""
    return math.sqrt(min(nearest, FARTHEST) ** 2 - 2 * math.log(NEGLIGIBLE))


def first_crossings(margin: Margin[LineSolver], directions: Floats, reach: float) -> Floats:
    """The radius at which each ray first crosses the boundary, or inf. The box clips, if any."""
    step = max(_CHUNKS * margin.solver.chunk_lines, _FEWEST_RAYS)
    parts = (directions[first : first + step] for first in range(0, len(directions), step))
    return np.concatenate([_first_crossings(margin, part, reach) for part in parts])


def _first_crossings(margin: Margin[LineSolver], directions: Floats, reach: float) -> Floats:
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

    A `thorough` search doubles its random rays for as long as they show a new kind of cause, and
    then looks for the causes that no ray meets.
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
        if not thorough or known.masses[is_new].sum() <= _SLIGHT * known.masses.sum():
            break
    return search.with_hidden(known) if thorough else known


class _Search:
    def __init__(self, margin: Margin[LineSolver]) -> None:
        self._margin, size = margin, margin.solver.dimension
        self._rays, self._radii = np.empty((0, size)), np.empty(0)
        self._normals, self._offsets = np.empty((0, size)), np.empty(0)  # of tangent planes
        self._probes = Probes(margin)
        self._aslant = np.empty(
            (0, 2, size)
        )  # boundary points, and the far-off feet of their planes
        self._phantoms: list[int] = []  # rays
        self.nearest = math.inf  # of the causes that are no phantoms

    @property
    def _reach(self) -> float:
        return min(horizon(self.nearest), FARTHEST)

    def shoot(self, rays: Floats, reach: float) -> None:
        """These rays, and then the normals that they lead to."""
        for step in range(_STEPS + 1):
            if not len(rays):
                return
            radii = first_crossings(self._margin, rays, reach)
            self._add(rays, radii)
            reach = self._reach
            hit = np.argsort(radii, kind="stable")[: min(np.isfinite(radii).sum(), _BATCH)]
            if step < _STEPS:
                rays = self._new_normals(rays[hit] * radii[hit, None], reach)

    def with_hidden(self, known: Causes) -> Causes:
        """Adds the causes in corners and behind jumps."""
        if (known.masses.sum() > _COMMON and not self._phantoms) or self._probes.mean_fails:
            return known
        stranded = self._stranded()
        are_planes = not (len(stranded) or self._phantoms)
        failing = np.vstack([stranded, self._probes.wide_failures()])
        failing = failing[np.argsort(lengths(failing), kind="stable")]
        for _ in range(_SWEEPS):
            failing = failing[~self._explained(failing, known, 0.9, 1.02)]
            if not len(failing):
                break
            found = bring_in(self._margin, failing[:_CHAINS], self._reach)
            found, failing = found[~self._explained(found, known, 0.98, 0)], failing[_CHAINS:]
            if not len(found):
                break
            self._add(unit(found), lengths(found))
            self.shoot(unit(found), self._reach)
            known, are_planes = self.causes(), False
            if special.ndtr(-lengths(found)).max() <= _SLIGHT * known.masses.sum():
                break
        return known if are_planes else self._weighed(known)

    def _stranded(self) -> Floats:
        """Failing points from which the step along the normal led to no failure."""
        pairs = self._aslant * np.array([1.01, 1.05])[:, None]
        fails = self._probes.fail(pairs.reshape(-1, pairs.shape[2])).reshape(-1, 2)
        return np.asarray(pairs[fails[:, 0] & ~fails[:, 1], 0])

    def _explained(self, points: Floats, known: Causes, share: float, past: float) -> Flags:
        """Whether each lies past this share of the way to the plane of a true cause.

        It must be `past` times as far out as that cause, so that none explains its own point.
        """
        beyond = points @ known.directions.T >= share * known.distances
        beyond &= lengths(points)[:, None] >= past * known.distances
        if self._phantoms:
            beyond &= (known.directions @ self._rays[self._phantoms].T).max(axis=1) < 1 - 1e-9
        return np.asarray(beyond.any(axis=1))

    def _weighed(self, known: Causes) -> Causes:
        """Moves each cause that fills little of its half-space out to one of its true mass."""
        distances, first = known.distances.copy(), slice(_WEIGHED)
        shares = self._probes.failing_shares(known.directions[first], distances[first])
        moved = -special.ndtri(known.masses[first] * np.minimum(shares, 1))
        distances[first] = np.where(shares < 0.5, moved, distances[first])
        order = np.argsort(distances, kind="stable")
        return Causes(known.directions[order], distances[order])

    def _add(self, rays: Floats, radii: Floats) -> None:
        self._rays, self._radii = np.vstack([self._rays, rays]), np.append(self._radii, radii)
        while True:
            if self._phantoms:
                self._forget_behind_phantoms()
            radii = self._radii.copy()
            radii[self._phantoms] = np.inf
            ray = int(radii.argmin())
            if (
                radii[ray] in (self.nearest, np.inf)
                or len(self._phantoms) == _MOST_PHANTOMS
                or not self._probes.is_phantom(self._rays[ray], radii[ray])
            ):
                self.nearest = float(radii[ray])
                return
            self._phantoms.append(ray)

    def _forget_behind_phantoms(self) -> None:
        """A phantom hides the other points of its plane, but none within the box."""
        hit = np.setdiff1d(np.flatnonzero(np.isfinite(self._radii)), self._phantoms)
        points = self._rays[hit] * self._radii[hit, None]
        heights = points @ self._rays[self._phantoms].T
        behind = (heights >= 0.98 * self._radii[self._phantoms]).any(axis=1)
        self._radii[hit[behind][self._probes.are_outside(points[behind])]] = np.inf

    def _new_normals(self, points: Floats, reach: float) -> Floats:
        on_known = np.abs(points @ self._normals.T - self._offsets) <= 0.01 * self._offsets
        points = points[~on_known.any(axis=1)]
        if not len(points):
            return points
        margin = self._margin
        normals = unit(margin.solver.normals(margin.prepared, points + 1e-6 * unit(points)))
        offsets = np.einsum("ij,ij->i", normals, points)
        normals, offsets = normals * np.where(offsets < 0, -1, 1)[:, None], np.abs(offsets)
        aslant = (offsets < reach) & (offsets < 0.9 * lengths(points))
        pairs = np.stack([points, offsets[:, None] * normals], axis=1)
        self._aslant = np.vstack([self._aslant, pairs[aslant]])
        is_plane = normals.any(axis=1)  # a jump may have no normal
        self._normals = np.vstack([self._normals, normals[is_plane]])
        self._offsets = np.append(self._offsets, offsets[is_plane])
        untried = (normals @ self._rays.T).max(axis=1) < 0.9999
        order = np.argsort(offsets, kind="stable")
        return _distinct(normals[order[((offsets < reach) & untried)[order]]])

    def causes(self) -> Causes:
        """Without any point that lies beyond the tangent plane at a nearer one.

        A phantom may still point to a failure in the box, so it stays, just behind the nearest.
        """
        radii = self._radii.copy()
        if math.isfinite(self.nearest):
            radii[self._phantoms] = np.maximum(radii[self._phantoms], 1.001 * self.nearest)
        order = np.argsort(radii, kind="stable")
        order = order[radii[order] < self._reach]
        directions, distances = self._rays[order], radii[order]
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
