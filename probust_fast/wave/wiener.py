"""Karhunen–Loève data, (KL-bd) and (KL-id) in the paper.

v is linear in the coefficients and their mean is zero, so a ray is feasible up to v_max / ‖v‖∞.
The opposite ray has the same radius, so rays are not paired.
"""

import math

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..estimators.law import chi_law, chi_mass_and_density, normal_law
from ..estimators.protocol import ParallelLines, Traced
from ..sampling.factor import with_fixed_signs
from ..sampling.points import SamplePoints
from ..sampling.sums import Sums, squares
from . import wiener_tables
from .lattice import Lattice
from .pipe import Pipe

MAX_TERMS = 1000
PHASE_STEP = 0.25  # radians of the highest frequency between two points
_MAX_TABLE = 2**25
_CHUNK_WORK = 2**25
_GUESSES = 32  # points of α


def basis(points: Floats, end: float, terms: int) -> Floats:
    """[point, term] of a Wiener process on [0, end]."""
    frequencies = (np.arange(terms) + 0.5) * np.pi
    return np.asarray(
        math.sqrt(2 * end) * np.sin(np.outer(points / end, frequencies)) / frequencies
    )


def towards_the_end(terms: int) -> Floats:
    """An orthogonal matrix whose first columns move the process most where it is largest."""
    shares = np.linspace(0, 1, 4 * terms + 1)
    weighted = shares[:, None] * basis(shares, 1, terms)
    return with_fixed_signs(np.linalg.eigh(weighted.T @ weighted)[1][:, ::-1])


