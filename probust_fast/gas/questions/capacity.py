"""How much more can be sold, and where? Problem (11), with its special cases (12) and (26)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from ...core import checks
from ...core.errors import InputError, NoSolutionError
from ...core.files import PathLike
from ...core.notices import Notice, notices, option
from ...core.results import Curve, Plan
from ...estimators.objectives import plan_objectives, spread
from ...optimize.maximize import OPTIMIZERS, Outcome, maximize
from ...optimize.task import Point
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ..engines.dispatch.engine import DispatchedRiskModel
from ..engines.dispatch.plan import plan as dispatched_plan
from ..loads.history import HISTORY
from ..network.conversion import gas_settings
from .common.offer import Offer
from .common.risk_model import RiskModel
from .common.sizing import Sizer
from .common.splits import SPLITS, split_plan
from .common.support import season_warnings, supported
from .probability import no_solution


def capacity_curve(
    model: RiskModel,
    levels: Iterable[float],
    offer: Offer,
    *,
    split: str | None = None,
    confidence: float | None = None,
    optimizer: str | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
    preview: Callable[[Curve], object] | None = None,
    by_season: bool = True,
) -> Curve:
    """`preview` gets the curve before its lower bounds are proved, if they are."""
    goals = [offer.goal(model.loads, level) for level in sorted(set(map(checks.level, levels)))]
    if not goals:
        raise InputError("There is no level. Give at least one, such as 0.9.")
    given, model = model, model.covering(spread(goals[0].upper, offer.decided))
    rules = _checked_rules(model, split, confidence)
    optimizer = _checked_optimizer(model, optimizer)
    settings = offer.settings() | {"optimizer": optimizer} | rules | gas_settings(model.network)
    question = [[goal.record() for goal in goals], offer.at, optimizer, *rules.items()]
    is_dispatched = isinstance(model, DispatchedRiskModel)
    check = replace(model.evaluator.search, stream=1) if is_dispatched else model.evaluator.check

    plans, samples, misses = [], [], []
    with model.run(question, progress, checkpoint) as run:
        for goal in goals:
            sizer = Sizer(model, run, goal, offer.decided, check)
            outcome, scale, remarks = _plan(sizer, split, optimizer), None, tuple[str, ...]()
            if not outcome.point.feasible:
                misses.append(no_solution(model, offer, goal.level, outcome.point.evaluation))
                continue
            if confidence is not None:
                outcome, scale, remarks = _with_confidence(sizer, outcome, confidence)
            found, decision = outcome.point.evaluation, spread(outcome.point.x, offer.decided)
            fields = model.result_fields(found, decision, check, run)
            fields["settings"] |= settings
            fields["warnings"] += offer.warnings() + outcome.warnings + remarks
            if by_season:
                fields["warnings"] += season_warnings(given, goal.level, decision)
            fields |= outcome.plan_fields(goal) | offer.plan_fields(decision, outcome.path)
            plans.append(Plan(scale=scale, unit=model.network.flow_unit, **fields))
            samples.append((found, decision, check, run))
        if preview and plans and model.certifies:
            preview(_curve(plans, misses))
        plans = [model.certified(plan, *own) for plan, own in zip(plans, samples, strict=True)]
    if not plans:
        raise misses[0]
    return _curve(plans, misses)


def _checked_rules(
    model: RiskModel, split: str | None, confidence: float | None
) -> dict[str, object]:
    """Those that are given."""
    rules: dict[str, object] = {}
    if split is not None:
        rules["split"] = checks.choice(split, SPLITS, "The split")
    if confidence is not None:
        rules["confidence"] = checks.number(confidence, "The confidence")
        if not 0 < confidence < 1:
            raise InputError(
                f"The confidence is {confidence:g}. Give one between 0 and 1, such as 0.9."
            )
        if model.loads.history is None:
            raise InputError(f"{option('confidence')} needs a history. Give one with {HISTORY}.")
    return rules


def _checked_optimizer(model: RiskModel, optimizer: str | None) -> str:
    default = "pattern" if model.method == "mip" else "gradient"
    optimizer = checks.choice(optimizer or default, OPTIMIZERS, "The optimizer")
    if optimizer == "gradient":
        model.require_gradient()
    elif isinstance(model, DispatchedRiskModel):
        raise InputError(
            "With dispatch an estimate takes seconds, and a pattern search needs thousands. "
            "Leave the optimizer out."
        )
    return optimizer


def _curve(plans: list[Plan], misses: list[NoSolutionError]) -> Curve:
    warnings = notices(
        *(plan.warnings for plan in plans), (Notice("level-missed", miss.marked) for miss in misses)
    )
    return Curve(
        plans=tuple(plans),
        warnings=tuple(warnings),
        seed=plans[0].seed,
        settings=plans[0].settings,
    )


def _plan(sizer: Sizer, split: str | None, optimizer: str) -> Outcome[SampleEstimate]:
    model, run, goal, decided, _ = sizer
    if split not in (None, "total"):
        return split_plan(sizer, split, optimizer)
    if isinstance(model, DispatchedRiskModel):
        return dispatched_plan(model, run, goal, decided)
    even = split is not None or run.estimator != "rays"  # else it has the bits of 0.1.0
    # Which plans tie turns on rare causes, whose noise would let the seed move the split.
    seed, gradient = 0 if even else None, optimizer == "gradient"
    objectives = plan_objectives(model.evaluator, run, goal.level, gradient, decided, seed)
    entries = goal.may_raise_probability if len(model.network.entries) > 1 else None
    return maximize(goal, objectives, goal.lower, optimizer, entries, even)  # (11)


def _with_confidence(
    sizer: Sizer, outcome: Outcome[SampleEstimate], confidence: float
) -> tuple[Outcome[SampleEstimate], float, tuple[str, ...]]:
    """Of the ways to scale it back, the one that is supported and sells most."""
    model, _, goal, decided, _ = sizer
    granted, new = spread(goal.lower, decided), spread(outcome.point.x - goal.lower, decided)
    ways = []
    for scale, decision, warnings in supported(model, goal.level, confidence, granted, new):
        point, x = outcome.point, decision[decided]
        if scale < 1:
            point = Point(x, sizer.objectives()[1](x), point.surplus, point.normal)
        holds = point.evaluation.risk <= 1 - goal.level or not goal.may_raise_probability.any()
        ways.append(((holds, -len(warnings), goal.total(x)), point, scale, warnings))
    _, point, scale, warnings = max(ways, key=lambda way: way[0])
    return replace(outcome, point=point), scale, warnings
