"""Turns the loads' factor so that the first Sobol coordinates carry what the constraints see."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...arrays import Floats, Records
from ...sampling.factor import with_fixed_signs

_TIE_BREAK = 1e-3


def along_flows(nodes: Records, mean: Floats, factor: Floats, clipped: bool) -> Floats:
    """The same covariance, with the principal components of the flows on the arcs as columns.

    It depends on neither the extension nor the method, so all of them share their rays.
    """
    if factor.shape[1] == 1:
        return factor
    deviation = np.linalg.norm(factor, axis=1)
    felt = factor / deviation.max()
    if clipped:  # a load that is mostly clipped to zero moves little, even on a busy day
        above_zero = np.divide(mean, deviation, out=np.zeros_like(mean), where=deviation > 0)
        felt = felt * special.ndtr(above_zero + 1)[:, None]
    sums = np.vstack([np.zeros(factor.shape[1]), felt]).cumsum(axis=0)
    rows = np.vstack([sums[nodes["row_end"]] - sums[nodes["row_begin"]], _TIE_BREAK * felt])
    return with_fixed_signs(factor @ np.linalg.eigh(rows.T @ rows)[1][:, ::-1])
