"""A history's readings at the nodes of a network, in its unit. Other readings cannot stop a run."""

from collections import defaultdict
from dataclasses import replace
from itertools import compress

import numpy as np

from ...core.checks import count, listing, show
from ...core.dates import iso_dates
from ...core.errors import InputError
from ...core.notices import Notice, notices, option, warn
from ...gas.loads.history import History, details_of, revised
from ...gas.network.names import fold
from ...gas.network.network import Network
from ..meters import check_names, nomination_for, scales_for, targets_of
from .choices import UNIT, Choices
from .conflicts import check_one_indicator
from .loads import history_from
from .readings import NO_END, Readings, Series, encoded

_TIMES_OF_A_DAY = 2  # in summer and in winter


def history_by_node(
    readings: Readings, choices: Choices, network: Network, assumed_unit: str | None = None
) -> History:
    """`assumed_unit` is that of the readings which state none, if it is not the network's."""
    warnings = list(readings.warnings)
    feeds, meter_names, strays = _feeds(readings, choices, network, warnings)
    # A filter on the indicator is the first thing to settle, and may remove the faults.
    check_one_indicator(readings.kept(readings.by_reading(map(bool, feeds), bool)), choices)
    feeds, unreadable = _readable(readings, feeds, network, warnings)
    matched = {node for shares in feeds for node in shares}
    check_names(readings.name, network, strays, matched, warnings)
    used = _with_blank_days(readings, feeds, choices)
    _, meter_of = encoded(
        (name, *shares.items()) if shares else None
        for name, shares in zip(meter_names, feeds, strict=True)
    )
    columns: dict[str, dict[int, float]] = defaultdict(dict)
    for meter, shares in zip(meter_of.tolist(), feeds, strict=True):
        for node, share in shares.items():
            is_negated = choices.exits_negative and network.node(node).kind == "exit"
            columns[node][meter] = -share if is_negated else share
    if not len(used):
        raise InputError(
            f"{readings.name} has loads for no exit of {network.name}. "
            + " ".join(warning.marked for warning in warnings[-2:])
        )

    def scales(units: set[str | None]) -> dict[str | None, float]:
        meant = {unit: unit or assumed_unit for unit in units}
        found = scales_for(set(meant.values()), network, readings.name, warnings)
        return {unit: found[own] for unit, own in meant.items()}

    history = history_from(replace(used, warnings=()), meter_of, columns, scales, choices)
    _check_meters_meet(history, used, meter_of, columns)
    details, stated = details_of(history), [*compress(readings.series, feeds)]
    units = details.reading["unit"]
    assumed = assumed_unit or network.flow_unit
    if None in units and len(units) > 1:
        bare = list(dict.fromkeys(series.names[0] for series in stated if not series.unit))
        text = f"{readings.name} states no unit for {listing(bare)}, which is read in {assumed}."
        warnings += warn("assumed-unit", f"{text} Add it to the file, or give {UNIT} for all.")
    reading = {
        **details.reading,
        "unit": ", ".join(dict.fromkeys(filter(None, (u or assumed for u in units)))) or None,
        "unit_from": "flag" if choices.unit else "assumed" if None in units else "file",
        "exits_negative": choices.exits_negative,
    }
    distinct = {id(bounds): bounds for bounds in details.bounds if bounds}
    converted = {key: nomination_for(bounds, network) for key, bounds in distinct.items()}
    bounds = [converted.get(id(own)) for own in details.bounds]
    history.warnings = notices(warnings, history.warnings)
    return revised(history, reading=reading, bounds=bounds, strays=strays, unreadable=unreadable)


