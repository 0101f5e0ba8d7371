"""The ray solver for a user's own constraint."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices
from ..errors import InputError
from ..estimators.chi import chi_mass_and_density, chi_range
from ..sampling.points import SamplePoints, normal_points
from ..sampling.sums import Sums
from .constraint import Constraint, Function, checked_values
from .gaussian import Gaussian
from .stretches import PROBES, Roots, find_roots
from .worst import WorstCase, plan_worst_case

_BATCH_VALUES = 2**18
_SAMPLES = 64
_STEP = 1e-7  # of a forward difference, relative to the coordinate or to 1
_RADIUS_STEP = 1e-6
_NEAR_MEAN = 0.02  # standard deviations

Prepared = tuple[Floats, Floats | None, bool, Floats]
"""The fields of a WorstCase without the user's functions, which would travel with every task."""


class ConstraintSolver:
    rays_per_line = 2
    normalised = True

    def __init__(
        self, constraint: Constraint, xi: Gaussian, shape: str, jacobian: Function | None
    ) -> None:
        self.constraint, self._xi, self._shape, self._jacobian = constraint, xi, shape, jacobian
        self.dimension = xi.factor.shape[1]
        self.chunk_lines = max(min(_BATCH_VALUES // (2 * PROBES * len(xi.mean)), 1024), 32)
        normal = normal_points(self.dimension, _SAMPLES)
        self.samples = xi.along(normal @ xi.factor.T, np.ones(_SAMPLES))

    def prepare(self, decision: Floats) -> Prepared:
        worst = plan_worst_case(self.constraint, self._shape, decision, self.samples)
        return decision, worst.points, worst.exact, worst.scales

    def margins(self, prepared: Prepared, normal: Floats) -> Floats:
        xi, slopes = self._xi, normal @ self._xi.factor.T
        found = WorstCase(self.constraint, *prepared).margins(
            xi.along(slopes, np.ones(len(normal)))
        )
        start, end = xi.ray_ranges(slopes, 1, 1)
        return np.where(start <= end, found, np.nan)

    def along_rays(self, prepared: Prepared, directions: SamplePoints, gradient: bool) -> Sums:
        worst = WorstCase(self.constraint, *prepared)
        slopes = np.einsum("nj,ij->ni", directions.rows(), self._xi.factor)
        slopes = np.concatenate([slopes, -slopes])
        start, end = self._xi.ray_ranges(slopes, *chi_range(self.dimension))
        slopes, start, end = (part[end - start > 1e-12] for part in (slopes, start, end))
        sums = Sums(gradient=np.zeros_like(worst.x) if gradient else None)
        if not len(slopes):
            return sums

        def margins(rays: Indices, radii: Floats) -> Floats:
            return worst.margins(self._xi.along(slopes.take(rays, axis=0), radii))

        roots = find_roots(margins, start, end)  # the ends of E(v) in (18)
        first, last = (chi_mass_and_density(self.dimension, radii)[0] for radii in (start, end))
        mass, density = chi_mass_and_density(self.dimension, roots.radius)
        crossings = float(np.where(roots.leaves, mass, -mass).sum())  # (31)
        sums.feasible = (
            float(last[roots.ends_feasible].sum() - first[roots.starts_feasible].sum()) + crossings
        )
        sums.failed = (
            float(last[~roots.ends_feasible].sum() - first[~roots.starts_feasible].sum())
            - crossings
        )
        if gradient and len(mass):
            sums.gradient = self._gradient(worst, slopes[roots.ray], roots, density)
        return sums

    def mean_is_on_the_boundary(self, decision: Floats) -> bool:
        """The gradient then lies on rays that graze the boundary, which are too few to show it."""
        axes = np.hstack([self._xi.factor, -self._xi.factor]).T
        around = self._xi.along(axes, np.full(len(axes), _NEAR_MEAN))
        fails = WorstCase(self.constraint, *self.prepare(decision)).margins(around) < 0
        return bool(fails.any() and not fails.all())

    def _gradient(self, worst: WorstCase, slopes: Floats, roots: Roots, density: Floats) -> Floats:
        """At a minimum over u, only the change of g there counts, and that of the set.

        All is taken just inside the failed side. On the other, g or a component may lie flat at 0.
        """
        constraint, x = self.constraint, worst.x
        step = np.where(roots.leaves, _RADIUS_STEP, -_RADIUS_STEP)
        xi, further = (self._xi.along(slopes, roots.radius + n * step) for n in (1, 2))
        z, region = worst.locate(xi)[1], constraint.set_at(x, xi)
        values = constraint.values(x, xi, region, z)
        binding = np.arange(len(xi)), (values * worst.scales).argmin(axis=1)

        def at(x: Floats, xi: Floats) -> Floats:
            return np.asarray(constraint.values(x, xi, constraint.set_at(x, xi), z)[binding])

        def difference(move: Floats) -> Floats:
            ahead, here = at(x + move, xi), values[binding]
            if (ahead == 0).any():
                ahead = np.where(ahead == 0, 2 * here - at(x - move, xi), ahead)
            return np.asarray(ahead - here)

        rise = np.abs(at(x, further) - values[binding]) / _RADIUS_STEP
        weights = np.divide(density, rise, out=np.zeros_like(rise), where=rise > 0)
        if self._jacobian is None:
            moves = np.diag(_STEP * np.maximum(np.abs(x), 1))
            return np.array([(weights * difference(move)).sum() / move.sum() for move in moves])
        shapes = "(n, len(x)) or (n, k, len(x))"
        u = np.broadcast_to(region.point(z), (len(xi), region.point(z).shape[-1]))
        derivatives = checked_values(self._jacobian, "The jacobian", shapes, x, xi, u)
        if derivatives.size != values.size * len(x):
            raise InputError(
                f"The jacobian returned the shape {derivatives.shape}. Return {shapes}."
            )
        return np.asarray(
            (weights[:, None] * derivatives.reshape(*values.shape, -1)[binding]).sum(axis=0)
        )
