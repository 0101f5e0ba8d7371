"""Arithmetic on rows."""

import numpy as np

from ..core.arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def unit(vectors: Floats) -> Floats:
    """Rows of length 1, or 0."""
    sizes = lengths(vectors)[..., None]
    return np.asarray(vectors / np.where(sizes > 0, sizes, 1))
