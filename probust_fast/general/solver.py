"""The solver for a user's own constraint."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ..core.arrays import Floats, Indices
from ..estimators.law import Law, chi_law, normal_law
from ..estimators.protocol import ParallelLines, Traced
from ..sampling.gaussians import box_ranges
from ..sampling.points import SamplePoints, normal_points
from ..sampling.sums import Sums, squares
from .constraint import Constraint, Domain, Function
from .derivatives import gradient_by_decision, slopes_in_space
from .gaussian import Gaussian
from .stretches import Roots, find_roots
from .worst import WorstCase, plan_worst_case

# At first, so that probes lie about 0.4 standard deviations apart.
_RAY_PROBES, _LINE_PROBES = 20, 36
_BATCH_VALUES = 2**18
_SAMPLES = 64
_MOST_GUESSES = 1024

Prepared = tuple[Floats, Floats | None, bool, Floats]
"""The fields of a WorstCase without the user's functions, which would travel with every task."""


class Frame(NamedTuple):
    factor: Floats  # [ξ, coordinate]
    slopes: Floats  # [cell, ξ]
    truncates: bool


class _Paths(NamedTuple):
    """ξ = μ + offsets + r·slopes, one a row."""

    xi: Gaussian
    slopes: Floats
    offsets: Floats | None = None

    def at(self, paths: Indices, radii: Floats) -> Floats:
        offsets = None if self.offsets is None else self.offsets.take(paths, axis=0)
        return self.xi.along(self.slopes.take(paths, axis=0), radii, offsets)


