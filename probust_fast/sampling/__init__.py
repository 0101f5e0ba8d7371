"""Sobol points in chunks, on workers, with checkpoints. Knows no estimator."""
