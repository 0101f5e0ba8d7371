"""A history's readings at the nodes of a network, in its unit. Other readings cannot stop a run."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...core.arrays import Indices
from ...core.checks import listing, show
from ...core.dates import iso_dates
from ...core.errors import InputError
from ...core.notices import Notice, notices, option, warn
from ...gas.loads.history import History, details_of, revised
from ...gas.network.network import Network
from ..meters import check_names, nomination_for, scales_for
from .choices import UNIT, Choices
from .conflicts import check_one_indicator
from .feeds import Feeds, feeds_of, without_faults
from .loads import history_from
from .readings import NO_END, Readings, encoded

_TIMES_OF_A_DAY = 2  # in summer and in winter


def history_by_node(
    readings: Readings, choices: Choices, network: Network, assumed_unit: str | None = None
) -> History:
    """`assumed_unit` is that of the readings which state none, if it is not the network's."""
    warnings = list(readings.warnings)
    feeds = feeds_of(readings, choices.names, network, warnings)
    # A filter on the indicator is the first thing to settle, and may remove the faults.
    check_one_indicator(readings.kept(feeds.by_reading(readings)), choices)
    feeds, unreadable = without_faults(feeds, readings.series, network, warnings)
    matched = {node for shares in feeds.shares for node in shares}
    check_names(readings.name, network, feeds.strays, matched, warnings)
    if not matched:
        causes = " ".join(warning.marked for warning in warnings[-2:])
        raise InputError(f"{readings.name} has loads for no exit of {network.name}. {causes}")

    def scales(units: set[str | None]) -> dict[str | None, float]:
        meant = {unit: unit or assumed_unit for unit in units}
        found = scales_for(set(meant.values()), network, readings.name, warnings)
        return {unit: found[own] for unit, own in meant.items()}

    used = replace(_with_blank_days(readings, feeds, choices), warnings=())
    meter_of, columns = _columns(feeds, network, choices)
    history = history_from(used, meter_of, columns, scales, choices)
    _check_meters_meet(history, used, meter_of, columns)
    details = details_of(history)
    units = _units(used, details.reading["unit"], assumed_unit or network.flow_unit, warnings)
    units |= {"unit_from": "flag"} if choices.unit else {}
    distinct = {id(bounds): bounds for bounds in details.bounds if bounds}
    converted = {key: nomination_for(bounds, network) for key, bounds in distinct.items()}
    history.warnings = notices(warnings, history.warnings)
    return revised(
        history,
        reading={**details.reading, **units, "exits_negative": choices.exits_negative},
        bounds=[converted.get(id(own)) for own in details.bounds],
        strays=feeds.strays,
        unreadable=unreadable,
    )


def _columns(
    feeds: Feeds, network: Network, choices: Choices
) -> tuple[Indices, dict[str, dict[int, float]]]:
    """Each series' meter by its number, and each node's shares of the meters."""
    own = zip(feeds.meters, feeds.shares, strict=True)
    meter_of = encoded((name, *shares.items()) if shares else None for name, shares in own)[1]
    columns: dict[str, dict[int, float]] = defaultdict(dict)
    for meter, shares in zip(meter_of.tolist(), feeds.shares, strict=True):
        for node, share in shares.items():
            is_negated = choices.exits_negative and network.node(node).kind == "exit"
            columns[node][meter] = -share if is_negated else share
    return meter_of, columns


def _units(
    used: Readings, stated: list[str | None], assumed: str | None, warnings: list[Notice]
) -> dict[str, str | None]:
    """For the key `reading`."""
    if None in stated and len(stated) > 1:
        series = (used.series[code] for code in used.in_use())
        bare = list(dict.fromkeys(one.names[0] for one in series if not one.unit))
        text = f"{used.name} states no unit for {listing(bare)}, which is read in {assumed}."
        warnings += warn("assumed-unit", f"{text} Add it to the file, or give {UNIT} for all.")
    units = dict.fromkeys(filter(None, (unit or assumed for unit in stated)))
    return {"unit": ", ".join(units) or None, "unit_from": "assumed" if None in stated else "file"}


def _with_blank_days(readings: Readings, feeds: Feeds, choices: Choices) -> Readings:
    """The nodes' readings. At a time that only other meters of their file have, they are blank."""
    is_used = feeds.by_reading(readings)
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
    history: History, used: Readings, meter_of: Indices, columns: dict[str, dict[int, float]]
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
