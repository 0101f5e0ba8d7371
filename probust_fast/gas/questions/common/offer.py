"""What is for sale, from the options of `GasProblem.maximize`, and its goal for the optimisers."""

import math
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any

import numpy as np

from ....core import checks
from ....core.arrays import Flags, Floats
from ....core.errors import InputError
from ....core.notices import Notice, option, warn
from ....optimize.task import Goal
from ...loads.model import LoadModel
from ...network.elements import is_id
from ...network.extension import as_decision, by_terminal, nonzero_by_name
from ...network.in_use import cut_off, refuse_cut_off
from ...network.network import Network, terminal

PLACES = ("exits", "entries", "both")
OTHERS = "*"  # among limits by node, the one for the nodes that are not named
_FAR = 50  # times all flows of a network that came with some, and with no capacities

Limits = float | Mapping[str, float] | None


class Offer:
    """New capacity at the `chosen` terminals, on top of what is `granted`.

    A goal has the terminals that are either, and its lower bounds are what is granted.
    """

    def __init__(
        self,
        network: Network,
        at: str = "exits",
        nodes: Iterable[str] | None = None,
        weights: Mapping[str, float] | None = None,
        max_extension: Limits = None,
        granted: Mapping[str, float] | None = None,
    ) -> None:
        self.network, self.at = network, checks.choice(at, PLACES, "The place to extend")
        self.has_named_nodes = nodes is not None
        self.chosen = decided_terminals(network, at) if nodes is None else _named(network, nodes)
        self.names: list[str] = [*compress(network.entries + network.exits, self.chosen)]
        self.granted = as_decision(network, granted)
        self.decided = self.chosen | (self.granted > 0)
        self._worth = by_terminal(network, weights, "weight", default=1.0, minimum=-checks.LARGEST)
        self._weighted = [] if weights is None else [name for name, _ in weights.items()]
        limits: Any = max_extension
        self._max_extension = dict(limits.items()) if hasattr(limits, "items") else limits

    def goal(self, loads: LoadModel, level: float, default_limit: Floats | None = None) -> Goal:
        """`default_limit` is by terminal. Without it, each has the sum of the exits' capacities."""
        network, decided = self.network, self.decided
        if default_limit is None:
            default_limit = np.array(sum(network.node(name).limit for name in network.exits))
            if network.own_flows and default_limit == math.inf:
                default_limit = np.array(_FAR * sum(network.own_flows.values()) or math.inf)
        room = np.where(np.isnan(given := self.limits()), default_limit, given)
        lonely = cut_off(network)
        room[~self.chosen | [name in lonely for name in network.entries + network.exits]] = 0
        if math.inf in room:
            raise InputError(
                f"The exits of {network.name} have unlimited capacity, so an extension has no "
                f"default limit. Give one with {option('max_extension')}."
            )
        mean, deviation = loads.spread(loads.exits)
        sizes = np.maximum(mean, 0) + deviation
        typical = 0.1 * float(sizes.mean()) if sizes.any() else 1e-6 * float(room.max())
        scale = min(typical, float(room.max())) or 1.0
        is_entry = (np.arange(len(decided)) < len(network.entries)) & self.chosen
        lower, worth = self.granted[decided], (self._worth * self.chosen)[decided]
        upper = lower + room[decided]
        return Goal(checks.level(level), worth, lower, upper, scale, is_entry[decided])

    def limits(self) -> Floats:
        """By terminal, and NaN where none is given."""
        given: Any = self._max_extension
        by_node = dict(given.items()) if hasattr(given, "items") else {}
        general = None if hasattr(given, "items") else given
        if OTHERS not in self.network.entries + self.network.exits:
            general = by_node.pop(OTHERS, general)
        if general is not None:
            general = checks.number(general, "The max_extension", minimum=0)
        default = math.nan if general is None else general
        return by_terminal(self.network, by_node, "max_extension", default=default)

    def settings(self) -> dict[str, Any]:
        worth = zip(self.names, self._worth[self.chosen].tolist(), strict=True)
        granted = nonzero_by_name(self.network, self.granted)
        return {
            "at": self.at,
            "weights": {name: weight for name, weight in worth if weight != 1},
            "max_extension": self._max_extension,
            **({"nodes": self.names} if self.has_named_nodes else {}),
            **({"granted": granted} if granted else {}),
        }

    def warnings(self) -> tuple[Notice, ...]:
        unused = [name for name in self._weighted if str(name) not in self.names]
        where = "the chosen nodes" if self.has_named_nodes else self.at
        text = f"Only {where} are extended, so these weights are unused: {checks.listing(unused)}."
        return warn("unused-weights", text) if unused else ()

    def plan_fields(self, decision: Floats, path: Iterable[Iterable[float]]) -> dict[str, Any]:
        """Without what was granted."""
        x, granted = (decision - self.granted)[self.chosen], self.granted[self.decided]
        steps = ((np.array(step) - granted)[self.chosen[self.decided]] for step in path)
        return {
            "x": x,
            "extension": dict(zip(self.names, x.tolist(), strict=True)),
            "total": float(self._worth[self.chosen] @ x),
            "path": tuple(tuple(step.tolist()) for step in steps),
        }


def decided_terminals(network: Network, at: str) -> Flags:
    sizes = [len(network.entries), len(network.exits)]
    decided = np.repeat([at != "exits", at != "entries"], sizes)  # (12), (26) or (11)
    if not decided.any():
        raise InputError(f"There is nothing to extend at {at} in {network.name}. Add such nodes.")
    return decided


def _named(network: Network, nodes: Iterable[str]) -> Flags:
    given = list(nodes) if isinstance(nodes, Iterable) and not is_id(nodes) else [nodes]
    names = {terminal(network, str(name)).id for name in given}
    if not names:
        raise InputError("The list of nodes to extend is empty. Name some, or leave it out.")
    refuse_cut_off(network, dict.fromkeys(names, 1.0), "new capacity")
    return np.array([name in names for name in network.entries + network.exits])
