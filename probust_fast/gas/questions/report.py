"""A plan, with all that a planner hands on beside it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.log import logger
from ...core.notices import Notice
from ...core.results import Plan, Result
from ..loads.usage import mean_flows
from ..network.extension import as_decision, nonzero_by_name
from ..network.in_use import cut_off
from .backtest import Backtest
from .common.risk_model import RiskModel, risk_model_of
from .common.support import on_own_history
from .headroom import Headroom, headroom
from .problem import GasProblem
from .reinforce import Reinforcement, reinforce

_SCALES, _FEW_SCALES = (0, 0.4, 0.7, 0.85, 1.1, 1.25, 1.5), (0, 0.5, 1.2)
_WORK = 20_000  # nodes of the network, times nodes that get a headroom
_LARGE, _FEW = 60, 2  # nodes of a dispatched grid; the nodes and pipes that are then tried


@dataclass(frozen=True)
class Size:
    """The plan's split at another total."""

    total: float
    probability: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """What `make_report` found.

    Attributes
    ----------
    plan : Plan
        The answer.
    headroom : Headroom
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
    headroom: Headroom
    sizes: tuple[Size, ...]
    reinforcement: Reinforcement | None
    backtest: Backtest | None

    def _scalars(self) -> dict[str, Any]:
        return self.plan._scalars()

    def to_dict(self) -> dict[str, Any]:
        parts = {key: part for key, part in vars(self).items() if isinstance(part, Result)}
        return super().to_dict() | {key: part.to_dict() for key, part in parts.items()}


def compile_report(problem: GasProblem, level: float, **options: Any) -> Report:
    model = risk_model_of(problem)
    is_costly = model.method == "mip" or (
        model.method == "dispatch" and len(model.network.nodes) > _LARGE
    )
    logger.info("Planning")
    plan = problem.maximize(level, **options)
    granted = as_decision(model.network, options.get("granted"))
    new = as_decision(model.network, plan.extension)

    past = on_own_history(model, granted + new)

    def at(scale: float) -> dict[str, float]:
        return nonzero_by_name(model.network, granted + scale * new)

    logger.info("Trying other sizes")
    scales = _FEW_SCALES if is_costly else _SCALES
    others = zip(scales, problem.probabilities(map(at, scales)), strict=True)
    total = float(new.sum())
    sizes = [Size(scale * total, found.probability, found.std_error) for scale, found in others]
    sizes.append(Size(total, plan.probability, plan.std_error))
    nodes = _largest(
        model, plan, _FEW if is_costly else max(_WORK // len(model.network.nodes), _FEW)
    )
    room = headroom(problem, level, nodes=nodes, granted=options.get("granted"))
    twins = None
    if model.method != "mip" and not model.certifies:
        twins = reinforce(problem, at(1), **{"top": _FEW} if is_costly else {})  # type: ignore[arg-type]
    return Report(
        plan=plan,
        headroom=room,
        sizes=tuple(sorted(sizes, key=lambda size: size.total)),
        reinforcement=twins,
        backtest=past,
        warnings=tuple(
            dict.fromkeys([*plan.warnings, *(past.warnings if past else ()), *_doubts(plan, twins)])
        ),
        seed=plan.seed,
        settings=plan.settings,
    )


def _doubts(plan: Plan, twins: Reinforcement | None) -> list[Notice]:
    """With dispatch, the twins' estimate has a search of its own, which may find other things."""
    if twins is None or plan.method != "dispatch":
        return []
    if abs(twins.probability - plan.probability) <= 3 * np.hypot(twins.std_error, plan.std_error):
        return []
    return [
        Notice(
            "searches-disagree",
            "A second search for settings and worst nominations gives the plan a probability of "
            f"{twins.probability:.3f}, against {plan.probability:.3f}. The truth is no better "
            "known than that, and the twins' gains count from the second figure.",
        )
    ]


def _largest(model: RiskModel, plan: Plan, most: int) -> list[str]:
    order = np.argsort(-mean_flows(model.network, model.loads), kind="stable")
    lonely = cut_off(model.network)
    names = (model.terminals[place] for place in order)
    return [name for name in names if name in plan.extension and name not in lonely][:most]
