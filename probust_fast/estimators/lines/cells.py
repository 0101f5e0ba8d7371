"""Parallel lines z = y + t·a, with a direction a for each cell of the space.

Cell k holds the points at which aₖ·z - βₖ is largest. The cells partition the space, so the sum of
their failed masses is the risk, whatever the directions. A good direction only lowers the variance.
"""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...kernels import core
from ...sampling.points import SamplePoints, aligned_empty
from ..protocol import ParallelLines
from .causes import Causes

_EVEN_PART = 0.25  # of the lines are shared evenly, since a pilot can underrate a cell
# Lines that pass near a second cause are few and heavy. So the leading coordinates are drawn from
# a wider law, and weighted back.
WIDENING, _WIDENED = 1.25, 4


@dataclass(frozen=True)
class Cells:
    """`basis` has a column for each Sobol coordinate, the one that matters most first.

    Its columns are orthogonal, and the first `widened` have the length WIDENING. With one cell
    they span only what is orthogonal to its direction.
    """

    directions: Floats  # [cell, dimension], unit vectors
    distances: Floats  # [cell]: β
    shares: Floats  # [cell]: of the lines; powers of two that fall, and sum to 1
    basis: Floats  # [dimension, coordinate]
    widened: int
    reach: float  # lines end at |t| = reach

    def __post_init__(self) -> None:
        """Products are taken here, so that no worker's BLAS gives other bits."""
        if len(self.shares) > 1:
            heights, cosines = self.directions @ self.basis, self.directions @ self.directions.T
            coordinates = heights / np.einsum("ij,ij->j", self.basis, self.basis)
            vars(self)["_products"] = heights, coordinates, cosines

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_geometry"}

    @cached_property
    def _geometry(self) -> tuple[core.LoadModel, Floats, Floats]:
        heights, coordinates, cosines = vars(self)["_products"]
        unused = np.zeros(len(heights))
        return core.LoadModel(unused, heights, unused, unused, False), coordinates, cosines

    @property
    def least_points(self) -> int:
        """That give every cell a line."""
        return round(1 / float(self.shares[-1]))

    def lines(self, points: SamplePoints) -> tuple[ParallelLines, Floats]:
        """Also the normal density of each line's point, against the one that it was drawn from.

        Each cell takes an aligned run of the round's points, which is a Sobol net itself.
        """
        padded = len(points.panels) * core.PANEL_LINES
        leading = points.panels[:, : self.widened]
        squares = np.einsum("pai,pai->pi", leading, leading).ravel()
        density = np.exp(squares * ((1 - WIDENING**2) / 2) + self.widened * math.log(WIDENING))
        if len(self.shares) == 1:
            cell, starts = np.zeros(padded, np.int32), np.full(padded, -np.inf)
            return ParallelLines(points, cell, starts, density, self.reach), density
        first, length = points.place or (0, points.size)
        places = np.minimum(first + np.arange(padded), length - 1) / length
        cell = np.searchsorted(self.shares.cumsum(), places, "right").astype(np.int32)
        feet, starts = aligned_empty(points.panels.shape), np.empty(padded)
        core.cut_to_cells(*self._geometry, self.distances, points.panels, cell, feet, starts)
        weights = density / self.shares[cell]
        lines = ParallelLines(SamplePoints(feet, points.size), cell, starts, weights, self.reach)
        return lines, density


def arrange_cells(
    leaders: Causes, deviations: Floats, spread: Floats, reach: float, widen: bool
) -> Cells:
    """Lines go by each cell's deviation. `spread` is a second moment of what matters in y."""
    shares, directions = dyadic_shares(deviations), leaders.directions
    size, single = len(spread), len(directions) == 1
    # The solver's own order settles ties, so that the basis is continuous in the decision.
    moment = spread / (np.trace(spread) or 1) + np.diag(1e-4 / np.arange(1, size + 1))
    if single:
        along = directions.T @ directions
        across = np.eye(size) - along
        moment = across @ moment @ across - along
    values, vectors = np.linalg.eigh(moment)
    basis = vectors[:, :0:-1] if single else vectors[:, ::-1]
    basis = basis if basis.size else np.zeros((1, 1))
    scales = np.where(np.sqrt(np.arange(1, size + 1)) @ basis < 0, -1.0, 1.0)  # LAPACK's signs vary
    widened = min(int((values > 0.03).sum()), _WIDENED) if widen else 0
    scales[:widened] *= WIDENING
    order = np.argsort(-shares, kind="stable")
    return Cells(
        directions[order], leaders.distances[order], shares[order], basis * scales, widened, reach
    )


def dyadic_shares(sizes: Floats) -> Floats:
    """Powers of two that sum to 1, near the sizes' proportions: those of a Huffman code."""
    wanted = sizes / (sizes.sum() or 1) + _EVEN_PART / len(sizes)
    heap = [(size, [index]) for index, size in enumerate(wanted.tolist())]
    heapq.heapify(heap)
    shares = np.ones(len(sizes))
    while len(heap) > 1:
        (first, these), (second, those) = heapq.heappop(heap), heapq.heappop(heap)
        shares[these + those] /= 2
        heapq.heappush(heap, (first + second, these + those))
    return shares
