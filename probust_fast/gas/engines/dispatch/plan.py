"""A plan with dispatch, where an estimate costs too much for the usual search.

Design loads give the plan its shape. Samples give it its size and its stated probability.
"""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ....core.arrays import Flags, Floats
from ....estimators.objectives import spread
from ....optimize.maximize import CAUTION, Outcome
from ....optimize.task import Goal, Point, Surface
from ....optimize.ties import roughly_evened
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Sampling
from ..limit_state import Search
from .estimates import Estimates, draft_of
from .loads.design import Designer
from .loads.pilot import line_of, towards_more
from .loads.solver import DispatchSolver

_DESIGNS, _SIZINGS = 3, 8
_NEAR = 0.25  # standard deviations; a design that is farther from the level is made again
_AIM = 0.006  # standard deviations inside the level, so that a step seldom lands outside
_DUST = 1e-7  # of the largest part; the linear programs leave that much where they mean none
_SPARED = 0.004  # of the size, which is not worth another estimate


def designed_plan(
    solver: DispatchSolver, search: Search, sampling: Sampling
) -> Outcome[SampleEstimate]:
    goal, decided, estimates = search.goal, search.decided, Estimates(solver, search)
    draft = Surface(goal, estimates.on(draft_of(search.evaluator)))
    check = Surface(goal, estimates.on(sampling), CAUTION)
    anchor = check.at(goal.lower)
    if not anchor.feasible and goal.may_raise_probability.any():
        anchor = check.at(_covering_demand(solver, goal, decided))
    if not anchor.feasible:
        return Outcome(anchor, False, check.evaluations, ())

    designer = Designer(solver.service, solver.space, estimates.pilot, goal, decided)
    distance, drafts = NormalDist().inv_cdf(goal.level), []
    for _ in range(_DESIGNS):
        x = goal.clip(designer.design(distance)[decided])
        estimates.learn(x, designer.regimes)
        drafts.append((point := draft.at(x), estimates.pilot))
        if abs(point.surplus) < _NEAR or (
            point.surplus > 0 and (x >= goal.upper)[goal.weights > 0].all()
        ):
            break
        distance -= min(max(point.surplus, -1), 1)
    best, estimates.pilot = max(drafts, key=lambda one: _promise(goal, anchor, one[0]))
    best = roughly_evened(draft, best)
    new = best.x - goal.lower
    best = replace(best, x=np.where(new > _DUST * new.max(), best.x, goal.lower))
    point = _sized(check, anchor, best)
    return Outcome(point, designer.converged, draft.evaluations + check.evaluations, ())


def _promise(goal: Goal, anchor: Point[SampleEstimate], design: Point[SampleEstimate]) -> float:
    """What a design may sell at the level, by the more cautious of its tangent and its chord."""
    way = design.x - anchor.x
    slopes = float(design.normal @ way), design.surplus - anchor.surplus
    sizes = [1 - design.surplus / slope for slope in slopes if slope < 0]
    return goal.total(goal.clip(anchor.x + min([*sizes, 2.0 * design.feasible or 1]) * way))


def _covering_demand(solver: DispatchSolver, goal: Goal, decided: Flags) -> Floats:
    """What the entries lack at a load well beyond the level, shared evenly among them."""
    space, service = solver.space, solver.service
    line = line_of(space, 0 * towards_more(space), towards_more(space), spread(goal.lower, decided))
    split = service.split(np.arange(len(decided)), line, NormalDist().inv_cdf(goal.level) + 1)
    able = goal.may_raise_probability & (goal.upper > goal.lower)
    return goal.clip(goal.lower + able * np.maximum(split.shortage, 0).sum() / max(able.sum(), 1))


def _sized(
    check: Surface[SampleEstimate], anchor: Point[SampleEstimate], design: Point[SampleEstimate]
) -> Point[SampleEstimate]:
    """The farthest point on the way from the anchor through the design that meets the level."""
    goal = check.goal
    is_harmless = goal.may_raise_probability & (design.normal >= 0) & (design.surplus > -_NEAR)
    origin = np.where(is_harmless, design.x, anchor.x)
    way = design.x - origin
    best, low, high = anchor, 0.0, np.inf
    size, point, chord = 1.0, design, 0.0
    for _ in range(_SIZINGS * bool(goal.total(design.x - anchor.x) > 0)):
        # The surplus has the samples' error in it, whose slope only a chord shows.
        slope = chord if chord < 0 else float(point.normal @ (way * (point.x < goal.upper)))
        aim = max(_AIM, -slope * _SPARED * size)
        if point is not design and 0 <= point.surplus < 2.5 * aim:
            break
        wanted = size - (point.surplus - aim) / slope if slope < 0 else np.nan
        if not low < wanted < min(high, 2 * size):
            wanted = (low + high) / 2 if high < np.inf else size * (1 if point is design else 2)
        x = goal.clip(origin + wanted * way)
        if np.array_equal(x, best.x):
            break
        found = check.at(x)
        chord = 0.0 if point is design else (found.surplus - point.surplus) / (wanted - size)
        size, point = wanted, found
        if point.feasible:
            best, low = point, size
        else:
            high = size
        if high - low < _SPARED * low:
            break
    return best
