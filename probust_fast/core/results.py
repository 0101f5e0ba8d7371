"""What the library returns. Fields are named like the keys of the commands' JSON."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from .._version import __version__
from .arrays import Floats
from .notices import Notice
from .plugs import NOTEBOOK

Guarantee = Literal["exact", "upper", "lower", "estimate"]

FORMAT_VERSION = 1
_DETAILS = ("risk", "after", "before_error", "rays", "estimator", "method", "evaluations", "months")


def weakest(guarantees: Iterable[Guarantee]) -> Guarantee:
    bounds = set(guarantees) - {"exact"}
    return "estimate" if len(bounds) > 1 else next(iter(bounds), "exact")


def plain(value: Any) -> Any:
    """Dicts, lists and scalars that strict JSON can hold; what is not finite becomes None."""
    if isinstance(value, Result):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Notice):
        return value.text
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True)
class Bottleneck:
    """A cause of failure.

    Attributes
    ----------
    kind : {"pressure", "supply", "flow", "station"}
        Which constraint fails.
    nodes : tuple of str
        For "pressure", two nodes: the first would have to exceed its upper bound to keep the second
        at its lower bound. The dispatcher may name only the node whose bound it missed. For
        "supply", the entries that cannot cover the demand. For the others, the ends of the arc, or
        the pair whose pressures the station cannot reconcile.
    share : float
        Its share of all failures.
    arc : str or None
        For "flow", the arc whose flow limit fails. For "station", the station whose ratio, inlet or
        outlet limit fails.
    """

    kind: str
    nodes: tuple[str, ...]
    share: float
    arc: str | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """What every result has.

    Attributes
    ----------
    warnings : tuple of str
        What to know before relying on it.
    version, seed, settings
        What repeats it.
    reading : dict or None
        If it rests on a history: the `unit` that this was read in and where that came from, its
        `step`, its `first` and `last` day, and what was `left_out`.
    """

    format: ClassVar[str]

    warnings: tuple[Notice, ...] = ()
    version: str = __version__
    seed: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    reading: Mapping[str, Any] | None = field(default=None, repr=False, compare=False)

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        shown = {k: v for k, v in scalars(self).items() if v is not None and k not in _DETAILS}
        figures = (
            f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v!r}" for k, v in shown.items()
        )
        warnings = [f"warnings={len(self.warnings)}"] * bool(self.warnings)
        return f"<{type(self).__name__}: {', '.join([*figures, *warnings])}>"

    def _lead(self) -> "Result":
        """The part whose figures stand for it."""
        return self

    def _repr_html_(self) -> str:
        return str(NOTEBOOK.load().to_html(self))

    def to_frame(self) -> Any:
        """The result's main table, as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            Indexed by node, pipe, level or day. A result without such a table gives one row.

        Examples
        --------
        >>> import probust_fast as pf
        >>> state = pf.flow(pf.read_network("example:hollow"), {"entry1": 30, "exit1": 30})
        >>> state.to_frame().columns[0]
        'Pressure (bar)'
        """
        return NOTEBOOK.load().to_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for `json.dump`.

        Returns
        -------
        dict
            The fields, with `format` and `format_version`. What is not finite becomes None.

        Examples
        --------
        >>> import probust_fast as pf
        >>> state = pf.flow(pf.read_network("example:hollow"), {"entry1": 30, "exit1": 30})
        >>> state.to_dict()["format"]
        'probust-flow'
        """
        fields = {f.name: plain(getattr(self, f.name)) for f in dataclasses.fields(self)}
        common = {f.name: fields.pop(f.name) for f in dataclasses.fields(Result)}
        if self.reading is None:
            del common["reading"]
        return {"format": self.format, "format_version": FORMAT_VERSION, **fields, **common}


def scalars(result: Result) -> dict[str, Any]:
    """Its single figures, by name."""
    lead, common = result._lead(), {f.name for f in dataclasses.fields(Result)}
    own = {f.name: getattr(lead, f.name) for f in dataclasses.fields(lead) if f.name not in common}
    return {k: plain(v) for k, v in own.items() if isinstance(v, str | int | float | np.generic)}


@dataclass(frozen=True, kw_only=True)
class Sampled(Result):
    """What all results with a sampled probability have."""

    probability: float
    risk: float = math.nan
    std_error: float
    risk_bound: float | None = None
    rays: int
    estimator: str = "rays"
    method: str
    guarantee: Guarantee

    def __post_init__(self) -> None:
        if math.isnan(self.risk):
            object.__setattr__(self, "risk", 1 - self.probability)


@dataclass(frozen=True, kw_only=True)
class Estimate(Sampled):
    """A probability with its standard error.

    Attributes
    ----------
    probability, std_error : float
        The estimate and its sampling error.
    risk : float
        1 - probability, with its own digits. It has the same error.
    risk_bound : float or None
        Where too few samples met a failure, or none: what the risk is below.
    rays : int
        The number of samples.
    estimator : {"lines", "rays"}
        Their kind.
    method : str
        The method that was used: "dispatch" if the stations' settings were searched for.
    guarantee : {"exact", "upper", "lower", "estimate"}
        Whether, sampling error aside, it is exact, an upper or a lower bound, or neither bound.
    gradient : dict, ndarray or None
        ∂P/∂x, if it was asked for: by node for a `GasProblem`, and else an array.
    lower_bound, lower_bound_error : float or None
        The MIP's bound and its standard error, where it was asked to certify the result.
    bottlenecks : tuple of Bottleneck
        The causes of failure, largest first.
    warnings : tuple of str
        What to know before relying on it. Each also has a `code` for its kind, and the keyword of
        the `option` that remedies it, or None.
    version, seed, settings
        What repeats it.
    """

    format = "probust-estimate"

    gradient: Any = None
    lower_bound: float | None = None
    lower_bound_error: float | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Plan(Sampled):
    """A locally optimal decision, and its probability on samples that the search did not use.

    With dispatch it is shaped on design loads and then scaled to the level on the samples that it
    reports, and need not be a local optimum.

    Attributes
    ----------
    total : float
        wᵀx.
    extension : dict
        `x` by node; empty for a `ProbustProblem`.
    x : ndarray
        The decision.
    level : float
        The probability that was asked for.
    converged : bool
        If not, the plan holds but may be small.
    evaluations : int
        How often the search estimated the probability.
    path : tuple of tuple of float
        The points that a pattern search accepted.
    scale : float or None
        The factor by which a `confidence` scaled it back.
    unit : str or None
        The network's unit of flow.
    assumptions : dict
        What its level rests on: the choice of days, the options for stations and supply, the
        stations' states, the booked capacities and the mean demand. Using it under others warns.
    probability, risk, std_error, risk_bound, rays, estimator, method, guarantee
        As for `Estimate`, at `x`.
    lower_bound, lower_bound_error, bottlenecks
        The same.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-plan"

    total: float
    extension: Mapping[str, float]
    x: Floats = field(compare=False, repr=False)
    level: float
    converged: bool
    evaluations: int
    path: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    scale: float | None = None
    unit: str | None = None
    assumptions: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    lower_bound: float | None = None
    lower_bound_error: float | None = None
    bottlenecks: tuple[Bottleneck, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Curve(Result):
    """Capacity against probability.

    Attributes
    ----------
    plans : tuple of Plan
        One for each level that can be met, the lowest first.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-curve"

    plans: tuple[Plan, ...]
