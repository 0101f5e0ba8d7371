"""Checks an extension against the days of a history, with no fitted model in between."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core import checks
from ...core.files import PathLike, beside
from ...core.notices import Notice
from ...core.results import Bottleneck, Guarantee, Result, weakest
from ...sampling.sampler import Progress
from ...sampling.settings import Rng
from ..engines.kernel.mesh.solver import margins_at
from ..engines.kernel.model import build_model
from ..loads.history import ExitLoads, History, bound_groups, exit_loads, whole_days
from ..loads.usage import feeders
from ..network.extension import as_decision, nonzero_by_name
from ..network.network import Network
from ..network.operation import Operation
from .common.days import BLOCK_ROWS, share_fields


@dataclass(frozen=True)
class Failure:
    """A day that was not robustly feasible, and the constraint that it missed by most."""

    date: str
    bottleneck: Bottleneck


@dataclass(frozen=True, kw_only=True)
class Backtest(Result):
    """How an extension would have fared on the days of a history.

    Attributes
    ----------
    days, feasible : int
        The days without a gap, and those of them that were robustly feasible.
    share : float
        `feasible` over `days`.
    std_error : float
        That of `share`, from its spread between calendar months, since days that follow one
        another are alike. It is at least that of independent days.
    months : int
        How many months that error rests on; without dates, blocks of 30 rows.
    by_month, by_year : dict
        The `days` and the `feasible` ones, by month of the year and by year. Empty without dates.
    failures : tuple
        Each has the `date` of a day that failed, and the `bottleneck` that it missed by most.
    guarantee, bottlenecks, warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-backtest"

    days: int
    feasible: int
    share: float
    std_error: float
    guarantee: Guarantee
    failures: tuple[Failure, ...]
    bottlenecks: tuple[Bottleneck, ...]
    months: int = 1
    by_month: Mapping[int, Mapping[str, int]] = field(default_factory=dict, repr=False)
    by_year: Mapping[int, Mapping[str, int]] = field(default_factory=dict, repr=False)


def backtest(
    network: Network,
    history: History,
    extension: Mapping[str, float] | None = None,
    *,
    method: str = "auto",
    operation: Operation = Operation(),
    rng: Rng = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Backtest:
    checks.choice(method, ("auto", "tree", "mesh"), "The method")
    decision, days = as_decision(network, extension), whole_days(history, network)
    peaks = dict(zip(days.exits, np.maximum(days.values.max(axis=0), 0), strict=True))
    model = build_model(network, method, operation, decision, peaks)
    margins, pairs = margins_at(model.forest, days.at(model.forest.exits), decision)
    failed = np.flatnonzero(margins < 0).tolist()  # Definition 1, for each day
    causes = {pair: model.forest.bottleneck(pair, 1.0) for pair in {pairs[day] for day in failed}}
    return counted(
        network,
        days,
        {day: causes[pairs[day]] for day in failed},
        guarantee=model.guarantee(decision),
        warnings=(*model.warnings, *model.bound_warnings(decision)),
        settings={"method": model.method, "extension": nonzero_by_name(network, decision)},
    )


def counted(
    network: Network,
    days: ExitLoads,
    failed: dict[int, Bottleneck],
    warnings: tuple[Notice, ...],
    **fields: Any,
) -> Backtest:
    """From the cause of each day that the solver failed."""
    for part in feeders(network, days.exits):
        loads = days.values[:, part.in_part]
        surplus = np.flatnonzero(loads.sum(axis=1) < -1e-12 * np.abs(loads).sum(axis=1))
        failed = failed | dict.fromkeys(surplus.tolist(), part.bottleneck)
    ranked = sorted(Counter(failed.values()).items(), key=lambda item: (-item[1], item[0].nodes))
    causes = {cause: replace(cause, share=times / len(failed)) for cause, times in ranked}
    served = np.ones(len(days.dates), bool)
    served[list(failed)] = False
    if days.calendar is None and len(served) > BLOCK_ROWS:
        warnings += (
            Notice(
                "unread-dates",
                f"The history has no dates that can be read in one way only, so the share's error "
                f"takes blocks of {BLOCK_ROWS} rows for months.",
            ),
        )
    return Backtest(
        **share_fields(served, days.calendar),
        failures=tuple(Failure(days.dates[day], causes[failed[day]]) for day in sorted(failed)),
        bottlenecks=tuple(causes.values()),
        warnings=(*network.warnings, *days.warnings, *warnings),
        **fields,
    )


def by_bounds(
    network: Network, history: History, within: Callable[..., Backtest], checkpoint: PathLike | None
) -> Backtest:
    """Each day within its own pressure bounds. Days that share them are tested together."""
    groups = bound_groups(history, network)
    if len(groups) == 1:
        return within(groups[0][0], history, checkpoint=checkpoint)
    days = whole_days(history, network)
    is_whole = exit_loads(history, network).is_whole
    failed, parts = dict[int, Bottleneck](), []
    for number, (bounded, rows) in enumerate(groups):
        if len(places := np.flatnonzero(rows[is_whole])):
            numbered = History(days.values[places], days.exits, map(str, places))
            parts.append(within(bounded, numbered, checkpoint=beside(checkpoint, str(number))))
            failed |= {
                int(one.date): replace(one.bottleneck, share=1.0) for one in parts[-1].failures
            }
    shared = [w for w in parts[0].warnings if all(w in part.warnings for part in parts)]
    whole = counted(network, days, failed, (), guarantee=weakest(p.guarantee for p in parts))
    warnings = dict.fromkeys(
        [*whole.warnings, *(w for w in shared if "the history" not in w.lower())]
    )
    return replace(whole, warnings=tuple(warnings), seed=parts[0].seed, settings=parts[0].settings)
