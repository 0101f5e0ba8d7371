"""The share of served days, with an error that allows for days that follow one another."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....core.arrays import Flags, Indices
from ....core.dates import Days, month_of_year, months_since_1970

BLOCK_ROWS = 30  # in place of a month, where there are no dates

Tally = dict[int, dict[str, int]]


def share_fields(served: Flags, days: Days | None) -> dict[str, Any]:
    """What every result with a share of days has."""
    groups = np.arange(len(served)) // BLOCK_ROWS if days is None else months_since_1970(days)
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
