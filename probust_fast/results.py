"""What the library returns. Fields are named like the keys of the commands' JSON."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from ._version import __version__
from .arrays import Floats

Guarantee = Literal["exact", "upper", "lower"]

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """Dicts, lists and scalars that strict JSON can hold; what is not finite becomes None."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True)
class Bottleneck:
    """A cause of failure, with its share of all failures.

    A "pressure" bottleneck has two nodes: the first would have to exceed its upper bound to keep
    the second at its lower bound. A "supply" bottleneck lists entries that cannot cover the demand.
    """

    kind: str
    nodes: tuple[str, ...]
    share: float


@dataclass(frozen=True, kw_only=True)
class Result:
    format: ClassVar[str]

    warnings: tuple[str, ...] = ()
    version: str = __version__
    seed: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for `json.dump`."""
        fields = plain(self)
        common = {f.name: fields.pop(f.name) for f in dataclasses.fields(Result)}
        return {"format": self.format, "format_version": FORMAT_VERSION, **fields, **common}


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """A probability with its standard error.

    `guarantee` says whether, sampling error aside, it is exact or an upper or a lower bound.
    `lower_bound` is the MIP's, where it was asked to certify another method's result.
    """

    format = "probust-estimate"

    probability: float
    std_error: float
    rays: int
    method: str
    guarantee: Guarantee
    gradient: Any = None
    lower_bound: float | None = None
    lower_bound_error: float | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """A locally optimal decision `x`, and its probability on rays that the search did not use.

    `total` is wᵀx, and `extension` is `x` by node. `path` has the points that a pattern search
    accepted.
    """

    format = "probust-plan"

    total: float
    extension: Mapping[str, float]
    x: Floats = field(compare=False, repr=False)
    level: float
    probability: float
    std_error: float
    rays: int
    method: str
    guarantee: Guarantee
    converged: bool
    evaluations: int
    path: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    lower_bound: float | None = None
    lower_bound_error: float | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Curve(Result):
    """Capacity against probability: a plan for each level that can be met, the lowest first."""

    format = "probust-curve"

    plans: tuple[Plan, ...]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"plans": [plan.to_dict() for plan in self.plans]}
