"""How far can an extension of a given shape grow?"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats
from ....estimators.objectives import composed
from ....estimators.run import Run
from ....optimize.along import largest_size
from ....optimize.maximize import Outcome
from ....optimize.task import Goal
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Sampling
from ...engines.limit_state import Evaluate, Search
from .risk_model import RiskModel

_FIRST_STEP = 10  # times a goal's scale, which makes it a typical load


class Sizer(NamedTuple):
    """`check` are the samples that a size is settled on."""

    model: RiskModel
    run: Run
    goal: Goal
    decided: Flags
    check: Sampling

    @property
    def search(self) -> Search:
        return Search(self.model.evaluator, self.run, self.goal, self.decided)

    def objectives(self) -> tuple[Evaluate, Evaluate]:
        """For the draft and the check. They follow one way, so each way gets new ones."""
        gradient = self.model.engine.can("gradient")
        return self.model.state.along_a_way(self.search, self.check, gradient)

    def farthest(self, shape: Floats) -> tuple[float, Outcome[SampleEstimate]]:
        """The largest t for lower + t·shape within the box. The normal is then by t."""
        goal, moves = self.goal, shape > 0
        end = float(((goal.upper - goal.lower)[moves] / shape[moves]).max(initial=0))

        def place(t: Floats) -> Floats:
            x = np.where(moves & (t >= end), goal.upper, goal.lower + t * shape)
            return goal.clip(x)

        def by_size(t: Floats, gradient: Floats) -> Floats:
            return np.array([gradient @ (shape * (goal.lower + t * shape <= goal.upper))])

        step = _FIRST_STEP * goal.scale / (float(shape.sum()) or 1)
        helps = np.array([goal.may_raise_probability[moves].any()])
        line = Goal(goal.level, np.ones(1), np.zeros(1), np.array([end]), step, helps)
        draft, check = (composed(one, place, by_size) for one in self.objectives())
        found = largest_size(line, draft, check, self.model.engine.cost.searches)
        point = replace(found.point, x=place(found.point.x))
        return float(found.point.x[0]), replace(found, point=point)
