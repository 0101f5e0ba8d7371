"""How much more can be sold, and where?

That is problem (11), with its special cases (12) and (26).
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.errors import InputError, NoSolutionError, marked_message
from ...core.files import PathLike
from ...core.notices import Notice, notices
from ...core.options import Option
from ...core.results import Curve, Plan
from ...core.sampled import is_rare, probability_of, risk_of
from ...core.tables import Cell, Column, Facts, Number, Part, Share, Table
from ...core.text import amount, probability_text, with_unit
from ...estimators.objectives import spread
from ...optimize.maximize import OPTIMIZERS, Outcome
from ...optimize.task import Point
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ...sampling.settings import Sampling
from ...sampling.workers import Workers
from ..engines.protocol import Engine
from ..network.conversion import gas_settings
from ..network.extension import as_decision
from ..network.network import Network
from .common import options
from .common.advice import explained
from .common.offer import Offer
from .common.pictures import Contours, Picture, Rings, SearchPath
from .common.question import Question
from .common.refit import Fitted, Refits, Searches, frozen_at
from .common.risk_model import RiskModel
from .common.sizing import Sizer
from .common.splits import SPLITS, split_plan
from .common.support import check_history, season_warnings, supported
from .common.tables import bottleneck_table, by_place, probability_facts
from .probability import no_solution, probabilities

_CONTOUR_POINTS, _CONTOUR_RAYS = 25, 2048


def capacity_curve(
    model: RiskModel,
    levels: Iterable[float],
    offer: Offer,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
    split: str | None = None,
    confidence: float | None = None,
    optimizer: str | None = None,
    *,
    preview: Callable[[Curve], object] | None = None,
    is_trial: bool = False,
) -> Curve:
    """`preview` gets the curve before any proof. A trial is spared its advice and its seasons."""
    goals = [offer.goal(model.loads, level) for level in sorted(set(map(checks.level, levels)))]
    if not goals:
        raise InputError("There is no level. Give at least one, such as 0.9.")
    given, model = model, model.covering(largest := spread(goals[0].upper, offer.decided))
    rules = _checked_rules(model, split, confidence)
    optimizer = _checked_optimizer(model.engine, optimizer)
    settings = offer.settings() | {"optimizer": optimizer} | rules | gas_settings(model.network)
    question = [[goal.record() for goal in goals], offer.at, optimizer, *rules.items()]
    check = model.state.check_samples(model.evaluator)

    plans, proofs, misses = [], [], []
    with model.run(question, progress, checkpoint) as run:
        refits = Refits(model, run, largest)
        for goal in goals:
            search = Searches(refits, goal, offer.decided, check)
            outcome, fitted = search.plan(lambda sizer: _plan(sizer, split, optimizer))
            scale, remarks = None, tuple[str, ...]()
            if not outcome.point.feasible:
                misses.append(no_solution(model, offer, goal.level, outcome.point.evaluation))
                continue
            if confidence is not None:
                outcome, fitted, scale, remarks = _with_confidence(
                    model, search, outcome, fitted, confidence
                )
            found, decision = outcome.point.evaluation, spread(outcome.point.x, offer.decided)
            fields = fitted.fields(found, decision)
            fields["settings"] |= settings
            fields["warnings"] += offer.warnings() + outcome.warnings + remarks
            if not is_trial:
                fields["warnings"] += season_warnings(given, goal.level, decision)
            fields |= outcome.plan_fields(goal) | offer.plan_fields(decision, outcome.path)
            plans.append(Plan(scale=scale, unit=model.network.flow_unit, **fields))
            proofs.append((fitted.model, (found, decision, check, fitted.run)))
        if preview and plans and model.certifies:
            preview(_curve(plans, misses))
        plans = [own.certified(plan, *of) for plan, (own, of) in zip(plans, proofs, strict=True)]
    if not plans:
        raise misses[0] if is_trial else explained(given, misses[0])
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
        check_history(model)
    return rules


def _checked_optimizer(engine: Engine, optimizer: str | None) -> str:
    default = "gradient" if engine.can("gradient") else "pattern"
    optimizer = checks.choice(optimizer or default, OPTIMIZERS, "The optimizer")
    engine.require("gradient" if optimizer == "gradient" else "pattern search")
    return optimizer


def _plan(sizer: Sizer, split: str | None, optimizer: str) -> Outcome[SampleEstimate]:
    if split not in (None, "total"):
        return split_plan(sizer, split, optimizer)
    even = split is not None or sizer.run.estimator != "rays"  # else it has the bits of 0.1.0
    entries = sizer.goal.may_raise_probability if len(sizer.model.network.entries) > 1 else None
    return sizer.model.state.largest_total(sizer.search, optimizer, entries, even)


def _curve(plans: list[Plan], misses: list[NoSolutionError]) -> Curve:
    warnings = notices(
        *(plan.warnings for plan in plans),
        (Notice("level-missed", marked_message(miss)) for miss in misses),
    )
    return Curve(
        plans=tuple(plans), warnings=warnings, seed=plans[0].seed, settings=plans[0].settings
    )


def _with_confidence(
    model: RiskModel,
    search: Searches,
    outcome: Outcome[SampleEstimate],
    fitted: Fitted,
    confidence: float,
) -> tuple[Outcome[SampleEstimate], Fitted, float, tuple[str, ...]]:
    """Of the ways to scale it back, the one that is supported and sells most."""
    _, goal, decided, _ = search
    granted, new = spread(goal.lower, decided), spread(outcome.point.x - goal.lower, decided)
    ways = []
    for scale, decision, warnings in supported(model, goal.level, confidence, granted, new):
        way, own, x = outcome, fitted, decision[decided]
        if scale < 1:
            way, own = search.settle(partial(_moved, outcome, x), decision)
        point = way.point
        holds = point.evaluation.risk <= 1 - goal.level or not goal.may_raise_probability.any()
        ways.append(((holds, -len(warnings), goal.total(x)), (way, own, scale, warnings)))
    return max(ways, key=lambda way: way[0])[1]


def _moved(outcome: Outcome[SampleEstimate], x: Floats, sizer: Sizer) -> Outcome[SampleEstimate]:
    point = outcome.point
    return replace(outcome, point=Point(x, sizer.objectives()[1](x), point.surplus, point.normal))


def _for_command(
    model: RiskModel, level: float | list[float], preview: Any = None, **options: Any
) -> Plan | Curve:
    def shown(curve: Curve) -> Plan | Curve:
        return curve if isinstance(level, list) else curve.plans[0]

    offered = {
        key: options.pop(key) for key in inspect.signature(Offer).parameters & options.keys()
    }
    levels, offer = level if isinstance(level, list) else [level], Offer(model.network, **offered)
    early = preview and (lambda curve: preview(shown(curve)))
    return shown(capacity_curve(model, levels, offer, preview=early, **options))


def tables(result: Plan | Curve, network: Network | None) -> Iterator[Part]:
    return _plan_tables(result, network) if isinstance(result, Plan) else _curve_tables(result)


def _plan_tables(result: Plan, network: Network | None) -> Iterator[Part]:
    unit, extension = result.unit, result.extension or by_place(result.x)
    new = Number(sum(extension.values()), unit=unit or "units of flow")
    weighted = [("Weighted total", result.total)] if result.settings["weights"] else []
    ending = "converged" if result.converged else "stopped early"
    search = ("Search", f"{ending} after {result.evaluations:,} evaluations")
    scale = [] if result.scale is None else [("Scaled for confidence", Share(result.scale))]
    yield Facts(
        "Plan", [("New capacity", new), *weighted, *scale, *probability_facts(result), search]
    )
    ranked = sorted(extension.items(), key=lambda item: -item[1])
    columns, rows = [Column("Node"), Column("New", unit)], list[tuple[Cell, ...]](ranked)
    if network:
        columns.insert(1, Column("Booked", unit))
        rows = [(name, network.node(name).capacity, value) for name, value in ranked]
    sold = sum(value > 0 for value in extension.values()) if result.extension else None
    yield Table("New capacity", columns, rows, sold, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def _curve_tables(result: Curve) -> Iterator[Part]:
    columns = [Column("Level"), Column("Total", result.plans[0].unit), Column("Probability")]
    rows = [(Number(p.level, ".15g"), p.total, probability_of(p), risk_of(p)) for p in result.plans]
    if any(map(is_rare, result.plans)):
        columns.append(Column("Risk"))
    yield Table("Levels", columns, [row[: len(columns)] for row in rows], is_main=True)


def picture(result: Plan | Curve, network: Network, model: RiskModel | None = None) -> Picture:
    """With the model, a pattern search for two nodes shows its path."""
    if isinstance(result, Curve):
        return result
    total = with_unit(amount(sum(result.extension.values()), 4), network.flow_unit)
    level = probability_text(result.probability, result.std_error, result.guarantee)
    rings = Rings(f"New capacity of {total} at {level}", result.extension, result.bottlenecks)
    if model and len(result.extension) == 2 and result.path:
        return SearchPath(rings, result, contour_grid(model, result))
    return rings


def contour_grid(model: RiskModel, plan: Plan) -> Contours:
    """By the engine's stand-in, since a grid of MIPs would take hours."""
    names, path = list(plan.extension), np.array(plan.path)
    reach = 1.25 * np.maximum(path.max(axis=0), 0.3 * path.max() or 1)
    across, up = (np.linspace(0, end, _CONTOUR_POINTS) for end in reach)
    points = [dict(zip(names, (a, b), strict=True)) for b in up for a in across]
    decision = as_decision(model.network, plan.extension)
    given = frozen_at(model, decision, plan).stand_in(), model.loads, model.operating
    with closing(Workers()) as workers:
        quick = RiskModel.set_up(*given, "rays", Sampling(_CONTOUR_RAYS, None, 0), workers)
        found = [estimate.probability for estimate in probabilities(quick, points)]
    return Contours(across, up, np.reshape(found, (len(up), len(across))))


QUESTION = Question(
    function=_for_command,
    result=(Plan, Curve),
    options=(
        Option(
            "--level",
            float,
            "P",
            "The probability to keep; several give a curve.",
            form="one or many",
            required=True,
        ),
        *options.PLAN,
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)
