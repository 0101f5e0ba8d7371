"""Past loads, and how their columns map to a network's exits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import checks
from ...core.arrays import Flags, Floats, Indices
from ...core.checks import count, listing, show
from ...core.dates import Days, calendar_days, iso_dates
from ...core.errors import InputError
from ...core.files import naming
from ...core.notices import Notice, notices, option, warn
from ..network.limits import with_bounds
from ..network.names import match_names
from ..network.network import Network, load_ranges
from ..network.nomination import Nomination

_SUSPICIOUS = (1 / 500, 30)  # peak load over capacity
_ROUNDING = 1e-6  # of the largest load


class Details(NamedTuple):
    """What a reader knows of a history beyond its table."""

    readings: Any = None  # from which its nodes' loads are formed, when it meets a network
    reading: Mapping[str, Any] = {}  # what was read, for results
    summary: Mapping[str, Any] | None = None  # all of that key, once the history is fitted
    strays: Sequence[str] = ()  # the names in it that are no entry's or exit's
    unreadable: Mapping[str, str] = {}  # by entry: what is wrong with its flows
    bounds: Sequence[Nomination | None] = ()  # each day's pressure bounds, if any has some
    days: Days | None = None  # each row's gas day, where its date does not say
    undated: str = ""  # why it has no such days


HISTORY = option("history", python="fit_loads")  # how a message asks for one


class History:
    """Past loads, one row a day.

    Parameters
    ----------
    values : array_like, shape (days, columns)
        Loads, with NaN for a gap.
    columns : iterable of str
        Named after nodes.
    dates : iterable of str, optional
        One for each row. By default the rows are numbered from 1.
    name : str, optional
        What messages call it.
    warnings : iterable of str, optional
        Passed on to results.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.History([[18.0, 5.0], [41.0, float("nan")]], ["a", "b"])
    <History 'the history': 2 days, 2 columns>
    """

    def __init__(
        self,
        values: ArrayLike,
        columns: Iterable[str],
        dates: Iterable[str] | None = None,
        *,
        name: str = "the history",
        warnings: Iterable[str] = (),
    ) -> None:
        self.columns = tuple(map(str, columns))
        self.values = checks.array(values, "The history", (None, len(self.columns)), gaps=True)
        days = len(self.values)
        self.dates = tuple(map(str, range(1, days + 1) if dates is None else dates))
        self.name = name
        self.warnings = notices(warnings)
        self._details = Details()
        if len(self.dates) != days:
            raise InputError(
                f"The history has {count(days, 'row')} but {count(len(self.dates), 'date')}. "
                "Give one date for each row."
            )
        if not days:
            raise InputError("The history has no days. Add a row of loads for each day.")

    @cached_property
    def _calendar(self) -> Days | None:
        return calendar_days(self.dates) if self._details.days is None else self._details.days

    def __repr__(self) -> str:
        return f"<History {self.name!r}: {len(self.dates)} days, {len(self.columns)} columns>"


def make_history(
    values: ArrayLike,
    columns: Iterable[str],
    dates: Iterable[str],
    name: str,
    warnings: Iterable[str],
    details: Details,
) -> History:
    return with_details(History(values, columns, dates, name=name, warnings=warnings), details)


def with_details(history: History, details: Details) -> History:
    history._details = details
    return history


def details_of(history: History) -> Details:
    return history._details


def calendar_of(history: History) -> Days | None:
    """None unless every row has a date that can be read in one way only."""
    return history._calendar


def revised(history: History, *more: Notice, **details: Any) -> History:
    """The same table, with more warnings and other details."""
    other = copy(history)
    other.warnings = notices(history.warnings, more)
    other._details = history._details._replace(**details)
    vars(other).pop("_calendar", None)  # it follows from the details
    return other


def rows_of(history: History, kept: Flags) -> History:
    """Of one that has dates."""
    calendar, dates = history._calendar, iso_dates(history.dates) or history.dates
    read = history._details.reading
    left_out = {**read.get("left_out", {}), "rows_not_chosen": int((~kept).sum())}
    details = history._details._replace(
        reading={**read, "left_out": left_out},
        bounds=[*compress(history._details.bounds, kept)],
        days=None if calendar is None else calendar[kept],
    )
    table = history.values[kept], history.columns, compress(dates, kept), history.name
    return make_history(*table, history.warnings, details)


@dataclass(frozen=True)
class ExitLoads:
    """A history's columns for the exits of a network, in the network's order.

    None lies below its floor, which is 0 unless the exit may feed in and has done so.
    """

    exits: tuple[str, ...]
    dates: tuple[str, ...]
    values: Floats
    floors: Floats
    limits: Floats
    warnings: tuple[Notice, ...]
    calendar: Days | None
    rows: Indices  # in the history

    @property
    def is_whole(self) -> Flags:
        """By day, whether it has no gap."""
        return np.asarray(~np.isnan(self.values).any(axis=1))

    def of(self, days: Indices) -> ExitLoads:
        dates = tuple(self.dates[day] for day in days)
        calendar = None if self.calendar is None else self.calendar[days]
        rows, values = self.rows[days], self.values[days]
        return replace(self, dates=dates, values=values, calendar=calendar, rows=rows)

    def at(self, exits: Sequence[str]) -> Floats:
        """The values with a column for each of these, which include its own."""
        place = {name: index for index, name in enumerate(exits)}
        values = np.zeros((len(self.dates), len(exits)))
        values[:, [place[name] for name in self.exits]] = self.values
        return values


def exit_loads(history: History, network: Network) -> ExitLoads:
    warnings = list(history.warnings)
    column = _columns(history, network, warnings)
    exits = tuple(column)
    values = history.values[:, list(column.values())]
    floors, limits = load_ranges(network, exits)
    noise = _ROUNDING * np.nanmax(np.abs(values))
    floors = np.where((values < -noise).any(axis=0), floors, 0.0)
    warnings += _oddities(history, exits, values, values < floors - noise, limits)
    warnings += _unit_warnings(history, network, values, limits)
    table = exits, history.dates, np.maximum(values, floors), floors, limits
    return ExitLoads(*table, tuple(warnings), history._calendar, np.arange(len(values)))


def whole_days(history: History, network: Network) -> ExitLoads:
    """The days without a gap."""
    days = exit_loads(history, network)
    whole = np.flatnonzero(days.is_whole)
    if not len(whole):
        raise InputError(
            f"Every day of {history.name} has a gap{_never_together(days)}. Fill in some days "
            f"completely, or if an empty cell means no flow, give {option('blank', 'zero')}."
        )
    warnings = list(days.warnings)
    if skipped := len(days.dates) - len(whole):
        warnings += warn("gap-days", f"Left out {count(skipped, 'day')} with gaps.")
    return replace(days.of(whole), warnings=tuple(warnings))


def _never_together(days: ExitLoads) -> str:
    seen = ~np.isnan(days.values)
    firsts, lasts = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
    closed, opened = int(lasts.argmin()), int(firsts.argmax())
    if lasts[closed] >= firsts[opened]:
        return f", most often at {show(days.exits[int(seen.sum(axis=0).argmin())])}"
    return (
        f": {show(days.exits[closed])} ends on {days.dates[lasts[closed]]}, and "
        f"{show(days.exits[opened])} only begins on {days.dates[firsts[opened]]}"
    )


def reading_of(history: History, network: Network) -> dict[str, Any]:
    """The key `reading` of a result: what was read, and what of it was left out."""
    read, days = dict(history._details.reading), history._calendar
    unit = {"unit": network.flow_unit, "unit_from": "assumed", "step": "day"}
    ends = history.dates if days is None else np.datetime_as_string(np.sort(days)[[0, -1]])
    names = *history.columns, *history._details.strays
    nodes, exits = match_names(names, network), set(network.exits)
    terminals = exits | set(network.entries)
    is_exit = [node in exits for node in nodes[: len(history.columns)]]
    gaps = np.isnan(history.values[:, is_exit])
    left_out = {
        "names": sum(node not in terminals for node in nodes),
        **read.pop("left_out", {}),
        "rows_with_gaps": int(gaps[:, ~gaps.all(axis=0)].any(axis=1).sum()),
    }
    if days is not None and not left_out.get("rows_not_chosen"):
        left_out["missing_days"] = int(np.ptp(days).astype(int)) + 1 - len(np.unique(days))
    span = {"first": str(ends[0]), "last": str(ends[-1]), "rows": len(history.dates)}
    stated = {key: value for key, value in read.items() if value or key in unit}
    return unit | span | stated | {"left_out": {key: n for key, n in left_out.items() if n}}


def bound_groups(history: History, network: Network) -> list[tuple[Network, Flags]]:
    """The network within each set of the days' own pressure bounds, and the days that have it."""
    groups: dict[object, tuple[Network, Flags]] = {}
    for bounds in {id(one): one for one in history._details.bounds}.values():
        own = [one is bounds for one in history._details.bounds]
        with naming(f"The day {history.dates[own.index(True)]}"):
            bounded = with_bounds(network, bounds) if bounds else network
        rows = groups.setdefault(bounded.nodes, (bounded, np.zeros(len(history.dates), bool)))[1]
        rows |= own
    return list(groups.values()) or [(network, np.ones(len(history.dates), bool))]


