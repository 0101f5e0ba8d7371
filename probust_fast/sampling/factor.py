"""The factor L of a covariance, with one column for each principal component."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Floats
from ..core.checks import show
from ..core.errors import InputError

MAX_RANK = 10_000  # Sobol points have up to 21,201 coordinates

# Judged on correlations, so that the units of the variables do not matter.
_ZERO_EIGENVALUE = 1e-12
_ROUNDING = 1e-3  # of a correlation printed with three or four digits


def check_rank(rank: int) -> None:
    if rank > MAX_RANK:
        raise InputError(
            f"The covariance can have rank {rank:,}, and the limit is {MAX_RANK:,}. "
            "Give a factor with only its largest principal components."
        )


def factor_covariance(covariance: Floats, names: Sequence[object]) -> Floats:
    """Some F with F Fᵀ = covariance. What is indefinite by rounding only is dropped."""
    check_rank(len(covariance))
    variance = np.diag(covariance)
    largest = variance.max(initial=0)
    for i in np.flatnonzero(variance < -_ZERO_EIGENVALUE * largest).tolist():
        raise InputError(
            f"The covariance gives {show(names[i])} the variance {variance[i]:g}. "
            "A variance cannot be negative."
        )
    deviation = np.sqrt(np.maximum(variance, 0))
    scale = np.outer(deviation, deviation)
    slack = _ROUNDING * scale + _ZERO_EIGENVALUE * largest
    for i, j in np.argwhere(np.abs(covariance - covariance.T) > slack):
        raise InputError(
            f"The covariance of {show(names[i])} and {show(names[j])} is {covariance[i, j]:g} one "
            f"way and {covariance[j, i]:g} the other. Make the matrix symmetric."
        )
    for i, j in np.argwhere(np.abs(covariance) > scale + slack):
        raise InputError(
            f"The covariance of {show(names[i])} and {show(names[j])} is {covariance[i, j]:g}, but "
            f"their variances allow at most {scale[i, j]:g}. Correct the matrix."
        )
    correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if len(values) and values[0] < -_ROUNDING * math.sqrt(len(values)):
        raise InputError(
            f"The covariance is not positive semidefinite: its correlations have the eigenvalue "
            f"{values[0]:.3g}, mostly at {show(names[np.abs(vectors[:, 0]).argmax()])}. "
            "Correct the matrix, or give a factor instead."
        )
    kept = values > _ZERO_EIGENVALUE * values.max(initial=0)
    return np.asarray(deviation[:, None] * vectors[:, kept] * np.sqrt(values[kept]))


def principal_factor(factor: Floats) -> Floats:
    """The same covariance from as many columns as it has rank, the largest first.

    Sobol points are most even in their first coordinates.
    """
    check_rank(min(factor.shape))
    deviation = np.linalg.norm(factor, axis=1)
    varies = deviation > 0
    if not varies.any():
        return np.zeros((len(factor), 0))
    _, spread, basis = np.linalg.svd(factor[varies] / deviation[varies, None], full_matrices=False)
    full_rank = factor @ basis[spread**2 > _ZERO_EIGENVALUE * spread[0] ** 2].T
    return with_fixed_signs(full_rank @ np.linalg.svd(full_rank, full_matrices=False)[2].T)


def with_fixed_signs(factor: Floats) -> Floats:
    """The signs of singular vectors depend on the LAPACK build."""
    leading = factor[np.abs(factor).argmax(axis=0), np.arange(factor.shape[1])]
    return np.ascontiguousarray(factor * np.where(leading < 0, -1, 1))
