"""The probability with dispatch, along parallel lines."""

from __future__ import annotations

import math
from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy import special

from .....core.arrays import Floats
from .....estimators.protocol import Estimator, Margin
from .....sampling.checkpoint import fingerprint
from .....sampling.estimate import Accuracy
from .....sampling.gaussians import PlainGaussian
from .....sampling.points import SamplePoints
from .....sampling.sampler import Layout
from .....sampling.settings import Sampling
from .....sampling.sums import Sums, squares
from .learner import Learner
from .pilot import Pilot, line_of, run_pilot
from .service import Regime, Service, edges, failed_mass, mass

_PILOTS_KEPT = 8
_ROUNDING, _NORMAL = 1e-14, NormalDist()
_RESOLUTION = 1e-3  # of the failed mass, to which a descent finds an end


class DispatchSolver:
    """A pilot takes seconds and depends on the decision alone, so the last few are kept."""

    def __init__(self, service: Service, space: PlainGaussian) -> None:
        self.service, self.space, self.dimension = service, space, space.factor.shape[1]
        self.parent: DispatchSolver | None = None
        self._pilots: dict[bytes, Pilot] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return DispatchSolver, (self.service, self.space)

    def begin_with(self, parent: DispatchSolver | None) -> None:
        """Begin with the modes of a network with other pipes, if it has the same elements."""
        if parent and parent._elements() == self._elements():
            self.parent = parent

    def _elements(self) -> list[str]:
        return [arc.id for arc in self.service.dispatcher.zones.elements]

    def prepare(self, decision: Floats) -> Pilot:
        key = (decision + 0.0).tobytes()
        found = self._pilots.get(key) or run_pilot(
            self.service, self.space, decision, self._first_regimes(decision)
        )
        others = [item for item in self._pilots.items() if item[0] != key]
        self._pilots = dict([*others[1 - _PILOTS_KEPT :], (key, found)])
        return found

    def _first_regimes(self, decision: Floats) -> tuple[Regime, ...]:
        """Today's modes come first. A search from scratch under a large extension misses many."""
        if self.parent:
            return self.parent.prepare(decision).regimes
        return self.prepare(0 * decision).regimes if decision.any() else ()

    def own_estimator(self, margin: Margin[Any], sampling: Sampling) -> Estimator:
        return DispatchedLines(margin, sampling)

    def along_line(self, pilot: Pilot, point: Floats, weight: float, gradient: bool) -> Sums:
        cells, service = pilot.cells, self.service
        foot = cells.basis @ point if self.dimension > 1 else np.zeros(1)
        line = line_of(self.space, foot, cells.directions[0], pilot.decision)
        ends = self.space.kept(line.foot[None], line.slope[None], -math.inf, math.inf)
        low, high = (float(end[0]) for end in ends)
        start, stop = max(low, -cells.reach), min(high, cells.reach)
        gaps = service.gaps(pilot.scenarios, line, start, stop) if start < stop else []
        scenarios = list(pilot.scenarios)
        if failed_mass(gaps) > pilot.unusual:
            learner = Learner(service, pilot.regimes)
            learner.scenarios = scenarios
            gaps = learner.study(line, start, stop, None, 1)
        blame: dict[Any, float] = defaultdict(float)
        for gap in gaps:  # one that reaches a line's end is taken to go on
            first = low if gap.low.t == start else gap.low.t
            last = high if gap.high.t == stop else gap.high.t
            blame[tuple(gap.cause)] += weight * mass(first, last)
        by_decision = np.zeros(len(pilot.decision))
        for edge in edges(gaps) if gradient else ():
            order = scenarios[edge.gap.scenario].order
            if change := service.sensitivity(order, line, edge.descent):
                by_decision += weight * _NORMAL.pdf(edge.t) * change.by_decision
        failed = sum(blame.values(), 0.0)
        feasible = weight * mass(low, max(low, high)) - failed
        feasible *= feasible > _ROUNDING
        counts = squares(np.array([feasible]), np.array([failed]))
        return Sums(feasible, failed, by_decision if gradient else None, dict(blame), counts)


class DispatchedLines(Estimator):
    """Its own pilot has the direction, since one of the usual kind would cost too many lines."""

    name = "lines"

    def __init__(self, margin: Margin[Any], sampling: Sampling) -> None:
        pilot: Pilot = margin.prepared
        cells, is_whole = pilot.cells, margin.solver.dimension == 1
        self.layout = Layout(cells.basis.shape[1], 8192 if is_whole else 1)
        self.accuracy = Accuracy(2 * float(special.ndtr(-cells.reach)), _RESOLUTION, is_whole)
        modes = [[regime.mode for regime in scenario.regimes] for scenario in pilot.scenarios]
        self._identity = [self.name, pilot.decision.tolist(), fingerprint(modes)]

    @property
    def identity(self) -> list[object]:
        return list(self._identity)

    def sums(self, solver: Any, prepared: Any, points: SamplePoints, gradient: bool) -> Sums:
        if solver.dimension == 1:  # all lines are the same
            whole: Sums = solver.along_line(prepared, np.zeros(1), points.size, gradient)
            return whole
        pairs = zip(points.rows(), prepared.cells.lines(points)[1].tolist(), strict=False)
        return sum((solver.along_line(prepared, *pair, gradient) for pair in pairs), Sums())
