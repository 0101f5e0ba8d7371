"""Turns the loads' factor so that the first Sobol coordinates carry what the constraints see."""

import numpy as np
from scipy import special

from ....core.arrays import Floats, Records
from ....sampling.factor import with_fixed_signs

_TIE_BREAK = 1e-3


def along_flows(nodes: Records, mean: Floats, factor: Floats, clipped: bool) -> Floats:
    """The same covariance, with the principal components of the flows on the arcs as columns.

    It depends on neither the extension nor the method, so all of them share their rays.
    """
    if factor.shape[1] == 1:
        return factor
    felt = felt_factor(mean, factor, clipped)
    rows = np.vstack([subtree_sums(nodes, felt), _TIE_BREAK * felt])
    return with_fixed_signs(factor @ np.linalg.eigh(rows.T @ rows)[1][:, ::-1])


def felt_factor(mean: Floats, factor: Floats, clipped: bool) -> Floats:
    """How much each load really moves, up to one scale."""
    deviation = np.linalg.norm(factor, axis=1)
    felt = factor / (deviation.max(initial=0) or 1)
    if clipped:  # a load that is mostly clipped to zero moves little, even on a busy day
        above_zero = np.divide(mean, deviation, out=np.zeros_like(mean), where=deviation > 0)
        felt = felt * special.ndtr(above_zero + 1)[:, None]
    return np.asarray(felt)


def subtree_sums(nodes: Records, by_exit: Floats) -> Floats:
    """For each node, the sum of the rows of the exits in its subtree."""
    sums = np.vstack([np.zeros(by_exit.shape[1]), by_exit]).cumsum(axis=0)
    return np.asarray(sums[nodes["row_end"]] - sums[nodes["row_begin"]])
