"""The random part ξ."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError
from ..sampling.factor import factor_covariance, principal_factor
from ..sampling.gaussians import ClippedGaussian, PlainGaussian, TruncatedGaussian

DISTRIBUTIONS = {"plain": PlainGaussian, "truncated": TruncatedGaussian, "clipped": ClippedGaussian}


class Gaussian:
    """The random part ξ = μ + Lz of a `ProbustProblem`.

    Parameters
    ----------
    mean : array_like, shape (m,)
        μ.
    covariance : array_like, shape (m, m), optional
        It may be singular. Give this or `factor`.
    factor : array_like, shape (m, k), optional
        L, with covariance = factor · factorᵀ.
    lower, upper : float or array_like, optional
        A box for ξ.
    distribution : {"plain", "truncated", "clipped"}, optional
        With a bound it is "truncated" to the box by default, or else "clipped" into it.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Gaussian([1, 2], [[1, 0.5], [0.5, 1]], lower=0).distribution
    'truncated'
    """

    def __init__(
        self,
        mean: ArrayLike,
        covariance: ArrayLike | None = None,
        *,
        factor: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        distribution: str | None = None,
    ) -> None:
        self.mean = checks.array(np.atleast_1d(mean), "The mean", (None,))
        size = len(self.mean)
        if (covariance is None) == (factor is None):
            raise InputError("A Gaussian needs a covariance or a factor. Give exactly one of them.")
        if factor is None:
            matrix = [[covariance]] if np.isscalar(covariance) else covariance
            factor = factor_covariance(
                checks.array(matrix, "The covariance", (size, size)), range(size)
            )
        factor = principal_factor(checks.array(factor, "The factor", (size, None)))
        self.factor = factor if factor.size else np.zeros((size, 1))
        bounded = lower is not None or upper is not None
        default = "truncated" if bounded else "plain"
        self.distribution = checks.choice(
            distribution or default, DISTRIBUTIONS, "The distribution"
        )
        if bounded == (self.distribution == "plain"):
            raise InputError(
                "Bounds go with a truncated or clipped Gaussian. Give both, or neither."
            )
        self.lower, self.upper = _bound(lower, -np.inf, size), _bound(upper, np.inf, size)
        for i in np.flatnonzero(~(self.lower <= self.upper)):
            raise InputError(
                f"The bounds of ξ[{i}] are {self.lower[i]} and {self.upper[i]}. Correct them."
            )

    def along(self, slopes: Floats, radii: Floats, offsets: Floats | None = None) -> Floats:
        points = slopes * radii[:, None]
        points += self.mean
        if offsets is not None:
            points += offsets
        return self._law.bounded(points)

    def ray_ranges(self, slopes: Floats, first: float, last: float) -> tuple[Floats, Floats]:
        """The radii that carry mass; a ray that has none ends before it starts."""
        return self._law.kept(self.mean, slopes, first, last)

    @property
    def _law(self) -> PlainGaussian:
        return DISTRIBUTIONS[self.distribution](self.mean, self.factor, self.lower, self.upper)


def _bound(values: ArrayLike | None, default: float, size: int) -> Floats:
    try:
        return np.array(np.broadcast_to(default if values is None else values, size), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"A bound is {checks.show(values)}. Give one number, or {size}.") from None