class ConstraintSolver:
    rays_per_line = 2
    normalised = True
    _domain = Domain()

    def __init__(
        self, constraint: Constraint, xi: Gaussian, shape: str, jacobian: Function | None
    ) -> None:
        self.constraint, self._xi, self._shape, self._jacobian = constraint, xi, shape, jacobian
        self.dimension = xi.factor.shape[1]
        self.chunk_lines = max(min(_BATCH_VALUES // (2 * _RAY_PROBES * len(xi.mean)), 1024), 32)
        self._batch = 2 * _RAY_PROBES * self.chunk_lines  # of points
        self.samples = self._points(normal_points(self.dimension, _SAMPLES))

    def within(self, domain: Domain) -> Self:
        """One that calls g with no x outside this."""
        other = copy(self)
        other._domain = domain
        return other

    def prepare(self, decision: Floats) -> Prepared:
        decision = self._domain.clip(decision)
        worst = plan_worst_case(self.constraint, self._shape, decision, self.samples)
        return decision, worst.points, worst.exact, worst.scales

    def margins(self, prepared: Prepared, normal: Floats) -> Floats:
        found = WorstCase(self.constraint, *prepared).margins(self._points(normal))
        start, end = self._xi.ray_ranges(normal @ self._xi.factor.T, 1, 1)
        return np.where(start <= end, found, np.nan)

    def along_rays(
        self, prepared: Prepared, directions: SamplePoints, gradient: bool, deep: bool = False
    ) -> Sums:
        worst, law = WorstCase(self.constraint, *prepared), chi_law(self.dimension, deep)
        slopes = np.einsum("nj,ij->ni", directions.rows(), self._xi.factor)
        slopes = np.concatenate([slopes, -slopes])
        start, end = self._xi.ray_ranges(slopes, law.first, law.last)
        live = np.flatnonzero(end - start > 1e-12)
        sums = Sums(gradient=np.zeros_like(worst.x) if gradient else None)
        if not len(live):
            return sums
        paths, start, end = _Paths(self._xi, slopes[live]), start[live], end[live]
        roots = find_roots(lambda *at: worst.margins(paths.at(*at)), start, end, _RAY_PROBES)
        first, last, crossed = (law.at(radii) for radii in (start, end, roots.radius))
        for part in (0, 1):  # the bases cancel exactly, so they come first
            crossings = float(np.where(roots.leaves, crossed[part], -crossed[part]).sum())
            starts, ends = roots.starts_feasible, roots.ends_feasible
            feasible = float(last[part][ends].sum() - first[part][starts].sum()) + crossings
            failed = float(last[part][~ends].sum() - first[part][~starts].sum()) - crossings
            sums.feasible, sums.failed = sums.feasible + feasible, sums.failed + failed
        by_ray = _failed_masses(law, start, end, roots), law.between(start, end)
        by_line, inside = (_sum_by(live % directions.size, masses) for masses in by_ray)
        sums.counts = squares(inside - by_line, by_line)
        if gradient and len(roots.ray):
            sums.gradient = self._gradient(worst, paths, roots, crossed.density)
        return sums

    def frame(self, basis: Floats, directions: Floats, clip: bool = False) -> Frame:
        xi = self._xi
        truncates = xi.distribution == "truncated" and not clip
        return Frame(xi.factor @ basis, directions @ xi.factor.T, truncates)

    def along_lines(
        self,
        prepared: Prepared,
        frame: Frame,
        lines: ParallelLines,
        gradient: bool = False,
        roots: bool = False,
    ) -> Traced:
        worst, law, size = WorstCase(self.constraint, *prepared), normal_law(), lines.feet.size
        offsets = np.einsum("nj,ij->ni", lines.feet.rows(), frame.factor)
        slopes = frame.slopes[lines.cell[:size]]
        start, end = np.full(size, -lines.reach), np.full(size, lines.reach)
        if frame.truncates:
            xi = self._xi
            entering, leaving = box_ranges(xi.lower, xi.upper, xi.mean + offsets, slopes)
            start, end = np.maximum(start, entering), np.minimum(end, leaving)
        inside = np.where(start < end, law.between(start, end), 0)
        start = np.maximum(start, lines.starts[:size])
        live = np.flatnonzero(end - start > 1e-12)
        failed, by_x = np.zeros(size), np.zeros_like(worst.x) if gradient else None
        if not len(live):
            return Traced(failed, inside, by_x, {}, np.empty((0, 3)))
        paths, start, end = _Paths(self._xi, slopes[live], offsets[live]), start[live], end[live]

        def margins(which: Indices, radii: Floats) -> Floats:
            batches = (slice(i, i + self._batch) for i in range(0, len(which), self._batch))
            return np.concatenate([worst.margins(paths.at(which[b], radii[b])) for b in batches])

        found = find_roots(margins, start, end, _LINE_PROBES)
        failed[live], line = _failed_masses(law, start, end, found), live[found.ray]
        if gradient and len(line):
            weights = law.at(found.radius).density * lines.weights[line]
            by_x = self._gradient(worst, paths, found, weights)
        sides = np.where(found.leaves, 1.0, -1.0)
        return Traced(failed, inside, by_x, {}, np.column_stack([line, found.radius, sides]))

    def normals(self, prepared: Prepared, normal: Floats) -> Floats:
        worst, rows = WorstCase(self.constraint, *prepared), max(self._batch // self.dimension, 1)
        found = []
        for first in range(0, len(normal), rows):
            values, slopes = slopes_in_space(worst, self._xi, normal[first : first + rows])
            found.append(-slopes[np.arange(len(values)), values.argmin(axis=1)])
        return np.concatenate(found)

    def likely_directions(self, prepared: Prepared) -> Floats:
        """Down each component of g, the nearest to zero first; and up and down each ξ."""
        worst = WorstCase(self.constraint, *prepared)
        (values,), (slopes,) = slopes_in_space(worst, self._xi, np.zeros((1, self.dimension)))
        distances = np.abs(values) / (np.linalg.norm(slopes, axis=1) + 1e-150)
        nearest = np.argsort(distances, kind="stable")[:_MOST_GUESSES]
        axes = self._xi.factor[:_MOST_GUESSES]
        return np.vstack([-slopes[nearest], axes, -axes, slopes[nearest[:1]]])

    def _points(self, normal: Floats) -> Floats:
        return self._xi.along(normal @ self._xi.factor.T, np.ones(len(normal)))

    def _gradient(self, worst: WorstCase, paths: _Paths, roots: Roots, weights: Floats) -> Floats:
        def beyond(distance: float) -> Floats:
            return paths.at(roots.ray, roots.radius + np.where(roots.leaves, distance, -distance))

        return gradient_by_decision(worst, beyond, weights, self._jacobian, self._domain)


def _failed_masses(law: Law, start: Floats, end: Floats, roots: Roots) -> Floats:
    """By path: the mass at the ends of its failed stretches, less that at their starts."""
    paths = np.arange(len(start))
    owner = np.concatenate([paths, paths, roots.ray])
    signs = np.concatenate(
        [roots.starts_feasible - 1.0, 1.0 - roots.ends_feasible, 1 - 2.0 * roots.leaves]
    )
    base, rest, _ = law.at(np.concatenate([start, end, roots.radius]))
    return np.maximum(_sum_by(owner, signs * rest) + _sum_by(owner, signs * base), 0)


def _sum_by(owner: Indices, values: Floats) -> Floats:
    return np.asarray(np.bincount(owner, values), float)
