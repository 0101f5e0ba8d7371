"""The ray solver for a user's own constraint."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices
from ..errors import InputError
from ..radial.chi import chi_mass_and_density, chi_range
from ..radial.directions import Chunk, Directions, make_directions
from ..radial.seam import RaySums
from .constraint import Constraint, Function, checked_values
from .gaussian import Gaussian
from .stretches import PROBES, find_roots
from .worst import WorstCase, plan_worst_case

_BATCH_VALUES = 2**18
_SAMPLES = 64
_SAMPLE_STREAM = 2
_STEP = 1e-7  # of a forward difference, relative to the coordinate or to 1
_RADIUS_STEP = 1e-6


class ConstraintSolver:
    rays_per_line = 2
    normalised = True

    def __init__(
        self, constraint: Constraint, xi: Gaussian, shape: str, jacobian: Function | None
    ) -> None:
        self.constraint, self._xi, self._shape, self._jacobian = constraint, xi, shape, jacobian
        self.dimension = xi.factor.shape[1]
        self.chunk_lines = max(min(_BATCH_VALUES // (2 * PROBES * len(xi.mean)), 1024), 32)
        chunk = Chunk(seed=0, stream=_SAMPLE_STREAM, scrambling=0, first=0, lines=_SAMPLES)
        normal = make_directions(self.dimension, chunk, normalise=False).rows()
        self.samples = xi.along(normal @ xi.factor.T, np.ones(_SAMPLES))

    def prepare(self, decision: Floats) -> tuple[Floats, Floats | None, bool]:
        """Without the user's functions, which would travel with every task."""
        worst = plan_worst_case(self.constraint, self._shape, decision, self.samples)
        return decision, worst.points, worst.exact

    def solve(
        self, prepared: tuple[Floats, Floats | None, bool], directions: Directions, gradient: bool
    ) -> RaySums:
        worst = WorstCase(self.constraint, *prepared)
        slopes = np.einsum("nj,ij->ni", directions.rows(), self._xi.factor)
        slopes = np.concatenate([slopes, -slopes])
        start, end = self._xi.ray_ranges(slopes, *chi_range(self.dimension))
        slopes, start, end = (part[end - start > 1e-12] for part in (slopes, start, end))
        sums = RaySums(gradient=np.zeros_like(worst.x) if gradient else None)
        if not len(slopes):
            return sums

        def margins(rays: Indices, radii: Floats) -> Floats:
            return worst.margins(self._xi.along(slopes.take(rays, axis=0), radii))

        roots = find_roots(margins, start, end)
        first, last = (chi_mass_and_density(self.dimension, radii)[0] for radii in (start, end))
        mass, density = chi_mass_and_density(self.dimension, roots.radius)
        crossings = float(np.where(roots.leaves, mass, -mass).sum())
        sums.feasible = (
            float(last[roots.ends_feasible].sum() - first[roots.starts_feasible].sum()) + crossings
        )
        sums.failed = (
            float(last[~roots.ends_feasible].sum() - first[~roots.starts_feasible].sum())
            - crossings
        )
        if gradient and len(mass):
            sums.gradient = self._gradient(worst, slopes[roots.ray], roots.radius, density)
        return sums

    def _gradient(self, worst: WorstCase, slopes: Floats, radii: Floats, density: Floats) -> Floats:
        """At a minimum over u, only the change of g there counts, and that of the set."""
        constraint, x, xi = self.constraint, worst.x, self._xi.along(slopes, radii)
        z, region = worst.locate(xi)[1], constraint.set_at(x, xi)
        values = constraint.values(x, xi, region, z)
        binding = np.arange(len(xi)), values.argmin(axis=1)

        def at(x: Floats, xi: Floats) -> Floats:
            return np.asarray(constraint.values(x, xi, constraint.set_at(x, xi), z)[binding])

        outer, inner = (
            at(x, self._xi.along(slopes, radii + s)) for s in (_RADIUS_STEP, -_RADIUS_STEP)
        )
        rise = np.abs(outer - inner) / (2 * _RADIUS_STEP)
        weights = np.divide(density, rise, out=np.zeros_like(rise), where=rise > 0)
        if self._jacobian is None:
            steps = np.diag(_STEP * np.maximum(np.abs(x), 1))
            return np.array(
                [(weights * (at(x + s, xi) - values[binding])).sum() / s.sum() for s in steps]
            )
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