def _feeds(
    readings: Readings, choices: Choices, network: Network, warnings: list[Notice]
) -> tuple[list[dict[str, float]], list[str], list[str]]:
    """By series its nodes with their shares, and its meter. Also the names of no terminal."""
    listed = {fold(name) for name in choices.names.feeds} if choices.names else set()
    chosen = [[n for n in _with_operator(one) if fold(n) in listed] for one in readings.series]
    picked = {fold(one.names[0]) for one, own in zip(readings.series, chosen, strict=True) if own}
    spellings = [[*own, *one.names] for one, own in zip(readings.series, chosen, strict=True)]
    targets = targets_of(spellings, choices.names, network, readings.name, warnings)
    # One file may name a point by its key and its label, and another by the label alone.
    keys = defaultdict(set)
    for one in readings.series:
        for label in one.names[1:]:
            keys[fold(label)].add(fold(one.names[0]))
    has_flow = np.bincount(readings.of, np.nan_to_num(readings.value) != 0, len(readings.series))
    feeds, meters, strays, misdirected = [], [], dict[str, None](), set()
    for code, (one, shares) in enumerate(zip(readings.series, targets, strict=True)):
        name, kinds = fold(one.names[0]), {node: network.node(node).kind for node in shares}
        if one.operator and name in picked and not chosen[code]:
            shares, kinds = {}, {}
        elif not {"entry", "exit"} & {*kinds.values()}:
            strays[next(iter(shares), one.names[-1])] = None  # a label says more than a key
        wanted = (one.direction,) if one.direction else ("entry", "exit")
        feeds.append({node: share for node, share in shares.items() if kinds[node] in wanted})
        if has_flow[code] and not feeds[-1]:
            misdirected |= {node for node, kind in kinds.items() if kind != "junction"}
        alias = keys.get(name, ())
        meters.append(
            fold(chosen[code][0]) if chosen[code] else min(alias) if len(alias) == 1 else name
        )
    if misdirected:
        warnings += warn(
            "against-direction",
            f"Ignored the flows in {readings.name} against the direction of "
            f"{count(len(misdirected), 'node')}: {listing(sorted(misdirected))}.",
        )
    return feeds, meters, list(strays)


def _with_operator(series: Series) -> list[str]:
    return [f"{series.operator}/{name}" for name in series.names if series.operator]


def _readable(
    readings: Readings, feeds: list[dict[str, float]], network: Network, warnings: list[Notice]
) -> tuple[list[dict[str, float]], dict[str, str]]:
    """A fault at an entry matters only to what uses the supply."""
    faults = {
        node: series.fault
        for series, shares in zip(readings.series[::-1], feeds[::-1], strict=True)
        for node in shares
        if series.fault
    }
    for node, fault in reversed(faults.items()):
        if network.node(node).kind == "exit":
            raise InputError(fault)
        warnings += warn("unread-supply", f"The supply at {show(node)} is left out. {fault}")
    return [{n: s for n, s in shares.items() if n not in faults} for shares in feeds], faults


def _with_blank_days(
    readings: Readings, feeds: list[dict[str, float]], choices: Choices
) -> Readings:
    """The nodes' readings. At a time that only other meters of their file have, they are blank."""
    is_used = readings.by_reading(map(bool, feeds), bool)
    if is_used.all() or not is_used.any():
        return readings.kept(is_used)
    times = readings.sources() * len(readings.labels) + readings.start
    of, end, value = readings.of.copy(), readings.end.copy(), readings.value.copy()
    own = dict(zip(readings.sources()[is_used].tolist(), of[is_used].tolist(), strict=True))
    kinds = {_kind(readings.labels[label]) for label in np.unique(readings.start[is_used])}
    # Their own ends may be anything, and only among days is the length of a lone row plain.
    may_add = len(kinds) <= _TIMES_OF_A_DAY or (end[is_used] == NO_END).all()
    new = np.flatnonzero(~np.isin(times, times[is_used]) & may_add)
    for reading in new[np.unique(times[new], return_index=True)[1]].tolist():
        source, label = divmod(int(times[reading]), len(readings.labels))
        if source in own and _kind(readings.labels[label]) in kinds:
            of[reading], end[reading], is_used[reading] = own[source], NO_END, True
            value[reading] = 0.0 if choices.blank == "zero" else np.nan
    return replace(readings, of=of, end=end, value=value).kept(is_used)


def _kind(label: str) -> str | None:
    """Its time of day, if it is a date."""
    return found[0][11:] if (found := iso_dates([label])) else None


def _check_meters_meet(
    history: History, used: Readings, meter_of: np.ndarray, columns: dict[str, dict[int, float]]
) -> None:
    valued = set(meter_of[used.kept(~np.isnan(used.value)).in_use()].tolist())
    for (node, meters), values in zip(columns.items(), history.values.T, strict=True):
        if len(meters) > 1 and valued & meters.keys() and np.isnan(values).all():
            codes = (int(np.argmax(meter_of == meter)) for meter in meters)
            raise InputError(
                f"The meters of {show(node)} in {history.name} have no whole day in common: "
                f"{listing([used.series[code].names[0] for code in codes], 8)}. If a meter without "
                f"a value has no flow, give {option('blank', 'zero')}."
            )
