"""Pictures that know no medium. `render/plots` draws each kind."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ....core.arrays import Floats
from ....core.results import Bottleneck, Curve, Plan
from ....core.text import guarantee_text

MOST_BARS = 60  # more could not be read


class Bars(NamedTuple):
    title: str
    label: str  # of the values
    names: Sequence[str]
    values: Sequence[float]
    texts: Sequence[str]  # beside the bars


class Rings(NamedTuple):
    """The map, with booked and new capacity. `is_good` colours the title."""

    title: str
    extension: Mapping[str, float]
    bottlenecks: Sequence[Bottleneck]
    is_good: bool | None = None


class Pressures(NamedTuple):
    """The map, with one state."""

    title: str
    pressure: Mapping[str, float | None]
    flow: Mapping[str, float]
    states: Mapping[str, str]
    bottlenecks: Sequence[Bottleneck]


class ServedByMonth(NamedTuple):
    title: str
    label: str
    shares: Mapping[int, float]
    share: float
    std_error: float
    level: float | None


class Contours(NamedTuple):
    across: Floats
    up: Floats
    probability: Floats  # [up, across]


class SearchPath(NamedTuple):
    """A plan for two nodes: the map beside the search that found it."""

    rings: Rings
    plan: Plan
    contours: Contours


Picture = Bars | Rings | Pressures | ServedByMonth | SearchPath | Curve


def served_by_month(result: Any, days: str, level: float | None = None) -> ServedByMonth:
    """Of a result with `share_fields`."""
    title = f"Served on {result.feasible:,} of {result.days:,} {days}"
    label = f"share of {days} served{guarantee_text(result.guarantee)}"
    shares = {month: one["feasible"] / one["days"] for month, one in result.by_month.items()}
    return ServedByMonth(title, label, shares, result.share, result.std_error, level)
