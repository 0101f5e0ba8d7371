"""Decides which causes get a cell of their own, from the variance that they would add without."""

import numpy as np
from scipy import special

from ...core.arrays import Floats
from ..vectors import unit
from .causes import Causes
from .cells import WIDENING

MAX_CELLS = 512
_FEW_CAUSES, _LEANING, _LENIENCY = 12, 0.5, 0.05
_ALLOWED = 0.3  # variance of one line, in squares of the risk


def second_moments(causes: Causes, cosines: Floats) -> Floats:
    """E[f²] of each half-space's mass f on lines at this cosine to it.

    That is the chance that two random points of one line both fail, a bivariate normal tail.
    """
    square, masses = np.minimum(cosines**2, 1), causes.masses
    both = masses - 2 * special.owens_t(causes.distances, np.sqrt(square / (2 - square)))
    return np.asarray(np.maximum(both, masses**2))


def choose_leaders(causes: Causes) -> Causes:
    """One direction for all if that will do, since the edge of a cell adds variance too."""
    masses = causes.masses
    risk = float(masses.sum())
    common = unit(masses @ causes.directions)
    if _one_cell_will_do(causes, causes.directions @ common):
        return Causes(common[None], causes.distances[:1])
    chosen, best = [0], np.maximum(causes.directions @ causes.directions[0], 0)
    added = second_moments(causes, best) - masses**2
    # Between a few causes that lean together, the edge of a cell would cost more than it saves.
    leniency = _LENIENCY if len(masses) <= _FEW_CAUSES else 1
    while len(chosen) < MAX_CELLS:
        added[chosen] = 0
        needs = np.where(best > _LEANING, leniency * added, added)
        if needs.sum() <= _ALLOWED * risk**2:
            break
        chosen.append(int(needs.argmax()))
        cosines = causes.directions @ causes.directions[chosen[-1]]
        nearer = cosines > best
        best[nearer] = cosines[nearer]
        served = Causes(causes.directions[nearer], causes.distances[nearer])
        added[nearer] = second_moments(served, best[nearer]) - masses[nearer] ** 2
    return Causes(causes.directions[chosen], causes.distances[chosen])


def _one_cell_will_do(causes: Causes, cosines: Floats) -> bool:
    """A few causes fit into the leading coordinates, which are the most even, and are widened.

    Even points help only with what many of them meet, so not at a rare risk.
    """
    risk, added = float(causes.masses.sum()), second_moments(causes, cosines) - causes.masses**2
    if len(added) <= _FEW_CAUSES:
        aside = causes.distances**2 * (1 - cosines**2)
        added *= np.exp(-aside * (1 - WIDENING**-2) / 2) / min(max(2e4 * risk, 0.3), 100)
    return bool(added.sum() <= _ALLOWED * risk**2)
