"""A gas network as the user describes it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.checks import show
from ...core.errors import InputError
from ...core.files import naming
from ...core.notices import Notice, notices, option, warn
from ...core.plugs import PANDAPIPES
from .elements import Arc, Node, check_id, is_id
from .friction import Friction
from .from_graph import elements_of_graph
from .physics import air_pressure
from .shares import check_shares, connected_parts

MAX_NODES = 200_000
WHOLE_KEYS = ("flow_unit", "sound_speed", "density", "calorific_value")


@dataclass(frozen=True, init=False, repr=False)
class Network:
    """Nodes and arcs. It cannot be changed: the `with_` methods return a new one.

    Parameters
    ----------
    nodes : iterable of Node
        Each with its own id.
    arcs : iterable of Arc
        Each with its own id.
    flow_unit : str, optional
        Such as "m3/h". Any text serves as a label, but only a known unit can be converted.
    sound_speed : float, optional
        In m/s. It is needed if the nodes differ in height.
    density, calorific_value : float, optional
        In kg/m³ and kWh/m³ at normal conditions, to convert between volume, mass and energy.
    own_flows, own_pressures : dict, optional
        The nomination that came with it, by node, which `flow` takes if it gets no other; and the
        pressures in bar that its stations and supplies then hold, for a dispatcher to keep.
    friction : optional
        The pipes' data that a reader has kept, by which resistances follow flows and pressures.
        With None they are fixed.
    name : str, optional
        What messages call it.
    warnings : iterable of str, optional
        Passed on to results.

    Attributes
    ----------
    entries, exits : tuple of str
        Their ids, in the order of `nodes`.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> network.exits
    ('b',)
    """

    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    flow_unit: str | None
    sound_speed: float | None
    density: float | None
    calorific_value: float | None
    friction: Friction | None
    own_flows: Mapping[str, float] | None = field(compare=False)
    own_pressures: Mapping[str, float] | None = field(compare=False)
    name: str = field(compare=False)  # for messages: the file that it came from
    warnings: tuple[Notice, ...] = field(compare=False)

    def __init__(
        self,
        nodes: Iterable[Node],
        arcs: Iterable[Arc],
        *,
        flow_unit: str | None = None,
        sound_speed: float | None = None,
        density: float | None = None,
        calorific_value: float | None = None,
        own_flows: Mapping[str, float] | None = None,
        own_pressures: Mapping[str, float] | None = None,
        friction: Friction | None = None,
        name: str = "the network",
        warnings: Iterable[str] = (),
    ) -> None:
        gas = {"sound_speed": sound_speed, "density": density, "calorific_value": calorific_value}
        for key, value in gas.items():
            self.__dict__[key] = None if value is None else checks.positive(value, f"The {key}")
        if flow_unit is not None:
            check_id(flow_unit, "The flow_unit")
        self.__dict__.update(
            nodes=tuple(nodes),
            arcs=tuple(arcs),
            flow_unit=flow_unit,
            own_flows=own_flows,
            own_pressures=own_pressures,
            friction=friction,
            name=name,
            warnings=notices(warnings),
        )
        self._check()

    def _check(self) -> None:
        if not self.nodes:
            raise InputError("The network has no nodes. Give at least an entry and an exit.")
        if max(len(self.nodes), len(self.arcs)) > MAX_NODES:
            raise InputError(f"The network has more than {MAX_NODES:,} nodes or arcs. Split it.")
        for what, parts, kind in (("node", self.nodes, Node), ("arc", self.arcs, Arc)):
            for part in parts:
                if not isinstance(part, kind):
                    raise InputError(f"{show(part)} is no {what}. Give a {kind.__name__}.")
            for name, times in Counter(part.id for part in parts).items():
                if times > 1:
                    raise InputError(
                        f"The {what} id {show(name)} is used {times} times. Give each its own."
                    )
        for arc in self.arcs:
            for end in (arc.source, arc.target):
                if end not in self._by_id:
                    raise InputError(
                        f"Arc {show(arc.id)} names the node {show(end)}, which does not exist. "
                        + checks.suggestion(end, self._by_id)
                    )
        check_shares(self.nodes, self.arcs)
        if self.friction is not None:
            if not isinstance(self.friction, Friction):
                raise InputError(f"The friction is {show(self.friction)}. Give another network's.")
            if not (self.density and self.flow_unit):
                raise InputError("The pipes' data need a density and a flow_unit. Give both.")
        if self.sound_speed is None and len({node.height for node in self.nodes}) > 1:
            raise InputError(
                "The nodes differ in height, but there is no sound_speed. "
                "Give the speed of sound in the gas, in m/s."
            )

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.arcs)} arcs>"

    @cached_property
    def _by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def _open_parts(self) -> list[list[Node]]:
        return connected_parts(self.nodes, (arc for arc in self.arcs if arc.state != "closed"))

    @cached_property
    def entries(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.kind == "entry")

    @cached_property
    def exits(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.kind == "exit")

    def node(self, name: str) -> Node:
        """Look up a node.

        Parameters
        ----------
        name : str
            Its id.

        Returns
        -------
        Node
            The node of that id.

        Raises
        ------
        InputError
            If there is none.

        Examples
        --------
        >>> import probust_fast as pf
        >>> pf.read_network("example:tree26").node("exit1").capacity
        9.6
        """
        if not is_id(name) or str(name) not in self._by_id:
            raise InputError(
                f"There is no node {show(name)} in {self.name}. "
                + checks.suggestion(name, self._by_id)
            )
        return self._by_id[str(name)]

    def with_capacities(self, capacities: Mapping[str, float | None]) -> Network:
        """Change booked capacities.

        Parameters
        ----------
        capacities : dict
            By entry or exit; None is unlimited. The others keep theirs.

        Returns
        -------
        Network
            A new network.

        Examples
        --------
        >>> import probust_fast as pf
        >>> network = pf.read_network("example:tree26").with_capacities({"exit1": 20})
        >>> network.node("exit1").capacity
        20.0
        """
        changed = {
            str(name): replace(terminal(self, name), capacity=capacity)
            for name, capacity in capacities.items()
        }
        return replace(self, nodes=tuple(changed.get(node.id, node) for node in self.nodes))

    def with_stations(self, states: Mapping[str, str]) -> Network:
        """Change the states of stations and valves.

        Parameters
        ----------
        states : dict
            "active", "bypass" or "closed", by arc. The others keep theirs.

        Returns
        -------
        Network
            A new network.

        Examples
        --------
        >>> import probust_fast as pf
        >>> nodes = [pf.Node("a", "entry", 40, 50), pf.Node("b", "exit", 60, 70)]
        >>> network = pf.Network(nodes, [pf.Arc("cs", "a", "b", kind="compressor")])
        >>> network.with_stations({"cs": "bypass"}).arcs[0].state
        'bypass'
        """
        known = [arc.id for arc in self.arcs]
        for name in states.keys() - set(known):
            stations = [arc.id for arc in self.arcs if arc.kind != "pipe"]
            raise InputError(
                f"There is no station or valve {show(name)} in {self.name}. "
                + checks.suggestion(name, stations)
            )
        arcs = (replace(a, state=states[a.id]) if a.id in states else a for a in self.arcs)
        return replace(self, arcs=tuple(arcs))

    @classmethod
    def from_networkx(cls, graph: nx.Graph[Any]) -> Network:
        """Build a network from any networkx graph.

        Parameters
        ----------
        graph : networkx.Graph
            Its attributes are named like the keys of a case file. A node without a `kind` is a
            junction, and an edge without an `id` is named after its ends.

        Returns
        -------
        Network
            The graph's nodes and edges.

        Examples
        --------
        >>> import networkx as nx
        >>> import probust_fast as pf
        >>> graph = nx.DiGraph()
        >>> graph.add_node("a", kind="entry", pressure_min=40, pressure_max=70)
        >>> graph.add_node("b", kind="exit", pressure_min=50, pressure_max=70)
        >>> graph.add_edge("a", "b", resistance=1.0)
        >>> pf.Network.from_networkx(graph).exits
        ('b',)
        """
        nodes, arcs = elements_of_graph(graph)
        whole: dict[str, Any] = {key: graph.graph.get(key) for key in WHOLE_KEYS}
        return Network(nodes, arcs, **whole)

    @classmethod
    def from_pandapipes(cls, net: Any, *, min_pressure: float | None = None) -> Network:
        """Build a network from a pandapipes gas net, with flows in kg/s.

        Parameters
        ----------
        net : pandapipesNet
            Its sinks become exits, and its external grids and sources entries.
        min_pressure : float, optional
            The least gauge pressure in bar. By default it is 0.

        Returns
        -------
        Network
            With the net's sinks and sources as its `own_flows`.

        Examples
        --------
        >>> import pandapipes.networks, probust_fast as pf  # doctest: +SKIP
        >>> pf.Network.from_pandapipes(pandapipes.networks.schutterwald_gas())  # doctest: +SKIP
        <Network 'the network': 2559 nodes, 2559 arcs>
        """
        return with_least_pressure(Network(**PANDAPIPES.load()(net)), min_pressure)


def with_least_pressure(network: Network, gauge: float | None) -> Network:
    """At the nodes that have no lower bound."""
    named = option("min_pressure")
    least = checks.number(gauge or 0, f"The least pressure ({named})", minimum=0)
    with naming(named):
        nodes = tuple(
            node
            if node.pressure_min
            else replace(node, pressure_min=least + air_pressure(node.height))
            for node in network.nodes
        )
    warnings = network.warnings
    if gauge is None:
        warnings += warn(
            "no-least-pressure",
            f"No least pressure is given for {network.name}, so it is 0 bar gauge. Give one "
            f"with {named}.",
        )
    elif nodes == network.nodes:
        warnings += warn(
            "unused-option",
            f"Every node of {network.name} has a least pressure, so {named} is unused.",
        )
    return replace(network, nodes=nodes, warnings=warnings)


def terminal(network: Network, name: str) -> Node:
    """The entry or exit of that name."""
    node = network.node(name)
    if node.kind == "junction":
        raise InputError(
            f"Node {show(name)} of {network.name} is a junction, which has no capacity. "
            "Name an entry or an exit."
        )
    return node


def load_ranges(network: Network, exits: Iterable[str]) -> tuple[Floats, Floats]:
    """The least and the largest load of each."""
    nodes = [network.node(name) for name in exits]
    return np.array([0.0 - n.feed_in for n in nodes]), np.array([n.limit for n in nodes], float)


def open_parts(network: Network) -> list[list[Node]]:
    """The nodes that arcs which are not closed connect."""
    return network._open_parts


def open_graph(network: Network) -> nx.MultiGraph[str]:
    graph: nx.MultiGraph[str] = nx.MultiGraph()
    graph.add_nodes_from(node.id for node in network.nodes)
    for arc in network.arcs:
        if arc.state != "closed":
            graph.add_edge(arc.source, arc.target, key=arc.id)
    return graph


def check_network(network: Network) -> None:
    if not isinstance(network, Network):
        raise InputError(f"{show(network)} is not a Network. Check the order of the arguments.")
