"""Which nodes of a network each series feeds, and which series are one meter."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags
from ...core.checks import count, listing, show
from ...core.errors import InputError
from ...core.notices import Notice, warn
from ...gas.network.names import fold
from ...gas.network.network import Network
from ..meters import Names, targets_of
from .readings import Readings, Series

Shares = dict[str, float]
"""By node."""


class Feeds(NamedTuple):
    """`shares` and `meters` are by series. `strays` are the names that are no entry's or exit's."""

    shares: list[Shares]
    meters: list[str]
    strays: list[str]

    def by_reading(self, readings: Readings) -> Flags:
        """Whether it is a node's."""
        return readings.by_reading(map(bool, self.shares), bool)


def feeds_of(
    readings: Readings, names: Names | None, network: Network, warnings: list[Notice]
) -> Feeds:
    series, listed = readings.series, {fold(name) for name in names.feeds} if names else set()
    qualified = [[name for name in _with_operator(one) if fold(name) in listed] for one in series]
    spellings = [[*own, *one.names] for one, own in zip(series, qualified, strict=True)]
    targets = targets_of(spellings, names, network, readings.name, warnings)
    by_operator = {fold(one.names[0]) for one, own in zip(series, qualified, strict=True) if own}
    has_flow = np.bincount(readings.of, np.nan_to_num(readings.value) != 0, len(series)) > 0
    shares, strays, misdirected = list[Shares](), dict[str, None](), set[str]()
    for one, own, nodes, is_flowing in zip(series, qualified, targets, has_flow, strict=True):
        if one.operator and not own and fold(one.names[0]) in by_operator:
            shares.append({})  # the table of names has picked other operators at this point
            continue
        terminals = {n: kind for n in nodes if (kind := network.node(n).kind) != "junction"}
        if not terminals:
            strays[next(iter(nodes), one.names[-1])] = None  # a label says more than a key
        shares.append(
            {n: nodes[n] for n, kind in terminals.items() if one.direction in (kind, None)}
        )
        if is_flowing and not shares[-1]:
            misdirected.update(terminals)
    if misdirected:
        warnings += warn(
            "against-direction",
            f"Ignored the flows in {readings.name} against the direction of "
            f"{count(len(misdirected), 'node')}: {listing(sorted(misdirected))}.",
        )
    meters = zip(qualified, _meters(series), strict=True)
    return Feeds(shares, [fold(own[0]) if own else meter for own, meter in meters], list(strays))


def _with_operator(series: Series) -> list[str]:
    return [f"{series.operator}/{name}" for name in series.names if series.operator]


def _meters(series: Sequence[Series]) -> list[str]:
    """One file may name a point by its key and its label, and another by the label alone."""
    own, keys = [fold(one.names[0]) for one in series], defaultdict[str, set[str]](set)
    for one, key in zip(series, own, strict=True):
        for label in one.names[1:]:
            keys[fold(label)].add(key)
    return [min(keys[name]) if len(keys[name]) == 1 else name for name in own]


def without_faults(
    feeds: Feeds, series: Sequence[Series], network: Network, warnings: list[Notice]
) -> tuple[Feeds, dict[str, str]]:
    """And the faults by entry, which matter only to what uses the supply. An exit's is raised."""
    faults: dict[str, str] = {}
    for one, shares in zip(series, feeds.shares, strict=True):
        for node in shares if one.fault else ():
            if network.node(node).kind == "exit":
                raise InputError(one.fault)
            faults.setdefault(node, one.fault)
    for node, fault in faults.items():
        warnings += warn("unread-supply", f"The supply at {show(node)} is left out. {fault}")
    kept = [{n: share for n, share in own.items() if n not in faults} for own in feeds.shares]
    return feeds._replace(shares=kept), faults
