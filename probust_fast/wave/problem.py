"""How likely the velocity is to stay within its limit: (35) in the paper."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.files import PathLike
from ..core.notices import Notice
from ..estimators.evaluator import Closing, Evaluator
from ..estimators.objectives import scipy_constraint
from ..estimators.protocol import Estimator
from ..estimators.run import Run
from ..sampling.estimate import SampleEstimate
from ..sampling.factor import factor_covariance, principal_factor
from ..sampling.points import normal_points
from ..sampling.sampler import Progress
from ..sampling.settings import DEFAULT_RAYS, Rng, Sampling
from ..sampling.workers import Workers
from . import lines
from .cosine import CosineSolver
from .pipe import Pipe, grid_size
from .results import BestGain, GainPoint, WaveEstimate
from .solution import Wave
from .wiener import MAX_TERMS, PHASE_STEP, WienerSolver, basis

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

LIMITS = {"cosine": 1.8, "wiener": 5.0}  # the paper's
METHODS = ("rays", "sampling")
_CURVE_POINTS = 15
_HALVINGS = 7
_FLAT = 4  # standard errors: two bands of ±2 still overlap
_SAMPLE_STREAM = 3


class WaveProblem(Closing):
    """Random data for the wave equation. All defaults are the paper's.

    Parameters
    ----------
    data : {"cosine", "wiener"}
        λ·cos(ωt + κ) with a Gaussian (λ, ω, κ), or Karhunen–Loève sums of Wiener processes.
    horizon, length, sound_speed : float, optional
        T, L and c.
    limit : float, optional
        v_max: 1.8 for cosine data, and 5 for Wiener data.
    terms : int, optional
        For Wiener data, the terms in each sum; 20 by default.
    mean, covariance : array_like, optional
        For cosine data, those of (λ, ω, κ); ones and the identity by default.
    grid : int, optional
        Take the norm on a grid of this many points each way, which gives an upper bound.
    method : {"rays", "sampling"}, optional
        "sampling" counts Sobol samples of Wiener data, as the paper does.
    estimator : {"auto", "lines", "rays"}
        As for `GasProblem`. Lines take neither a grid nor the method "sampling".
    rays, target_error, rng, workers, executor, progress
        As for `GasProblem`.

    Examples
    --------
    >>> import probust_fast as pf
    >>> round(pf.WaveProblem("wiener").probability().probability, 1)
    0.9
    """

    def __init__(
        self,
        data: str,
        *,
        horizon: float = Pipe.horizon,
        length: float = Pipe.length,
        sound_speed: float = Pipe.sound_speed,
        limit: float | None = None,
        terms: int | None = None,
        mean: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        grid: int | None = None,
        method: str = "rays",
        estimator: str = "auto",
        rays: int | None = None,
        target_error: float | None = None,
        rng: Rng = 0,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.data = checks.choice(data, LIMITS, "The data")
        self.pipe = pipe = Pipe(horizon, length, sound_speed)
        self.limit = LIMITS[data] if limit is None else checks.positive(limit, "The limit")
        self._method = checks.choice(method, METHODS, "The method")
        grid = None if grid is None else grid_size(grid)
        sampling = Sampling.checked(DEFAULT_RAYS if rays is None else rays, target_error, rng)
        self._settings = {"data": data, **asdict(pipe), "limit": self.limit, "grid": grid}
        self._solver: CosineSolver | WienerSolver
        if data == "cosine":
            if terms is not None or method != "rays":
                raise InputError(
                    "Terms and sampling are for Wiener data. Leave them out for cosine."
                )
            self._mean = checks.array(np.ones(3) if mean is None else mean, "The mean", (3,))
            matrix = checks.array(
                np.eye(3) if covariance is None else covariance, "The covariance", (3, 3)
            )
            self._factor = principal_factor(factor_covariance(matrix, "λωκ"))
            self._solver = CosineSolver(pipe, self.limit, self._mean, self._factor, grid)
            self._settings |= {"mean": self._mean.tolist(), "covariance": matrix.tolist()}
        else:
            if mean is not None or covariance is not None:
                raise InputError(
                    "A mean and a covariance are for cosine data. Leave them out for Wiener."
                )
            terms = checks.integer(
                20 if terms is None else terms, "The number of terms", 1, MAX_TERMS
            )
            self._solver = WienerSolver(
                pipe, self.limit, terms, grid, method == "sampling", _phase_step(sampling)
            )
            self._settings["terms"] = terms
        self._only_rays = grid is not None or method == "sampling"
        if self._only_rays and estimator == "lines":
            raise InputError(
                "A grid and the method sampling work on rays only. Use the estimator auto or rays."
            )
        self._evaluator = Evaluator(
            self._solver, estimator, sampling, Workers(workers, executor), progress
        )

    def probability(
        self,
        eta: float | None = None,
        *,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> WaveEstimate:
        """G(η): how likely |v| is to stay within the limit everywhere.

        Parameters
        ----------
        eta : float, optional
            The feedback gain; 1/c by default.
        progress, checkpoint
            As for `GasProblem.probability`.

        Returns
        -------
        WaveEstimate
            The probability and its error.

        Examples
        --------
        >>> import probust_fast as pf
        >>> round(pf.WaveProblem("wiener", horizon=12).probability(eta=1.0).probability, 1)
        0.6
        """
        eta = self.pipe.gain(eta)
        with self._evaluator.run(self._identity, eta, progress, checkpoint, single=True) as run:
            found = _estimate(run, self._fit(run, eta), eta, self._evaluator.sampling)  # (35)
        return WaveEstimate(**self._report(run, found, eta))

    def optimize_eta(
        self,
        low: float,
        high: float,
        *,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> BestGain:
        """Estimate G over a range of gains on common samples, and find its maximum.

        The peak is a kink, so it is found by a pattern search and not by derivatives.

        Parameters
        ----------
        low, high : float
            The range of gains, above 0.
        progress, checkpoint
            As for `GasProblem.probability`.

        Returns
        -------
        BestGain
            The best gain, and the curve.

        Examples
        --------
        >>> import probust_fast as pf
        >>> problem = pf.WaveProblem("wiener", horizon=12, terms=5, rays=2048)
        >>> round(problem.optimize_eta(0.5, 4).eta)
        2
        """
        low, high = (
            checks.positive(low, "The lowest gain"),
            checks.positive(high, "The highest gain"),
        )
        if low >= high:
            raise InputError(f"The gains run from {low:g} to {high:g}. Give the lower one first.")
        with self._evaluator.run(self._identity, [low, high], progress, checkpoint) as run:
            return self._best_gain(low, high, run)

    def _fit(self, run: Run, eta: float) -> Estimator:
        name = "rays" if self._only_rays else run.estimator
        return lines.fit(name, run.margin(np.array([eta])), self._evaluator.sampling)

    def _best_gain(self, low: float, high: float, run: Run) -> BestGain:
        # One estimator serves all gains. It is fitted near 1/c, where the best one tends to lie.
        estimator = self._fit(run, min(max(self.pipe.gain(None), low), high))
        # A target error sets the rays once, so that all gains share them.
        middle = _estimate(run, estimator, math.sqrt(low * high), self._evaluator.sampling)
        common = replace(self._evaluator.sampling, rays=middle.samples, target_error=None)
        found: dict[float, SampleEstimate] = {}

        def best_with(gains: Floats) -> float:
            for eta in gains.tolist():
                if low <= eta <= high and eta not in found:
                    found[eta] = _estimate(run, estimator, eta, common)
            return max(found, key=lambda eta: found[eta].probability)

        best = best_with(np.geomspace(low, high, _CURVE_POINTS))
        lowest = min(estimate.probability for estimate in found.values())
        ratio = (high / low) ** (1 / (_CURVE_POINTS - 1))
        flat = found[best].probability - lowest <= _FLAT * max(e.std_error for e in found.values())
        for _ in range(0 if flat else _HALVINGS):
            ratio **= 0.5
            best = best_with(np.array([best / ratio, best * ratio]))

        report = self._report(run, found[best], best)
        report["settings"]["gains"] = [low, high]
        if flat:
            text = f"From {low:g} to {high:g}, G(η) is flat within its error, so none is best."
            warning = Notice("flat-gain", text)
            report |= {"eta": None, "warnings": (*report["warnings"], warning)}
        curve = (
            GainPoint(eta, found[eta].probability, found[eta].stated_error) for eta in sorted(found)
        )
        return BestGain(flat=flat, curve=tuple(curve), **report)

    def samples(self, count: int, eta: float | None = None) -> list[Wave]:
        """Solve for some draws of the data.

        Parameters
        ----------
        count : int
            The number of draws, at most 1,024.
        eta : float, optional
            The feedback gain; 1/c by default.

        Returns
        -------
        list of Wave
            One solution for each draw.

        Examples
        --------
        >>> import probust_fast as pf
        >>> [wave.eta for wave in pf.WaveProblem("cosine").samples(2)]
        [2.0, 2.0]
        """
        count = checks.integer(count, "The number of samples", 1, 1024)
        draws = normal_points(
            self._solver.dimension, count, self._evaluator.sampling.seed, _SAMPLE_STREAM
        )
        return [Wave(**self._data_for(draw), **asdict(self.pipe), eta=eta) for draw in draws]

    def _data_for(self, normal: Floats) -> dict[str, Any]:
        if self.data == "cosine":
            size, omega, kappa = self._mean + self._factor @ normal[: self._factor.shape[1]]
            return {
                "v0": size * np.cos(kappa),  # (cos-id)
                "boundary": lambda t: size * np.cos(omega * t + kappa),  # (cos-bd)
            }
        pipe, (b, a) = self.pipe, normal.reshape(2, -1)
        x, t = (np.linspace(0, end, 50 * len(a) + 500) for end in (pipe.length, pipe.horizon))
        return {
            "v0": basis(x[::-1], pipe.length, len(b)) @ b,  # (KL-id)
            "boundary": basis(t, pipe.horizon, len(a)) @ a,  # (KL-bd)
        }

    def scipy_constraint(self, level: float) -> NonlinearConstraint:
        """G(η) ≥ level for `scipy.optimize.minimize`, with x = [η]. The samples are fixed.

        Parameters
        ----------
        level : float
            The probability to keep.

        Returns
        -------
        scipy.optimize.NonlinearConstraint
            The probability as `fun`, and a difference of it as `jac`.

        Examples
        --------
        >>> import probust_fast as pf
        >>> constraint = pf.WaveProblem("wiener").scipy_constraint(0.9)
        >>> round(constraint.fun([1.0])[0], 1)
        0.9
        """

        run = self._evaluator.silent_run()
        estimator = self._fit(run, self.pipe.gain(None))  # once, so that G is smooth

        def evaluate(x: Floats) -> tuple[float, Floats]:
            eta = self.pipe.gain(checks.array(x, "The gain", (1,))[0])
            margins = [run.margin(x), run.margin(x * (1 + 1e-5))]
            here, there = run.integrate(estimator, margins, self._evaluator.search)
            return here.probability, np.array(
                [(there.probability - here.probability) / (1e-5 * eta)]
            )

        return scipy_constraint(level, evaluate)

    def _identity(self) -> object:
        return [self._settings, self._method]

    def _report(self, run: Run, found: SampleEstimate, eta: float) -> dict[str, Any]:
        cosine = self._solver if isinstance(self._solver, CosineSolver) else None
        absorbing = self.pipe.reflection(eta) == 0
        text = "A grid can miss the maximum, so the probability is an upper bound."
        grid_warning = Notice("grid-maximum", text)
        warnings = (grid_warning,) if self._settings["grid"] else ()
        return self._evaluator.result_fields(run, found, self._method, self._settings, warnings) | {
            "eta": eta,
            "guarantee": "upper" if self._settings["grid"] else "exact",
            "corollary_bound": cosine.corollary_bound() if cosine and absorbing else None,
        }


def _estimate(run: Run, estimator: Estimator, eta: float, sampling: Sampling) -> SampleEstimate:
    return run.integrate(estimator, [run.margin(np.array([eta]))], sampling)[0]


def _phase_step(sampling: Sampling) -> float:
    """The table's bias falls with the square of its step, and must stay below the error."""
    error = min(0.06 / math.sqrt(sampling.rays), sampling.target_error or 1)
    return PHASE_STEP * min(max(math.sqrt(error / 5e-5), 0.1), 1)