def _columns(history: History, network: Network, warnings: list[Notice]) -> dict[str, int]:
    names = *history.columns, *history._details.strays
    nodes = match_names(names, network)
    for name, times in Counter(nodes).items():
        if name is not None and times > 1:
            raise InputError(f"{history.name} has {times} columns for {show(name)}. Keep one.")
    place = {name: index for index, name in enumerate(nodes) if name is not None}
    unknown = [c for c, name in zip(names, nodes, strict=True) if name is None]
    junctions = [name for name in place if network.node(name).kind == "junction"]
    empty = np.isfinite(history.values).sum(axis=0) == 0
    columns = {n: place[n] for n in network.exits if n in place and not empty[place[n]]}
    missing = [name for name in network.exits if name not in columns]
    if not columns and (matched := [name for name in network.exits if name in place]):
        lacking = history._details.reading.get("left_out", {}).get("days_lacking_hours")
        cause = "Every day lacks hours" if lacking else "All their values are empty"
        raise InputError(
            f"{history.name} has the exits {listing(matched)}, but no load for them. {cause}."
        )
    if not columns:
        raise InputError(
            f"{history.name} has loads for no exit of {network.name}: its columns are "
            f"{listing(history.columns)}. Name them after exits, such as {listing(network.exits)}."
        )
    if unknown:
        hint = f" {checks.suggestion(unknown[0], missing)}" if missing else ""
        warnings += warn(
            "unknown-columns",
            f"Ignored {count(len(unknown), 'unknown column')} of {history.name}: "
            f"{listing(unknown)}.{hint}",
        )
    if junctions:
        warnings += warn(
            "junction-columns",
            f"Ignored {count(len(junctions), 'column')} of {history.name} for junctions: "
            f"{listing(junctions)}.",
        )
    if missing:
        warnings += warn(
            "exits-without-loads",
            f"{history.name} has no loads for {count(len(missing), 'exit')}, counted as taking "
            f"nothing today: {listing(missing)}. If they take gas, there is less room than it "
            "seems.",
        )
    return columns