class WienerSolver:
    """The decision is the gain. With `sampling`, it counts Sobol points as the paper does."""

    rays_per_line = 1

    def __init__(
        self,
        pipe: Pipe,
        limit: float,
        terms: int,
        grid: int | None,
        sampling: bool,
        phase_step: float,
    ) -> None:
        self._pipe, self._limit = pipe, limit
        self.dimension, self.normalised = 2 * terms, not sampling
        # At least the detail of a dozen terms, since the largest ones weigh most in the error.
        step = phase_step * min(pipe.horizon, pipe.crossing) / (math.pi * max(terms, 12))
        if (pipe.horizon + pipe.crossing) / step * (terms + 32) > _MAX_TABLE:
            raise InputError(
                f"{terms:,} terms over a horizon of {pipe.horizon / pipe.crossing:g} crossings "
                f"need a table of more than {_MAX_TABLE:,} values. Use fewer terms."
            )
        lattice = Lattice(pipe, step)
        places = lattice.initial_places
        self._turn = turn = np.eye(terms) if sampling else towards_the_end(terms)
        bases = (
            basis(pipe.length - places, pipe.length, terms) @ turn,  # (KL-id)
            basis(places, pipe.length, terms) @ turn,
            2 * basis(lattice.boundary_times, pipe.horizon, terms) @ turn,  # (KL-bd)
            basis(np.full(1, pipe.length), pipe.length, terms) @ turn,
        )
        mirrored = bool(np.allclose(places[::-1] + places, pipe.length, rtol=1e-12, atol=0))
        # Sobol points are most even in their first coordinates, which go to the largest terms.
        sizes = np.outer([pipe.length**0.5 / 2, pipe.horizon**0.5], 1 / (np.arange(terms) + 0.5))
        self._axes = np.argsort(np.argsort(-sizes.ravel(), kind="stable")).reshape(2, terms)
        self._series = wiener_tables.Series(
            *bases, mirrored, self._axes, lattice.windows, lattice.groups
        )
        self._grid = np.empty((2, 0, 0))
        if grid:
            t, x = np.meshgrid(
                np.linspace(0, pipe.horizon, grid), np.linspace(0, pipe.length, grid)
            )
            self._grid = np.array(lattice.positions(t, x))
        self.chunk_lines = max(_CHUNK_WORK // (len(lattice.times) * terms + self._grid.size), 32)

    def prepare(self, decision: Floats) -> float:
        return self._pipe.reflection(float(decision[0]))

    def norms(self, reflection: float, directions: SamplePoints) -> Floats:
        found = wiener_tables.norms(self._series, reflection, directions.panels, self._grid)
        return found.ravel()[: directions.size]

    def margins(self, prepared: float, normal: Floats) -> Floats:
        return self._limit - self.norms(prepared, SamplePoints.from_rows(normal))  # (36)

    def along_rays(
        self, prepared: float, directions: SamplePoints, gradient: bool, deep: bool = False
    ) -> Sums:
        norms = self.norms(prepared, directions)
        if deep:
            law = chi_law(self.dimension, deep)
            failed = law.between(self._limit / norms, np.full(len(norms), law.last))
            counts = squares(1 - failed, failed)
            return Sums(float((1 - failed).sum()), float(failed.sum()), counts=counts)
        mass = (norms <= self._limit).astype(np.float64)  # the event of (35)
        if self.normalised:
            mass, _ = chi_mass_and_density(self.dimension, self._limit / norms)  # (31)
        return Sums(float(mass.sum()), float((1 - mass).sum()), counts=squares(mass, 1 - mass))

    def frame(self, basis: Floats, directions: Floats, clip: bool = False) -> tuple[Floats, Floats]:
        return np.ascontiguousarray(basis), np.ascontiguousarray(directions)

    def along_lines(
        self,
        prepared: float,
        frame: tuple[Floats, Floats],
        lines: ParallelLines,
        gradient: bool = False,
        roots: bool = False,
    ) -> Traced:
        """Without the grid."""
        (across, directions), feet, size = frame, lines.feet.panels, lines.feet.size
        start, end = np.clip(lines.starts, -lines.reach, lines.reach), lines.reach
        ends = np.full((len(feet), 2, feet.shape[2]), end)
        ends[:, 0], cells = start.reshape(len(feet), -1), lines.cell.reshape(len(feet), -1)
        wiener_tables.narrow_to_feasible(
            self._series, prepared, self._limit, across, feet, directions, cells, ends
        )
        is_empty, start = ends[:, 0] >= ends[:, 1], start[:size]
        low, high = (np.where(is_empty, end, ends[:, side]).ravel()[:size] for side in (0, 1))
        law = normal_law()
        failed = law.between(start, low) + law.between(high, np.full(size, end))
        found = np.empty((0, 3))
        if roots:
            for t, side in ((low, -1), (high, 1)):
                line = np.flatnonzero((start < t) & (t < end))
                found = np.vstack(
                    [found, np.column_stack([line, t[line], np.full(len(line), side)])]
                )
        return Traced(failed, np.full(size, math.erf(end / math.sqrt(2))), None, {}, found)

    def normals(self, prepared: float, normal: Floats) -> Floats:
        """Those of v at its peak, and not of |v|, so that a line's two ends pull the same way."""
        pairs = wiener_tables.peaks(self._series, prepared, SamplePoints.from_rows(normal).panels)
        return wiener_tables.gradients(self._series, prepared, pairs.reshape(-1, 2)[: len(normal)])

    def likely_directions(self, prepared: float) -> Floats:
        """Those of v at points all over the rectangle, the largest variance first."""
        first, last = self._series.windows
        late = np.linspace(0, len(first) - 1, _GUESSES).astype(np.intp)
        late = np.append(
            late, len(first) - len(self._series.forwards)
        )  # it meets the corner (T, 0)
        early = np.linspace(first[late], last[late], 3).astype(np.intp)
        pairs = np.column_stack([np.tile(late, 3), early.ravel()])
        found = wiener_tables.gradients(self._series, prepared, pairs)
        return np.asarray(found[np.argsort(-np.linalg.norm(found, axis=1), kind="stable")])

    def least_distance(self, prepared: float) -> float:
        """From the mean to a failure, or a little more."""
        return self._limit / float(np.linalg.norm(self.likely_directions(prepared)[0]))
