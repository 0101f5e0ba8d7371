"""One nomination: what each entry supplies and each exit takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import networkx as nx

from ...core import checks
from ...core.checks import count, listing, show
from ...core.errors import InputError
from ...core.notices import Notice, notices, warn
from .names import match_names
from .network import Network, open_graph

_IMBALANCE = 1e-3  # of the total; up to here it is rounding
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Nomination:
    """What each entry supplies and each exit takes.

    Parameters
    ----------
    flows : dict
        By node. Only an exit with a `feed_in` may have a negative one.
    pressure_min, pressure_max : dict, optional
        Bounds by node, in bar, which tighten those of the network.
    kinds : dict, optional
        "entry" or "exit" by node, to be checked against the network.
    name : str, optional
        What messages call it.
    warnings : iterable of str, optional
        Passed on to results.
    units : dict, optional
        Each flow's unit, by node, where it is not the network's.
    gauge : set, optional
        Pairs such as ("pressure_min", node), for the bounds that were gauge pressures. They are
        given for sea level, and follow the air's pressure at the node.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> nomination = pf.Nomination({"a": 30, "b": 30}, pressure_max={"a": 50})
    >>> round(pf.flow(network, nomination).pressure["b"], 6)
    40.0
    """

    flows: Mapping[str, float]
    pressure_min: Mapping[str, float] = field(default_factory=dict)
    pressure_max: Mapping[str, float] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)  # "entry" or "exit", where it is stated
    name: str = field(default="the nomination", compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    units: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    gauge: frozenset[tuple[str, str]] = field(default=frozenset(), repr=False)

    def __post_init__(self) -> None:
        if not hasattr(self.flows, "items"):
            raise InputError(f"The nomination is {show(self.flows)}. Give a dict of flows by node.")
        flows = {n: checks.number(v, f"The flow at {show(n)}") for n, v in self.flows.items()}
        noise = _ROUNDING * max(flows.values(), default=0)
        flows = {str(name): 0.0 if -noise <= v <= 0 else v for name, v in flows.items()}
        object.__setattr__(self, "flows", flows)
        for key in ("pressure_min", "pressure_max"):
            for name, value in getattr(self, key).items():
                checks.number(value, f"The {key} at {show(name)}", minimum=0)


def by_node(
    nomination: Nomination, values: Mapping[str, float], network: Network
) -> dict[str, float]:
    """One of a nomination's mappings, with its names as the network spells them."""
    found = {}
    for (written, value), name in zip(values.items(), match_names(values, network), strict=True):
        if name is None:
            raise InputError(
                f"{nomination.name} names {show(written)}, which is no node of {network.name}. "
                + checks.suggestion(written, (node.id for node in network.nodes))
            )
        kind = network.node(name).kind
        if nomination.kinds.get(written, kind) != kind:
            raise InputError(
                f"{nomination.name} calls {show(name)} an {nomination.kinds[written]}, but in "
                f"{network.name} its kind is {kind}. Check that the two files belong together."
            )
        if name in found:
            raise InputError(f"{nomination.name} names the node {show(name)} twice. Keep one.")
        found[name] = value
    return found


def balanced_draws(
    nomination: Nomination, network: Network
) -> tuple[dict[str, float], list[Notice]]:
    """What leaves the network at each node, with the entries scaled to balance; and warnings."""
    flows = by_node(nomination, nomination.flows, network)
    for name, value in flows.items():
        if value and network.node(name).kind == "junction":
            raise InputError(
                f"{nomination.name} has a flow of {value:g} at {show(name)}, which is a junction. "
                "Nominate at entries and exits only."
            )
        if -value > (most := network.node(name).feed_in) * (1 + _ROUNDING):
            remedy = f"It may feed in at most {most:g}. " * bool(most)
            raise InputError(
                f"In {nomination.name}, the flow at {show(name)} is {value:g}. {remedy}Give what "
                "an entry supplies and what an exit takes, both as positive numbers. An exit feeds "
                "in only up to its feed_in, or a negative flowMin."
            )
    draws = {node.id: flows.get(node.id, 0.0) for node in network.nodes}
    parts = list(nx.connected_components(open_graph(network)))
    for part in parts:
        entries = [name for name in network.entries if name in part]
        supply = sum(draws[name] for name in entries)
        loads = [draws[name] for name in network.exits if name in part]
        demand, fed = sum(loads), -sum(load for load in loads if load < 0)
        if abs(supply - demand) > _IMBALANCE * (max(supply, demand) + fed):
            where = f" in the component of {show(min(part))}" if len(parts) > 1 else ""
            raise InputError(
                f"{nomination.name} is unbalanced{where}: the entries supply {supply:.10g} and the "
                f"exits take {demand:.10g}. Bring the two within 0.1 % of each other."
            )
        for name in entries:
            draws[name] *= -demand / (supply or 1)  # (7)
        for name in part if fed and not supply else ():  # the feeding exits balance instead
            draws[name] *= 1 + (draws[name] < 0) * demand / fed
    warnings = list(notices(nomination.warnings))
    above = [name for name, v in flows.items() if v > network.node(name).limit * (1 + _ROUNDING)]
    if above:  # (6)
        warnings += warn(
            "above-capacity",
            f"{nomination.name} exceeds the booked capacity at {count(len(above), 'node')}: "
            f"{listing(above)}.",
        )
    return draws, warnings
