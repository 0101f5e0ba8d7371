"""The paper's spheric-radial decomposition: P = E_v[ χ-mass of the feasible part of the ray v ]."""

from typing import Any

import numpy as np
from scipy import special

from ..core.arrays import Floats
from ..sampling.estimate import Accuracy
from ..sampling.points import SamplePoints
from ..sampling.sampler import Layout
from ..sampling.settings import Sampling
from ..sampling.sums import Sums
from .law import DEEP_TAIL, RELATIVE_ERROR, TAIL
from .protocol import Estimator, Margin

_ANGLES = 64


class Rays(Estimator):
    """`deep` ones go on into χ's far tail, which takes a `LineSolver`."""

    name = "rays"

    def __init__(self, margin: Margin[Any], sampling: Sampling, deep: bool = False) -> None:
        solver, self._deep = margin.solver, deep
        self.layout = Layout(
            solver.dimension, solver.chunk_lines, solver.normalised, solver.rays_per_line
        )
        exhaustive = solver.dimension == 1 and solver.normalised
        self.accuracy = Accuracy(DEEP_TAIL if deep else TAIL, RELATIVE_ERROR, exhaustive)

    @property
    def identity(self) -> list[object]:
        return ["deep rays"] if self._deep else []  # the checkpoints of 0.1.0 name no estimator

    def sums(self, solver: Any, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        depth = {"deep": True} if self._deep else {}
        sums: Sums = solver.along_rays(prepared, points, gradient, **depth)  # (18), (30)
        return sums


def rays_to_show(distances: Floats, dimension: int) -> Floats:
    """E[f²] / E[f]² of a ray's mass f in a half-space at each of these distances, which rise."""
    angles = (np.arange(_ANGLES) + 0.5) * (np.pi / 2 / _ANGLES)
    density = np.sin(angles) ** (dimension - 2)
    density /= 2 * density.sum()
    knots = np.linspace(distances[0], distances[-1], 4)
    masses = special.gammaincc(dimension / 2, (knots[:, None] / np.cos(angles)) ** 2 / 2)
    ratios = masses**2 @ density / special.ndtr(-knots) ** 2
    return np.asarray(np.exp(np.interp(distances, knots, np.log(ratios))))
