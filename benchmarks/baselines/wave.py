"""The paper's method for Wiener data: Sobol samples, and one matrix product on a 100 × 100 grid."""

import numpy as np

from .sobol import normal_batches, principal_first

BATCH = 64  # the fastest size: the product stays in the cache


class GridSampling:
    def __init__(self, horizon=6, length=2, speed=0.5, limit=5, terms=20, grid=100):
        t, x = (
            v.ravel()
            for v in np.meshgrid(np.linspace(0, horizon, grid), np.linspace(0, length, grid))
        )
        frequencies, crossing = (np.arange(terms) + 0.5) * np.pi, length / speed

        def series(s, end):
            return (2 * end) ** 0.5 * np.sin(np.outer(s / end, frequencies)) / frequencies

        def beta(s):
            return series(np.minimum(speed * s, length), length)

        a = t + x / speed
        late, since = (a >= crossing)[:, None], np.maximum(a - crossing, 0)
        initial = np.where(late, -beta(since), series(length - speed * a, length))
        initial = (initial + beta(t + crossing - x / speed)) / 2
        factor = np.stack([series(since, horizon), initial], axis=2).reshape(len(t), -1)
        self.matrix = principal_first(factor, factor).T.copy()
        self.limit = limit

    def run(self, samples, seed):
        """The share of the waves that exceed the limit."""
        (normal,) = normal_batches(len(self.matrix), samples, samples, seed)
        values, within = np.empty((BATCH, self.matrix.shape[1])), 0
        for batch in normal.reshape(-1, BATCH, len(self.matrix)):
            np.matmul(batch, self.matrix, out=values)
            within += np.sum(np.maximum(values.max(axis=1), -values.min(axis=1)) <= self.limit)
        return 1 - within / samples
