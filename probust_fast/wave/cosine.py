"""Cosine data λ·cos(ωt + κ) with a Gaussian (λ, ω, κ), (cos-bd) and (cos-id) in the paper.

The norm is not linear along a ray, so a ray is scanned for every change of sign. But it is
|λ| times a function of ω and κ, so a line along λ takes one norm.
"""

import math
from statistics import NormalDist

import numpy as np
from scipy import special

from ..core.arrays import Floats, Indices
from ..estimators.law import chi_mass_and_density, chi_range
from ..sampling.factor import principal_factor
from ..sampling.points import SamplePoints
from ..sampling.sums import Sums, squares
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
        self.across, self.spread = _split(self._factor)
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
        ends, line = _feasible_ends(self._mean, slopes, chi_range(self.dimension)[1], prepared)
        mass, _ = chi_mass_and_density(self.dimension, ends)
        stretches = mass[1::2] - mass[::2]  # (31)
        by_line = np.asarray(np.bincount(line, stretches, directions.size), float)
        feasible = float(stretches.sum())
        counts = squares(by_line, 2.0 - by_line)
        return Sums(feasible, 2 * directions.size - feasible, counts=counts)

    def along_lines(self, prepared: Setting, feet: SamplePoints) -> Sums:
        """Only those along λ, and without the grid. So this is no `LineSolver`."""
        offsets = feet.rows()[:, : self.across.shape[1]]
        data = self._mean + np.einsum("nj,ij->ni", offsets, self.across)
        centre, allowed = np.abs(data[:, 0]), self._limit / _unit_norms(data, prepared)
        if self.spread:
            near, far = (allowed - centre) / self.spread, (allowed + centre) / self.spread
            beyond = special.ndtr(-far)
            feasible, failed = special.ndtr(near) - beyond, special.ndtr(-near) + beyond
        else:
            feasible, failed = 1.0 * (centre <= allowed), 1.0 * (centre > allowed)
        return Sums(float(feasible.sum()), float(failed.sum()), counts=squares(feasible, failed))

    def corollary_bound(self) -> float:
        """P(|λ| ≤ v_max): by Corollary 1, a lower bound at η = 1/c."""
        mean, deviation = float(self._mean[0]), float(np.linalg.norm(self._factor[0]))
        if deviation == 0:
            return float(abs(mean) <= self._limit)
        amplitude = NormalDist(mean, deviation)
        return amplitude.cdf(self._limit) - amplitude.cdf(-self._limit)  # Corollary 1


def _split(factor: Floats) -> tuple[Floats, float]:
    """A factor of all that ω and κ determine, and the deviation of λ that they leave."""
    phases = principal_factor(factor[1:])
    lengths = np.linalg.norm(factor[1:], axis=1, keepdims=True)
    scales = np.where(lengths > 0, lengths, 1)
    axes = np.linalg.pinv(phases / scales) @ (factor[1:] / scales)  # orthonormal rows
    shared = axes @ factor[0]
    is_free = len(axes) < factor.shape[1]
    spread = float(np.linalg.norm(factor[0] - shared @ axes)) if is_free else 0.0
    return np.vstack([shared, phases]), spread


@jit
def _unit_norms(data: Floats, setting: Setting) -> Floats:
    """For λ = 1, and each row's ω and κ."""
    span, reflection = setting[1], setting[2]
    waves, norms = np.empty((math.ceil(span) + 1, 4), np.complex128), np.empty(len(data))
    for row in range(len(data)):
        omega, kappa = data[row, 1], data[row, 2]
        norms[row] = sinusoid_norm(0.0, 1.0, kappa, kappa + omega * span)
        if reflection != 0:
            set_waves(waves, omega, kappa, reflection)
            norms[row] = exact_norm(waves, omega, span, norms[row])
    return norms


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
def _feasible_ends(
    mean: Floats, slopes: Floats, last: float, setting: Setting
) -> tuple[Floats, Indices]:
    """The start and the end of each feasible stretch in signed radii, and the line of each."""
    waves = np.empty((math.ceil(setting[1]) + 1, 4), np.complex128)
    ends, lines = [0.0, 0.0], [0]
    for line, slope in enumerate(slopes):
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
        while 2 * len(lines) < len(ends):
            lines.append(line)
    return np.array(ends), np.array(lines)
