"""Line sampling: risk = E_y[ normal mass of the failed part of the line y + t·a ]."""

from typing import Any

import numpy as np
from scipy import special

from ...core.arrays import Floats
from ...sampling.checkpoint import fingerprint
from ...sampling.estimate import Accuracy
from ...sampling.points import SamplePoints
from ...sampling.sampler import Layout
from ...sampling.settings import Sampling
from ...sampling.sums import Sums, squares
from ..law import RELATIVE_ERROR
from ..protocol import Estimator, LineSolver, Margin
from ..vectors import unit
from .causes import Causes, find_causes
from .leaders import second_moments
from .pilot import run_pilot

_ROUNDING = 1e-14
_STEADY = 0.03  # a relative variance of the lines, which may then all be alike but a rare one
_MOVED = 0.75  # standard deviations by which a cause may come nearer before the cells are renewed
_WATCHED = 2.0  # beyond the nearest cause; one that is farther has under a hundredth of its mass


class Lines(Estimator):
    name = "lines"

    def __init__(
        self, margin: Margin[Any], sampling: Sampling, causes: Causes | None = None
    ) -> None:
        causes = find_causes(margin) if causes is None else causes
        self.pilot = run_pilot(margin, causes)
        self._cells = cells = self.pilot.cells
        self._frame = margin.solver.frame(cells.basis, cells.directions)
        self._sentinels: Floats | None = None
        self._causes = causes
        self.layout = Layout(
            cells.basis.shape[1], margin.solver.chunk_lines, least_points=cells.least_points
        )
        best = np.abs(causes.directions @ cells.directions.T).max(axis=1, initial=0)
        risk = self.pilot.risk
        self.accuracy = Accuracy(
            neglected=2 * float(special.ndtr(-cells.reach)),
            relative=RELATIVE_ERROR,
            exhaustive=margin.solver.dimension == 1,
            may_look_exact=self.pilot.variance < _STEADY * min(risk, 1 - risk) ** 2,
            rare_masses=causes.masses,
            samples_to_show=second_moments(causes, best) / causes.masses**2,
        )
        # Rounded, so that a checkpoint outlives another machine's last bits.
        rounded = [np.round(part, 5) + 0.0 for part in (cells.directions, cells.basis[:, :4])]
        self._identity = fingerprint(
            [*(part.sum(axis=0).round(3) for part in rounded), cells.shares]
        )
        self._decision = margin.decision

    @property
    def identity(self) -> list[object]:
        return [self.name, self._decision.tolist(), self._identity]

    def sums(self, solver: Any, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        lines, density = self._cells.lines(points)
        found = solver.along_lines(prepared, self._frame, lines, gradient)
        failed = found.failed * lines.weights[: points.size]
        feasible = found.inside * density[: points.size] - failed
        feasible[np.abs(feasible) < _ROUNDING] = 0
        counts = squares(feasible, failed)
        return Sums(float(feasible.sum()), float(failed.sum()), found.gradient, found.blame, counts)

    def still_suits(self, margin: Margin[Any]) -> bool:
        """Whether points just short of the causes, and along the guesses, are still feasible."""
        if self._sentinels is None:
            self._sentinels = _sentinels(self._fitted_to(margin), self._causes)
        sentinels = self._sentinels
        return not (
            len(sentinels) and (margin.solver.margins(margin.prepared, sentinels) < 0).any()
        )

    def _fitted_to(self, margin: Margin[LineSolver]) -> Margin[LineSolver]:
        return Margin(margin.solver, self._decision)

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs only these."""
        return {"_cells": self._cells, "_frame": self._frame}


def _sentinels(margin: Margin[LineSolver], causes: Causes) -> Floats:
    if not len(causes.distances):
        return np.empty((0, margin.solver.dimension))
    watched = causes.distances[0] + _WATCHED
    guesses = unit(margin.solver.likely_directions(margin.prepared))
    radii = np.clip(causes.distances - _MOVED, 0, watched)
    points = np.vstack([radii[:, None] * causes.directions, watched * guesses])
    feasible = ~(margin.solver.margins(margin.prepared, points * (1 + _MOVED / 2 / watched)) < 0)
    return np.asarray(points[feasible & ~(margin.solver.margins(margin.prepared, points) < 0)])
