"""Karhunen–Loève data, (KL-bd) and (KL-id) in the paper.

v is linear in the coefficients and their mean is zero, so a ray is feasible up to v_max / ‖v‖∞.
The opposite ray has the same radius, so rays are not paired.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Indices
from ..errors import InputError
from ..estimators.law import chi_mass_and_density
from ..sampling.factor import with_fixed_signs
from ..sampling.points import SamplePoints
from ..sampling.sums import Sums, squares
from . import dalembert
from .jit import jit
from .lattice import Lattice
from .pipe import Pipe

MAX_TERMS = 1000
PHASE_STEP = 0.25  # radians of the highest frequency between two points
_MAX_TABLE = 2**25
_CHUNK_WORK = 2**25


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
        self._lattice = lattice = Lattice(pipe, step)
        places = lattice.initial_places
        self._turn = turn = np.eye(terms) if sampling else towards_the_end(terms)
        self._bases = (
            basis(pipe.length - places, pipe.length, terms) @ turn,  # (KL-id)
            basis(places, pipe.length, terms) @ turn,
            2 * basis(lattice.boundary_times, pipe.horizon, terms) @ turn,  # (KL-bd)
            basis(np.full(1, pipe.length), pipe.length, terms) @ turn,
        )
        self._mirrored = bool(np.allclose(places[::-1] + places, pipe.length, rtol=1e-12, atol=0))
        # Sobol points are most even in their first coordinates, which go to the largest terms.
        sizes = np.outer([pipe.length**0.5 / 2, pipe.horizon**0.5], 1 / (np.arange(terms) + 0.5))
        self._axes = np.argsort(np.argsort(-sizes.ravel(), kind="stable")).reshape(2, terms)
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
        lattice = self._lattice
        shape = lattice.windows, lattice.groups, self._grid
        found = _norms(
            directions.panels, self._axes, self._bases, self._mirrored, reflection, *shape
        )
        return found.ravel()[: directions.size]

    def margins(self, prepared: float, normal: Floats) -> Floats:
        return self._limit - self.norms(prepared, SamplePoints.from_rows(normal))  # (36)

    def along_rays(self, prepared: float, directions: SamplePoints, gradient: bool) -> Sums:
        norms = self.norms(prepared, directions)
        mass = (norms <= self._limit).astype(np.float64)  # the event of (35)
        if self.normalised:
            mass, _ = chi_mass_and_density(self.dimension, self._limit / norms)  # (31)
        return Sums(float(mass.sum()), float((1 - mass).sum()), counts=squares(mass, 1 - mass))


@jit
def _combine(basis: Floats, panel: Floats, axes: Indices, out: Floats) -> None:
    """out = basis @ panel[axes], five terms a pass so that out is read and written less often."""
    terms, lanes = len(axes), out.shape[1]
    out[: len(basis)] = 0
    for k in range(0, terms - 4, 5):
        a, b, c = panel[axes[k]], panel[axes[k + 1]], panel[axes[k + 2]]
        d, e = panel[axes[k + 3]], panel[axes[k + 4]]
        for i in range(len(basis)):
            p, q, r, s, t = (
                basis[i, k],
                basis[i, k + 1],
                basis[i, k + 2],
                basis[i, k + 3],
                basis[i, k + 4],
            )
            for n in range(lanes):
                out[i, n] = out[i, n] + p * a[n] + q * b[n] + r * c[n] + s * d[n] + t * e[n]
    for k in range(terms - terms % 5, terms):
        a = panel[axes[k]]
        for i in range(len(basis)):
            p = basis[i, k]
            for n in range(lanes):
                out[i, n] += p * a[n]


@jit
def _norms(
    panels: Floats,
    axes: Indices,
    bases: tuple[Floats, Floats, Floats, Floats],
    mirrored: bool,
    reflection: float,
    windows: tuple[Indices, Indices],
    groups: Indices,
    grid: Floats,
) -> Floats:
    forwards, backwards, boundary, at_origin = bases
    period, points, lanes = len(forwards), len(windows[0]), panels.shape[2]
    alpha, beta = np.empty((points, lanes)), np.empty((points, lanes))
    work, origin = np.empty((2, points, lanes)), np.empty((1, lanes))
    norms = np.empty((len(panels), lanes))
    for index in range(len(panels)):
        panel = panels[index]  # iterating would lose that it is contiguous, and with it the vectors
        _combine(forwards, panel, axes[0], alpha)
        if mirrored:
            for i in range(period):
                for lane in range(lanes):
                    beta[i, lane] = alpha[period - 1 - i, lane]
        else:
            _combine(backwards, panel, axes[0], beta)
        _combine(boundary, panel, axes[1], alpha[period:])
        _combine(at_origin, panel, axes[0], origin)
        dalembert.reflect(alpha, beta, origin[0], period, reflection)
        if grid.size:
            dalembert.grid_norms(alpha, beta, grid[0], grid[1], norms[index])
        else:
            dalembert.pair_extremes(alpha, beta, windows, groups, work, norms[index])
    return norms
