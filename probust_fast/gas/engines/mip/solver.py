"""The ray solver that proves each ray's first feasible stretch by Pen MIPs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....estimators.law import chi_mass_and_density, chi_range
from ....sampling.points import SamplePoints
from ....sampling.sums import Sums, squares
from ....sampling.workers import Workers
from ...loads.model import LoadModel
from ...network.network import Network
from ...topology.forest import COVER, Forest
from ...topology.grid import build_grid
from ..kernel.forest_solver import given_loads
from ..kernel.mesh.solver import MeshSolver, Prepared, mesh_margin
from ..method import LARGEST_DEFAULT_EPSILON, MipSettings
from .layout import build_system
from .limits import first_negative, implicit_load_bounds
from .pool import Pool
from .scaling import scaled
from .system import Stretch

_PROBES = np.linspace(0, 1, 32)
_ROUNDING = 1e-12

Pair = tuple[int, int]
Margins = Callable[[Floats], Floats]


def stretch_of(forest: Forest, knots: Floats, loads: Floats, capacities: Floats) -> Stretch:
    """`loads` has one row for each knot, in the order of `forest.exits`."""
    by_node = np.zeros((len(forest.nodes), len(knots)))
    np.add.at(by_node, forest.exit_places, loads.T)
    return Stretch(knots, by_node.T, capacities[0], capacities[1])


class MipSolver:
    rays_per_line = 2
    normalised = True
    chunk_lines = 1

    def __init__(
        self,
        network: Network,
        forest: Forest,
        loads: LoadModel,
        settings: MipSettings,
        workers: int,
        eager: bool,
    ) -> None:
        self._mesh = MeshSolver(forest, loads)
        self.dimension = self._mesh.dimension
        self._forest, self.settings = forest, settings
        self._system = build_system(forest)
        setup = scaled(self._system, settings)
        self.epsilon = setup.epsilon * setup.unit
        self._lemma = implicit_load_bounds(build_grid(network), forest.exits)
        self._roots = np.flatnonzero(forest.nodes["parent"] < 0)
        self.pool = Pool(setup, workers, eager)

    def close(self, threads: Workers) -> None:
        """The threads wait on the pool, so it closes first."""
        self.pool.close()
        threads.close()
        self.pool.close()  # a thread may have reopened it for its last ray

    def prepare(self, decision: Floats) -> Prepared:
        return self._mesh.prepare(decision)

    def identity(self, prepared: Prepared) -> list[object]:
        """A checkpoint knows the default epsilon by its largest value, so a smaller one is here."""
        is_finer = self.settings.epsilon is None and self.epsilon < LARGEST_DEFAULT_EPSILON
        return [f"{self.epsilon:.3g}"] * is_finer + self._mesh.identity(prepared)

    def margins(self, prepared: Prepared, normal: Floats) -> Floats:
        """Of the real network, which a MIP's proof never exceeds."""
        return self._mesh.margins(prepared, normal)

    def along_rays(self, prepared: Prepared, directions: SamplePoints, gradient: bool) -> Sums:
        kernel = mesh_margin(self._forest, given_loads(self._forest), prepared)

        def margins(loads: Floats) -> Floats:
            found = np.empty((len(loads), 3))
            kernel.at_loads(loads, found)
            return found

        slopes = directions.rows() @ self._mesh.factor.T
        rays = (self._ray(sign * slope, prepared, margins) for slope in slopes for sign in (1, -1))
        sums = sum(rays, Sums())
        return sums + Sums(
            counts=squares(np.array([sums.feasible]), np.array([sums.failed]))
        )  # the sum of (30)

    def _ray(self, slope: Floats, prepared: Prepared, margins: Margins) -> Sums:
        knots = self._knots(slope)
        if not len(knots):
            return Sums()

        def loads(radii: Floats) -> Floats:
            return np.clip(self._mesh.mean + np.outer(radii, slope), 0, self._forest.exit_limits)

        stretch = stretch_of(self._forest, knots, loads(knots), prepared.capacities)
        end, cause = self._latest_end(stretch, loads(knots))  # (UB), Lemma 1
        if self.settings.search == "direct":
            end, cause = _first_failure(lambda r: margins(loads(r)), knots[0], end, cause)
        radius, counts = knots[0], {}
        if end > radius and len(self._system.pairs):
            proof = self.pool.prove(self.settings.search, stretch.between(radius, end))
            if proof.radius > radius and self.settings.search == "bisection":
                # A real failure on a stretch that CBC has cleared voids the proof.
                failure = _first_failure(lambda r: margins(loads(r)), radius, proof.radius, None)[1]
                proof = replace(proof, radius=radius, cut_short=True) if failure else proof
            radius = proof.radius
            counts = {
                "models": proof.models,
                "binaries": proof.binaries,
                "cut_short": proof.cut_short,
            }
            if proof.pair is not None:
                high, low = self._system.pairs[proof.pair].tolist()
                cause = high, low
        else:
            radius = end
        first, proved, last = chi_mass_and_density(  # (31), for the first interval
            self.dimension, np.array([knots[0], radius, knots[-1]])
        )[0]
        blame = {cause: float(last - proved)} if cause else {}
        return Sums(float(proved - first), float(last - proved), None, blame, counts)

    def _knots(self, slope: Floats) -> Floats:
        """The ends of the ray, and where loads clip. Only truncated loads end at their box."""
        varies = slope != 0
        mean, limit = self._mesh.mean[varies], self._forest.exit_limits[varies]
        walls = np.array([-mean, limit - mean]) / slope[varies]
        last = chi_range(self.dimension)[1]
        if self._mesh.clipped:
            return np.unique([0, *walls[(walls > 0) & (walls < last)], last])
        ends = walls.min(axis=0).max(initial=0), walls.max(axis=0).min(initial=last)  # (21)
        return np.array(ends if ends[0] < ends[1] else [])

    def _latest_end(self, stretch: Stretch, loads: Floats) -> tuple[float, Pair | None]:
        """Beyond the supply the MIP has no nomination at all, which would read as no violation."""
        members, least, most = self._lemma
        taken = loads @ members.T
        slack = np.hstack([most - taken, taken - least]) + _ROUNDING * taken.max(initial=0)
        ends: list[tuple[float, Pair | None]] = [(first_negative(stretch.knots, slack), None)]
        for root, component in zip(self._roots.tolist(), self._system.components, strict=True):
            supply = stretch.supply[component > 0].sum() * (1 + _ROUNDING)
            spare = supply - stretch.demand @ component[:, None]
            if spare.min() < 0:  # (27) is empty
                ends.append((first_negative(stretch.knots, spare), (COVER, root)))
        return min(ends, key=lambda found: found[0])


def _first_failure(margins: Margins, start: float, end: float, cause: Any) -> tuple[float, Any]:
    """A radius at which the real network fails, so that the MIP need not look further."""
    for _ in range(2):
        radii = start + _PROBES * (end - start)
        found = margins(radii)
        failing = np.flatnonzero(found[:, 0] < 0)
        if not len(failing):
            break
        start, end = radii[max(failing[0] - 1, 0)], radii[failing[0]]
        cause = tuple(found[failing[0], 1:].astype(int).tolist())
    return end, cause
