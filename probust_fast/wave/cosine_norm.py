"""The norm for the boundary data cos(ωt + κ) and constant initial data, in closed form.

Time is in units of τ. Within each period, α and β are a constant plus a sinusoid of frequency ω.
Two periods meet on a polygon, and their sum is largest on an edge, where it is again one sinusoid,
or where both have a crest.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats
from .jit import jit

Waves = NDArray[np.complex128]
"""[period, 4]: the constant and the phasor of α, then those of β."""


@jit
def set_waves(waves: Waves, omega: float, kappa: float, reflection: float) -> float:
    """Fill in the periods, and return a bound on the norm."""
    start, source, turn = math.cos(kappa), cmath.rect(2.0, kappa), cmath.rect(1.0, omega)
    waves[0, 0] = waves[0, 2] = start  # (cos-id)
    waves[0, 1] = waves[0, 3] = 0
    alpha = beta = abs(start)
    for k in range(1, len(waves)):
        waves[k, 0], waves[k, 1] = -waves[k - 1, 2], source - waves[k - 1, 3]  # α of Theorem 2
        waves[k, 2] = start + reflection * (waves[k - 1, 0] - start)  # β of Theorem 2, for any gain
        waves[k, 3] = reflection * waves[k - 1, 1]
        source *= turn  # 2ξ of (cos-bd), a period later
        alpha = max(alpha, abs(waves[k, 0].real) + _size(waves[k, 1]))
        beta = max(beta, abs(waves[k, 2].real) + _size(waves[k, 3]))
    return (alpha + beta) / 2


@jit
def _size(phasor: complex) -> float:
    return math.sqrt(phasor.real**2 + phasor.imag**2)


@jit
def _reaches(start: float, end: float, crest: float) -> bool:
    """Whether crest + 2πn lies between two phases."""
    turns = (min(start, end) - crest) / (2 * math.pi)
    return crest + 2 * math.pi * math.ceil(turns) <= max(start, end)


@jit
def sinusoid_norm(constant: float, size: float, start: float, end: float) -> float:
    """max |constant + size·cos| between two phases."""
    most = 1.0 if _reaches(start, end, 0.0) else max(math.cos(start), math.cos(end))
    least = -1.0 if _reaches(start, end, math.pi) else min(math.cos(start), math.cos(end))
    return max(constant + size * most, -constant - size * least)


@jit
def _edge_norm(constant: float, phasor: complex, sweep: float, known: float) -> float:
    size = _size(phasor)
    if abs(constant) + size <= known:
        return known
    start = cmath.phase(phasor)
    return max(known, sinusoid_norm(constant, size, start, start + sweep))


@jit
def _cell_norm(
    constant: float, a: complex, b: complex, omega: float, side: int, horizon: float, known: float
) -> float:
    """max |constant + Re(a·e^(iωp)) + Re(b·e^(iωq))|, or `known` if that is larger.

    p and q lie in [0, 1] with p + q ≤ horizon. If `side` is 1 then q ≤ p, and if -1 then p ≤ q.
    """
    if side < 0:
        a, b = b, a
    reach, corner = min(horizon, 1.0), min(horizon - 1, 1.0)
    known = _edge_norm(constant + b.real, a, omega * reach, known)  # q = 0
    if side:
        known = _edge_norm(constant, a + b, omega * min(horizon / 2, 1.0), known)  # q = p
    else:
        known = _edge_norm(constant + a.real, b, omega * reach, known)  # p = 0
    if horizon > 1:
        turn = cmath.rect(1.0, omega)
        known = _edge_norm(constant + (a * turn).real, b, omega * corner, known)  # p = 1
        if not side:
            known = _edge_norm(constant + (b * turn).real, a, omega * corner, known)  # q = 1
    if horizon < 2:  # p + q = horizon
        first = horizon / 2 if side else max(horizon - 1, 0.0)
        phasor = (
            a * cmath.rect(1.0, omega * first)
            + (b * cmath.rect(1.0, omega * (horizon - first))).conjugate()
        )
        known = _edge_norm(constant, phasor, omega * (reach - first), known)

    for sign in (1.0, -1.0):
        peak = sign * constant + _size(a) + _size(b)
        if peak > known and omega != 0:
            # The first crest in q is the one most likely to lie within the polygon.
            wavelength = 2 * math.pi / abs(omega)
            p, q = (
                -cmath.phase(sign * a) / omega % wavelength,
                -cmath.phase(sign * b) / omega % wavelength,
            )
            p += wavelength * (side != 0 and p < q)
            if max(p, q) <= 1 and p + q <= horizon:
                known = peak
    return known


@jit
def exact_norm(waves: Waves, omega: float, span: float, known: float) -> float:
    """`known` is a lower bound, such as the norm of the boundary data."""
    known *= 2
    for i in range(len(waves)):
        for j in range(max(i - 1, 0), min(i + 2, len(waves))):
            constant, horizon = (waves[i, 0] + waves[j, 2]).real, 2 * span + 1 - i - j
            if horizon > 0 and abs(constant) + _size(waves[i, 1]) + _size(waves[j, 3]) > known:
                known = _cell_norm(constant, waves[i, 1], waves[j, 3], omega, j - i, horizon, known)
    return known / 2


@jit
def grid_norm(waves: Waves, omega: float, times: Floats, places: Floats) -> float:
    turns = np.exp(1j * omega * places)
    unwound = waves.copy()
    for k in range(len(waves)):
        unwound[k, 1] *= cmath.rect(1.0, -omega * k)
        unwound[k, 3] *= cmath.rect(1.0, -omega * k)
    norm, last = 0.0, len(waves) - 1
    for t in times:
        now = cmath.rect(1.0, omega * t)
        for n, x in enumerate(places):
            i, j = min(int(t + x), last), min(int(t + 1 - x), last)
            moving = unwound[i, 1] * turns[n] + unwound[j, 3] * turns[len(places) - 1 - n]
            norm = max(norm, abs((unwound[i, 0] + unwound[j, 2] + now * moving).real))  # (37)
    return norm / 2
