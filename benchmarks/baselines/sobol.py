"""Normal samples from one scrambling of Sobol points, with the principal components first."""

import numpy as np
from scipy import special, stats

BITS = 30


def normal_batches(rank, samples, batch, seed):
    """Arrays of `batch` × `rank`."""
    sobol = stats.qmc.Sobol(rank, bits=BITS, seed=seed)
    for _ in range(samples // batch):
        points = sobol.random(batch)
        points += 0.5 ** (BITS + 1)  # a coordinate can be 0, whose quantile is infinite
        yield special.ndtri(points, out=points)


def principal_first(factor, seen):
    """The same covariance, turned so that its first columns move the rows of `seen` most."""
    return factor @ np.linalg.eigh(seen.T @ seen)[1][:, ::-1]
