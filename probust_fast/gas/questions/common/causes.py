"""The cause of failure that an extension brings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ....core.results import Bottleneck


def risks_by_cause(bottlenecks: Iterable[Bottleneck], risk: float) -> dict[Bottleneck, float]:
    return {replace(cause, share=1.0): cause.share * risk for cause in bottlenecks}


def added_cause(before: Mapping[str, Any], after: Mapping[str, Any]) -> Bottleneck | None:
    """Of two results' fields: the cause whose risk grew most, with its share of what grew."""
    old, new = (risks_by_cause(one["bottlenecks"], one["risk"]) for one in (before, after))
    growth = {cause: max(risk - old.get(cause, 0), 0) for cause, risk in new.items()}
    if not any(growth.values()):
        return next(iter(after["bottlenecks"]), None)
    cause = max(growth, key=growth.__getitem__)
    return replace(cause, share=growth[cause] / sum(growth.values()))
