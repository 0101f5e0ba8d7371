"""How much more can be sold, and where? Problem (11), with its special cases (12) and (26)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ... import checks
from ...arrays import Flags
from ...errors import InputError, NoSolutionError
from ...estimators.objectives import plan_objectives, spread, unmet_level
from ...estimators.run import Run
from ...files import PathLike
from ...optimize.maximize import OPTIMIZERS, Outcome, maximize
from ...optimize.task import Goal
from ...results import Curve, Plan
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ..models.dispatched import DispatchedRiskModel
from ..risk_model import RiskModel
from .dispatched.capacity import plan as dispatched_plan
from .goal import capacity_goal, decided_terminals
from .probability import probabilities


def capacity_curve(
    model: RiskModel,
    levels: Iterable[float],
    *,
    at: str,
    weights: Mapping[str, float] | None,
    max_extension: float | Mapping[str, float] | None,
    optimizer: str | None,
    progress: Progress | None,
    checkpoint: PathLike | None,
    preview: Callable[[Curve], object] | None = None,
) -> Curve:
    """`preview` gets the curve before its lower bounds are proved, if they are."""
    decided = decided_terminals(model.network, at)
    goals = [
        capacity_goal(model.network, model.loads, level, decided, weights, max_extension)
        for level in sorted(set(map(checks.level, levels)))
    ]
    if not goals:
        raise InputError("There is no level. Give at least one, such as 0.9.")
    model = model.covering(spread(goals[0].upper, decided))
    default = "pattern" if model.method == "mip" else "gradient"
    optimizer = checks.choice(optimizer or default, OPTIMIZERS, "The optimizer")
    if optimizer == "gradient":
        model.require_gradient()
    names = np.array(model.terminals, dtype=object)[decided].tolist()
    worth = {n: w for n, w in zip(names, goals[0].weights.tolist(), strict=True) if w != 1}
    settings = {
        "at": at,
        "weights": worth,
        "max_extension": max_extension,
        "optimizer": optimizer,
    }
    unused = [name for name in weights or () if name not in names]
    remark = f"Only {at} are extended, so these weights are unused: {checks.listing(unused)}."

    plans, samples, misses = [], [], []
    with model.run([[goal.record() for goal in goals], at, optimizer], progress, checkpoint) as run:
        for goal in goals:
            outcome = _plan(model, run, goal, decided, optimizer)
            x, found = outcome.point.x, outcome.point.evaluation
            if not outcome.point.feasible:
                misses.append(_no_solution(model, goal.level, at, found))
                continue
            fields = model.result_fields(found, spread(x, decided), model.evaluator.check, run)
            fields["settings"] |= settings
            fields["warnings"] += (remark,) * bool(unused) + outcome.warnings
            extension = dict(zip(names, x.tolist(), strict=True))
            plans.append(Plan(extension=extension, **outcome.plan_fields(goal), **fields))
            samples.append((found, spread(x, decided), model.evaluator.check, run))
        if preview and plans and model.certifies:
            preview(_curve(plans, misses))
        plans = [model.certified(plan, *own) for plan, own in zip(plans, samples, strict=True)]
    if not plans:
        raise misses[0]
    return _curve(plans, misses)


def _curve(plans: list[Plan], misses: list[NoSolutionError]) -> Curve:
    warnings = dict.fromkeys([*(w for plan in plans for w in plan.warnings), *map(str, misses)])
    return Curve(
        plans=tuple(plans),
        warnings=tuple(warnings),
        seed=plans[0].seed,
        settings=plans[0].settings,
    )


def _plan(
    model: RiskModel, run: Run, goal: Goal, decided: Flags, optimizer: str
) -> Outcome[SampleEstimate]:
    if isinstance(model, DispatchedRiskModel):
        return dispatched_plan(model, run, goal, decided, optimizer)
    objectives = plan_objectives(model.evaluator, run, goal.level, optimizer == "gradient", decided)
    entries = goal.may_raise_probability if len(model.network.entries) > 1 else None
    return maximize(goal, objectives, goal.lower, optimizer, entries)  # (11)


def _no_solution(model: RiskModel, level: float, at: str, best: SampleEstimate) -> NoSolutionError:
    (today,) = probabilities(model, [None])
    remedy = "Choose a lower level" if best.probability else "See its bottlenecks"
    if at == "exits" and today.bottlenecks and today.bottlenecks[0].kind == "supply":
        remedy = "The entries fall short, so extend them too (--at both)"
    return unmet_level(f"No extension of {model.network.name}", level, today, best, remedy)