def _unit_warnings(
    history: History, network: Network, values: Floats, limits: Floats
) -> tuple[Notice, ...]:
    """Against the smaller side of the network, since the other's capacities may be placeholders."""
    capacity = min(sum(network.node(entry).limit for entry in network.entries), limits.sum())
    peak = np.nansum(values, axis=1).max()
    if (
        not (peak > 0 and 0 < capacity < np.inf)
        or _SUSPICIOUS[0] < peak / capacity < _SUSPICIOUS[1]
    ):
        return ()
    unit = history._details.reading.get("unit") or network.flow_unit
    return warn(
        "suspicious-unit",
        f"The highest daily load in {history.name} is {peak:.3g}, against capacities of "
        f"{capacity:.3g} in all. Is it in another unit than {unit or 'the network'}?",
    )


def _oddities(
    history: History, exits: tuple[str, ...], values: Floats, negative: Flags, limits: Floats
) -> list[Notice]:
    def where(flags: np.ndarray) -> str:
        return listing([exits[i] for i in np.flatnonzero(flags.any(axis=0))])

    found: list[Notice] = []
    repeated = [date for date, times in Counter(history.dates).items() if times > 1]
    if repeated:
        found += warn(
            "repeated-dates",
            f"{history.name} repeats {count(len(repeated), 'date')}, and each row counts as a "
            f"day: {listing(repeated)}.",
        )
    gaps = np.isnan(values)
    if gaps.any():
        found += warn(
            "gaps",
            f"{history.name} lacks {gaps.sum():,} of {gaps.size:,} loads "
            f"({100 * gaps.mean():.3g} %), at {where(gaps)}.",
        )
    if negative.sum() > (values > 0).sum():
        flag = option("exits_negative", True)
        cause, remedy = "negative", f"If that is what they take, give {flag}."
        if history._details.reading.get("exits_negative"):
            cause, remedy = "positive", f"Leave out {flag}."
        raise InputError(
            f"Most loads in {history.name} are {cause}, as at {where(negative)}. {remedy}"
        )
    if negative.any():
        found += warn(
            "negative-loads",
            f"{history.name} has {count(negative.sum(), 'negative load')}, down to "
            f"{np.nanmin(values):g}, counted as 0, or as the most that may be fed in: "
            f"at {where(negative)}.",
        )
    above = values > limits * (1 + _ROUNDING)
    if above.any():
        found += warn(
            "above-capacity",
            f"{history.name} has {count(above.sum(), 'load')} above the booked capacity, "
            f"at {where(above)}.",
        )
    return found
