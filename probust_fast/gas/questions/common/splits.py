"""Plans that share the new capacity by a rule, in place of the largest total."""

from dataclasses import replace

import numpy as np

from ....core.arrays import Flags, Floats
from ....core.errors import InputError
from ....estimators.objectives import composed, plan_objectives
from ....optimize.gradient import Ascent
from ....optimize.maximize import Outcome, maximize
from ....optimize.task import Goal, Surface
from ....sampling.estimate import SampleEstimate
from ...engines.limit_state import Evaluate
from ...loads.usage import mean_flows
from .sizing import Sizer

SPLITS = ("total", "equal", "proportional", "fair")

_START = 0.7  # of the equal split, at the exits
_LEAST = -20.0  # the logarithm of a share, against the equal split
_SLIVER = 1e-3  # of a goal's scale, for a node that starts with nothing
_LOG_STEP = 0.3
_COSTLY_STEPS = 5


def split_plan(sizer: Sizer, split: str, optimizer: str) -> Outcome[SampleEstimate]:
    goal, model = sizer.goal, sizer.model
    shape = (goal.upper > goal.lower).astype(float)
    if split == "proportional":
        flows = mean_flows(model.network, model.loads)[sizer.decided]
        if shape.any() and not shape @ flows:
            raise InputError(
                "None of the nodes to extend has a mean load, so there is no proportion. "
                "Use the split equal."
            )
        shape *= flows
    elif split == "fair":
        shape *= goal.weights > 0
    size, found = sizer.farthest(shape)
    if split != "fair":
        return found
    if not found.point.feasible and goal.may_raise_probability.any():
        found = _supplied_first(sizer, shape, optimizer, found.evaluations)
    elif not size or shape.sum() < 2:
        return found
    if not found.point.feasible or not shape.any():
        return found
    fair = _fair(sizer, found.point.x - goal.lower, shape > 0, optimizer)
    evaluations = found.evaluations + fair.evaluations
    best = fair if fair.point.feasible else replace(found, converged=False)
    return replace(best, evaluations=evaluations)


def _supplied_first(
    sizer: Sizer, shape: Floats, optimizer: str, evaluations: int
) -> Outcome[SampleEstimate]:
    """For entries that need more than an equal part: theirs of the largest total comes first."""
    goal, is_entry = sizer.goal, sizer.goal.may_raise_probability
    total = sizer.model.state.largest_total(sizer.search, optimizer, None, False)
    found, evaluations = total, evaluations + total.evaluations
    if total.point.feasible:
        supplied = replace(goal, lower=np.where(is_entry, total.point.x, goal.lower))
        grown = sizer._replace(goal=supplied).farthest(shape * (supplied.lower < goal.upper))[1]
        found, evaluations = (
            grown if grown.point.feasible else total,
            evaluations + grown.evaluations,
        )
    return replace(found, evaluations=evaluations, path=())


def _fair(sizer: Sizer, start: Floats, sharing: Flags, optimizer: str) -> Outcome[SampleEstimate]:
    """Σ w·log x is a weighted total of y = log x, so the usual search serves."""
    model, run, goal, decided, _ = sizer
    shares, room = np.flatnonzero(sharing), goal.upper - goal.lower
    equal = np.where(start > 0, start, np.minimum(_SLIVER * goal.scale, room))
    unit = equal[shares] / np.e  # so that y is near 1, since the search judges gains by its size
    most = np.log(room[shares] / unit)

    def place(y: Floats) -> Floats:
        x = goal.lower + start * ~sharing
        x[shares] += np.where(y >= most, room[shares], unit * np.exp(y))
        return goal.clip(x)

    def in_logs(objective: Evaluate) -> Evaluate:
        return composed(objective, place, lambda y, by_x: by_x[shares] * unit * np.exp(y))

    weights, is_entry = goal.weights[shares], goal.may_raise_probability[shares]
    least, origin = np.full(len(shares), _LEAST), 1 + ~is_entry * np.log(_START)
    logs = Goal(goal.level, weights / weights.max(), least, most, _LOG_STEP, is_entry)
    if model.engine.cost.searches:  # a few steps for the shape, which is then sized
        draft = Surface(logs, in_logs(sizer.objectives()[0]))
        first = draft.at(origin)
        end = Ascent(draft, first).run(_COSTLY_STEPS) if first.feasible else first
        found = sizer.farthest(place(end.x) - goal.lower)[1]
        return replace(found, evaluations=found.evaluations + draft.evaluations)
    gradient = optimizer == "gradient"
    few, search, check = plan_objectives(model.evaluator, run, goal.level, gradient, decided)
    found = maximize(
        logs, (few and in_logs(few), in_logs(search), in_logs(check)), origin, optimizer
    )
    return replace(found, point=replace(found.point, x=place(found.point.x)), path=())
