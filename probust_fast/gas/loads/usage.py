"""Which exits a model, a history or a nomination uses, and where more may be fed in than taken."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...core.arrays import Flags, Floats
from ...core.checks import listing
from ...core.notices import Notice, warn
from ...core.results import Bottleneck
from ...estimators.lines.causes import FARTHEST
from ..network.in_use import Usage
from ..network.network import Network, load_ranges, open_parts
from ..network.nomination import Nomination, by_node
from .history import History, exit_loads
from .model import LoadModel

_NEVER = 1e-15  # a probability


def _usage(names: Iterable[str], least: Floats, most: Floats) -> Usage:
    names = list(names)
    taken, fed = np.maximum([most, -least], 0).tolist()
    return Usage(dict(zip(names, taken, strict=True)), dict(zip(names, fed, strict=True)))


def usage_of_loads(network: Network, loads: LoadModel) -> Usage:
    (mean, deviation), feeding = loads.spread(loads.exits), loads.feeding_exits(network)
    least = (mean - FARTHEST * deviation) * [name in feeding for name in loads.exits]
    most = np.minimum(mean + FARTHEST * deviation, load_ranges(network, loads.exits)[1])
    return _usage(loads.exits, least, most)


def usage_of_history(network: Network, history: History) -> Usage:
    days = exit_loads(history, network)
    return _usage(days.exits, np.nanmin(days.values, axis=0), np.nanmax(days.values, axis=0))


def usage_of_nomination(network: Network, nomination: Nomination) -> Usage:
    flows = by_node(nomination, nomination.flows, network)
    return _usage(flows, *[np.array(list(flows.values()))] * 2)


def mean_flows(network: Network, loads: LoadModel) -> Floats:
    """By terminal. Entries supply the demand by their shares, or else evenly."""
    floors, limits = load_ranges(network, network.exits)
    floors *= np.isin(network.exits, list(loads.feeding_exits(network)))
    taken = np.clip(loads.mean_loads(network.exits, floors, limits), 0, limits)
    shares = np.array([network.node(name).share or 0.0 for name in network.entries])
    shares = shares if shares.any() else np.ones(len(shares))
    return np.append(taken.sum() * shares / (shares.sum() or 1), taken)


class Feeders(NamedTuple):
    """The exits of one part that feed in. Entries take no gas back, so the others must take it."""

    names: tuple[str, ...]
    in_part: Flags  # by exit

    @property
    def bottleneck(self) -> Bottleneck:
        return Bottleneck("supply", self.names, 1.0)


def feeders(network: Network, exits: Sequence[str]) -> Iterator[Feeders]:
    for part in open_parts(network) if any(node.feed_in for node in network.nodes) else ():
        if names := tuple(node.id for node in part if node.feed_in):
            yield Feeders(names, np.isin(exits, [node.id for node in part]))


def surplus_warnings(network: Network, loads: LoadModel) -> list[Notice]:
    """The solvers do not fail such loads. Clipping at 0 only makes them rarer than this says."""
    warnings: list[Notice] = []
    for names, in_part in feeders(network, loads.exits):
        means, factor = loads.rows(loads.exits)
        mean = np.minimum(means, load_ranges(network, loads.exits)[1])[in_part].sum()
        deviation = np.linalg.norm(factor[in_part].sum(axis=0))
        chance = float(special.ndtr(-mean / deviation) if deviation else mean < 0)
        if chance > _NEVER:
            warnings += warn(
                "surplus-feed-in",
                f"With a probability of up to about {chance:.2g}, more is fed in at "
                f"{listing(names)} than all exits take. No nomination balances such loads, but "
                "they may count as served. A backtest fails them.",
            )
    return warnings
