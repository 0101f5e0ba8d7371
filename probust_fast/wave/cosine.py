"""Cosine data λ·cos(ωt + κ) with a Gaussian (λ, ω, κ), (cos-bd) and (cos-id) in the paper.

The norm is not linear along a ray, so a ray is scanned for every change of sign.
"""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from ..arrays import Floats
from ..estimators.law import chi_mass_and_density, chi_range
from ..sampling.points import SamplePoints
from ..sampling.sums import Sums
from .cosine_norm import Waves, exact_norm, grid_norm, set_waves, sinusoid_norm
from .jit import jit
from .pipe import Pipe

_PHASE_STEP = 0.15  # the most that the phase ωt + κ moves between two probes, where mass lies
_RADIUS_STEP = 0.1
_SHORTEST_STEP = 1e-3
_ROOT_STEPS = 26

Setting = tuple[float, float, float, Floats, Floats]
"""The limit, the horizon in units of τ, the reflection, and a grid's times and places."""


class CosineSolver:
    """The decision is the gain."""

    rays_per_line = 2
    normalised = True

    def __init__(
        self, pipe: Pipe, limit: float, mean: Floats, factor: Floats, grid: int | None
    ) -> None:
        self._pipe, self._limit = pipe, limit
        per_crossing = np.array([1, pipe.crossing, 1])
        self._mean = mean * per_crossing
        self._factor = (factor if factor.size else np.zeros((3, 1))) * per_crossing[:, None]
        self.dimension = self._factor.shape[1]
        self._span = pipe.horizon / pipe.crossing
        self._grid = np.linspace(0, self._span, grid or 0), np.linspace(0, 1, grid or 0)
        self.chunk_lines = max(
            int(2048 / (1 + self._span + (grid or 0) ** 2 / 500) / (1 + self._span)), 2
        )

    def prepare(self, decision: Floats) -> Setting:
        return self._limit, self._span, self._pipe.reflection(float(decision[0])), *self._grid

    def margins(self, prepared: Setting, normal: Floats) -> Floats:
        """Only their signs."""
        waves = np.empty((math.ceil(self._span) + 1, 4), np.complex128)
        data = self._mean + normal @ self._factor.T
        return np.where([is_within(a, b, c, prepared, waves) for a, b, c in data], 1.0, -1.0)

    def along_rays(self, prepared: Setting, directions: SamplePoints, gradient: bool) -> Sums:
        slopes = directions.rows() @ self._factor.T
        ends = _feasible_ends(self._mean, slopes, chi_range(self.dimension)[1], prepared)
        mass, _ = chi_mass_and_density(self.dimension, ends)
        feasible = float((mass[1::2] - mass[::2]).sum())  # (31)
        return Sums(feasible, 2 * directions.size - feasible)

    def corollary_bound(self) -> float:
        """P(|λ| ≤ v_max): by Corollary 1, a lower bound at η = 1/c."""
        mean, deviation = float(self._mean[0]), float(np.linalg.norm(self._factor[0]))
        if deviation == 0:
            return float(abs(mean) <= self._limit)
        amplitude = NormalDist(mean, deviation)
        return amplitude.cdf(self._limit) - amplitude.cdf(-self._limit)  # Corollary 1


@jit
def is_within(amplitude: float, omega: float, kappa: float, setting: Setting, waves: Waves) -> bool:
    limit, span, reflection, times, places = setting
    amplitude = abs(amplitude)
    if len(times):
        if amplitude * set_waves(waves, omega, kappa, reflection) <= limit:
            return True
        if amplitude * np.abs(np.cos(omega * times + kappa)).max() > limit:
            return False
        return amplitude * grid_norm(waves, omega, times, places) <= limit
    at_boundary = sinusoid_norm(0.0, 1.0, kappa, kappa + omega * span)
    if reflection == 0 or amplitude * at_boundary > limit:
        return amplitude * at_boundary <= limit  # the sign of (36)
    if amplitude * set_waves(waves, omega, kappa, reflection) <= limit:
        return True
    allowed = limit / amplitude
    return exact_norm(waves, omega, span, allowed) <= allowed  # the sign of (36)


@jit
def _within_at(r: float, mean: Floats, slope: Floats, setting: Setting, waves: Waves) -> bool:
    return is_within(
        mean[0] + r * slope[0], mean[1] + r * slope[1], mean[2] + r * slope[2], setting, waves
    )


@jit
def _next_radius(r: float, mean: Floats, slope: Floats, setting: Setting) -> float:
    """Steps grow where χ has little mass, and stop where λ = 0, which is always feasible."""
    phase_rate = abs(slope[1]) * setting[1] + abs(slope[2])
    step = max(min(_RADIUS_STEP, _PHASE_STEP / phase_rate), _SHORTEST_STEP)
    following = r + step * (1 + max(abs(r) - 3, 0) ** 2)
    silent = -mean[0] / slope[0]
    return silent if r < silent < following else following


@jit
def _feasible_ends(mean: Floats, slopes: Floats, last: float, setting: Setting) -> Floats:
    """The start and the end of each feasible stretch, line after line, in signed radii."""
    waves = np.empty((math.ceil(setting[1]) + 1, 4), np.complex128)
    ends = [0.0, 0.0]
    for slope in slopes:
        r, inside = -last, _within_at(-last, mean, slope, setting, waves)
        if inside:
            ends.append(r)
        while r < last:
            following = min(_next_radius(r, mean, slope, setting), last)
            if _within_at(following, mean, slope, setting, waves) != inside:
                low, high = r, following
                for _ in range(_ROOT_STEPS):
                    middle = (low + high) / 2
                    same = _within_at(middle, mean, slope, setting, waves) == inside
                    low, high = (middle, high) if same else (low, middle)
                ends.append((low + high) / 2)
                inside = not inside
            r = following
        if inside:
            ends.append(last)
    return np.array(ends)
