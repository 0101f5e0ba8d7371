"""A plan with its map, headroom, bottlenecks and backtest, as one page (-o FILE.html)."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import InputError, NoSolutionError, marked_message
from ...core.log import logger
from ...core.notices import Notice, notices, warn
from ...core.results import Plan, Result
from ...core.tables import Column, Part, Probability, Table
from ..engines.protocol import Pace
from ..loads.usage import mean_flows
from ..network.extension import as_decision, nonzero_by_name
from ..network.in_use import cut_off
from ..network.network import Network
from . import backtest, capacity, headroom, reinforce
from .common import options
from .common.days import Backtest
from .common.plans import takes_plans
from .common.question import Question
from .common.risk_model import RiskModel
from .common.support import on_own_history
from .headroom import Headroom
from .problem import GasProblem, risk_model_of
from .reinforce import Reinforcement

_SCALES, _FEW_SCALES = (0, 0.4, 0.7, 0.85, 1.1, 1.25, 1.5), (0, 0.5, 1.2)
_WORK = 20_000  # nodes of the network, times nodes that get a headroom
_FEW = 2  # the nodes and pipes that are tried where samples are very slow
PARTS = {
    "headroom": "headroom",
    "sizes": "other sizes of the plan",
    "reinforcement": "pipes to double",
    "backtest": "backtest",
}


@dataclass(frozen=True)
class Size:
    """The plan's split at another total."""

    total: float
    probability: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """What `make_report` found. A part that has no answer is None, and a warning says why.

    Attributes
    ----------
    plan : Plan
        The answer.
    headroom : Headroom or None
        Of the plan's nodes; on a large network, of those with the largest loads.
    sizes : tuple
        The `probability`, with its `std_error`, of the plan's split at each `total`.
    reinforcement : Reinforcement or None
        With the plan in place. The MIP has none.
    backtest : Backtest or None
        Of the plan, if the loads were fitted to a history.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-report"

    plan: Plan
    headroom: Headroom | None
    sizes: tuple[Size, ...]
    reinforcement: Reinforcement | None
    backtest: Backtest | None

    def _lead(self) -> Result:
        return self.plan


@takes_plans
def compile_report(problem: GasProblem, level: float, **options: Any) -> Report:
    model = risk_model_of(problem)
    is_costly = model.engine.cost.sample == Pace.VERY_SLOW
    logger.info("Planning")
    plan = problem.maximize(level, **options)
    granted = as_decision(model.network, options.get("granted"))
    new = as_decision(model.network, plan.extension)
    gaps: list[Notice] = []

    def at(scale: float) -> dict[str, float]:
        return nonzero_by_name(model.network, granted + scale * new)

    past = room = twins = None
    with _part("backtest", gaps):
        past = on_own_history(model, granted + new)
    total = float(new.sum())
    sizes = [Size(total, plan.probability, plan.std_error)]
    with _part("sizes", gaps):
        logger.info("Trying other sizes")
        scales = _FEW_SCALES if is_costly else _SCALES
        others = zip(scales, problem.probabilities(map(at, scales)), strict=True)
        sizes[:0] = [Size(scale * total, one.probability, one.std_error) for scale, one in others]
    with _part("headroom", gaps):
        most = _FEW if is_costly else max(_WORK // len(model.network.nodes), _FEW)
        nodes = _largest(model, plan, most)
        room = headroom.headroom(problem, level, nodes=nodes, granted=options.get("granted"))
    with _part("reinforcement", gaps):
        if model.engine.can("variants"):
            twins = reinforce.reinforce(problem, at(1), **{"top": _FEW} if is_costly else {})  # type: ignore[arg-type]
    doubts = _doubts(plan, twins) if twins and model.engine.cost.searches else ()
    return Report(
        plan=plan,
        headroom=room,
        sizes=tuple(sorted(sizes, key=lambda size: size.total)),
        reinforcement=twins,
        backtest=past,
        warnings=notices(plan.warnings, past.warnings if past else (), doubts, gaps),
        seed=plan.seed,
        settings=plan.settings,
    )


@contextmanager
def _part(name: str, gaps: list[Notice]) -> Iterator[None]:
    """The plan is made, and nothing that is asked after it may lose it."""
    try:
        yield
    except (InputError, NoSolutionError, MemoryError) as error:
        cause = marked_message(error) or "There is not enough memory."
        if name == "headroom" and getattr(error, "today", None):
            cause = "Without the plan the network misses the level, and no node alone mends that."
        gaps += warn(f"no-{name}", f"The report has no {PARTS[name]}, but the rest stands. {cause}")


def _doubts(plan: Plan, twins: Reinforcement) -> tuple[Notice, ...]:
    """The twins' estimate has a search of its own, which may find other things."""
    if abs(twins.probability - plan.probability) <= 3 * np.hypot(twins.std_error, plan.std_error):
        return ()
    return warn(
        "searches-disagree",
        "A second search for settings and worst nominations gives the plan a probability of "
        f"{twins.probability:.3f}, against {plan.probability:.3f}. The truth is no better "
        "known than that, and the twins' gains count from the second figure.",
    )


def _largest(model: RiskModel, plan: Plan, most: int) -> list[str]:
    order = np.argsort(-mean_flows(model.network, model.loads), kind="stable")
    lonely = cut_off(model.network)
    names = (model.terminals[place] for place in order)
    return [name for name in names if name in plan.extension and name not in lonely][:most]


def tables(result: Report, network: Network | None) -> Iterator[Part]:
    yield from capacity.tables(result.plan, network)
    yield from headroom.tables(result.headroom, network) if result.headroom else ()
    columns = [Column("New capacity", result.plan.unit), Column("Probability")]
    guarantee = result.plan.guarantee
    rows = [(s.total, Probability(s.probability, s.std_error, guarantee)) for s in result.sizes]
    yield Table("Other sizes", columns, rows)
    twins = reinforce.tables(result.reinforcement, network) if result.reinforcement else ()
    yield from (part for part in twins if part.title == "Pipes")
    past = backtest.tables(result.backtest, network) if result.backtest else ()
    yield from (part for part in past if part.title != "Bottlenecks")


QUESTION = Question(
    function=compile_report,
    result=Report,
    options=(
        options.LEVEL,
        *options.PLAN,
        *options.PROBLEM,
        options.result_file(required="Name the page to write, as with -o report.html."),
        options.PLOT,
        options.JSON,
    ),
    tables=tables,
    picture=lambda result, network: capacity.picture(result.plan, network),
)
