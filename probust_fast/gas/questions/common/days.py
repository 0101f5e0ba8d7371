"""Checks an extension against the days of a history, with no fitted model in between."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....core.arrays import Flags, Floats, Indices
from ....core.dates import Days, month_of_year, months_since_1970
from ....core.files import beside
from ....core.notices import notices, shared, warn
from ....core.results import Bottleneck, Guarantee, Result, weakest
from ...engines.pick import engine_for
from ...engines.protocol import Engine, Resources
from ...loads.history import ExitLoads, History, bound_groups, whole_days
from ...loads.usage import feeders
from ...network.extension import nonzero_by_name
from ...network.network import Network
from .refit_given import checked_days

_BLOCK_ROWS = 30  # in place of a month, where there are no dates

Tally = dict[int, dict[str, int]]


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


def count_days(
    engine: Engine, history: History, decision: Floats, resources: Resources
) -> Backtest:
    """Each day within its own pressure bounds. Days that share them are tested together."""
    network, groups = engine.network, bound_groups(history, engine.network)
    days, failed, parts, remarks = whole_days(history, network), dict[int, Bottleneck](), [], []
    for number, (bounded, rows) in enumerate(groups):
        if len(places := np.flatnonzero(rows[days.rows])):
            file = beside(resources.checkpoint, str(number) * (len(groups) > 1))
            part = checked_days(
                engine_for(bounded, engine),
                days.of(places),
                decision,
                resources._replace(checkpoint=file),
            )
            failed |= {int(places[day]): cause for day, cause in part.failed.items()}
            parts.append(part)
            remarks.append(notices(bounded.warnings, days.warnings, part.warnings))
    failed |= _surplus_days(network, days)
    ranked = sorted(Counter(failed.values()).items(), key=lambda item: (-item[1], item[0].nodes))
    causes = {cause: replace(cause, share=times / len(failed)) for cause, times in ranked}
    served, warnings = np.ones(len(days.dates), bool), list(shared(remarks))
    served[list(failed)] = False
    if days.calendar is None and len(served) > _BLOCK_ROWS:
        warnings += warn(
            "unread-dates",
            "The history has no dates that can be read in one way only, so the share's error "
            f"takes blocks of {_BLOCK_ROWS} rows for months.",
        )
    return Backtest(
        **share_fields(served, days.calendar),
        failures=tuple(Failure(days.dates[day], causes[failed[day]]) for day in sorted(failed)),
        bottlenecks=tuple(causes.values()),
        guarantee=weakest(part.guarantee for part in parts),
        warnings=tuple(warnings),
        seed=parts[0].seed,
        settings={"method": parts[0].method, "extension": nonzero_by_name(network, decision)},
    )


def _surplus_days(network: Network, days: ExitLoads) -> dict[int, Bottleneck]:
    """On which more was fed in than taken. No engine fails those."""
    failed: dict[int, Bottleneck] = {}
    for part in feeders(network, days.exits):
        loads = days.values[:, part.in_part]
        surplus = np.flatnonzero(loads.sum(axis=1) < -1e-12 * np.abs(loads).sum(axis=1))
        failed |= dict.fromkeys(surplus.tolist(), part.bottleneck)
    return failed


def share_fields(served: Flags, days: Days | None) -> dict[str, Any]:
    """The share of served days, with an error that allows for days that follow one another."""
    groups = np.arange(len(served)) // _BLOCK_ROWS if days is None else months_since_1970(days)
    group = np.unique(groups, return_inverse=True)[1]
    share = 1 - np.count_nonzero(~served) / len(served)
    residuals = np.bincount(group, served - share)
    months = len(residuals)
    spread = math.sqrt(months / (months - 1) * (residuals @ residuals)) if months > 1 else 0.0
    return {
        "days": len(served),
        "feasible": int(served.sum()),
        "share": float(share),
        "std_error": max(spread / len(served), math.sqrt(share * (1 - share) / len(served))),
        "months": months,
        "by_month": {} if days is None else _by_season(_tally(month_of_year(days), served)),
        "by_year": {} if days is None else _tally(1970 + groups // 12, served),
    }


def _by_season(tally: Tally) -> Tally:
    """So that a winter begins with December."""
    first = max((month for month in tally if (month - 2) % 12 + 1 not in tally), default=1)
    first = first if 1 in tally and 12 in tally else 1
    return dict(sorted(tally.items(), key=lambda item: (item[0] - first) % 12))


def _tally(keys: Indices, served: Flags) -> Tally:
    return {
        key: {"days": int((keys == key).sum()), "feasible": int(served[keys == key].sum())}
        for key in np.unique(keys).tolist()
    }
