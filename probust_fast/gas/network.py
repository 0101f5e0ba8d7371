"""A gas network as the user describes it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .. import checks
from ..checks import show
from ..errors import InputError

if TYPE_CHECKING:
    import networkx as nx

MAX_NODES = 200_000
NODE_KINDS = ("entry", "exit", "junction")
STATION_KINDS = ("compressor", "control_valve")
ARC_KINDS = ("pipe", "valve", *STATION_KINDS)
STATES = ("active", "bypass", "closed")


def _check_id(value: object, what: str) -> None:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} is {show(value)}. Give a name, as a string.")


@dataclass(frozen=True)
class Node:
    """Pressures are absolute, in bar. `capacity` is the booked C; None is unlimited."""

    id: str
    kind: str
    pressure_min: float
    pressure_max: float
    capacity: float | None = None
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    height: float = 0.0

    def __post_init__(self) -> None:
        _check_id(self.id, "A node's id")
        of = f"of node {show(self.id)}"
        checks.choice(self.kind, NODE_KINDS, f"The kind {of}")
        capacity = checks.limit(self.capacity, f"The capacity {of}")
        clean = {
            "pressure_min": checks.number(self.pressure_min, f"The pressure_min {of}", minimum=0),
            "pressure_max": checks.number(self.pressure_max, f"The pressure_max {of}", minimum=0),
            "capacity": None if capacity == float("inf") else capacity,
            "x": None if self.x is None else checks.number(self.x, f"The x {of}"),
            "y": None if self.y is None else checks.number(self.y, f"The y {of}"),
            "height": checks.number(self.height, f"The height {of}"),
        }
        self.__dict__.update(clean)
        if self.pressure_min > self.pressure_max:
            raise InputError(
                f"The pressure bounds {of} are crossed: {self.pressure_min:g} bar is above "
                f"{self.pressure_max:g} bar. Swap or correct them."
            )

    @property
    def limit(self) -> float:
        """The capacity as a number, infinite where it is unlimited."""
        return float("inf") if self.capacity is None else self.capacity


@dataclass(frozen=True)
class Arc:
    """`resistance` is Φ in π_source - π_target = Φq|q|, in bar² for each squared unit of flow."""

    id: str
    source: str
    target: str
    resistance: float = 0.0
    _: KW_ONLY
    kind: str = "pipe"
    state: str = "active"

    def __post_init__(self) -> None:
        _check_id(self.id, "An arc's id")
        of = f"of arc {show(self.id)}"
        _check_id(self.source, f"The start {of}")
        _check_id(self.target, f"The end {of}")
        checks.choice(self.kind, ARC_KINDS, f"The kind {of}")
        checks.choice(self.state, STATES, f"The state {of}")
        resistance = checks.number(self.resistance, f"The resistance {of}", minimum=0)
        object.__setattr__(self, "resistance", resistance)

    @property
    def is_active_station(self) -> bool:
        return self.kind in STATION_KINDS and self.state == "active"


@dataclass(frozen=True, init=False, repr=False)
class Network:
    """Nodes and arcs. It cannot be changed: the `with_` methods return a new one.

    >>> network = Network(
    ...     [Node("a", "entry", 40, 70), Node("b", "exit", 30, 70, capacity=80)],
    ...     [Arc("p", "a", "b", resistance=1.0)],
    ... )
    >>> network.exits
    ('b',)
    """

    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    flow_unit: str | None
    sound_speed: float | None
    name: str = field(compare=False)  # for messages: the file that it came from
    warnings: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        nodes: Iterable[Node],
        arcs: Iterable[Arc],
        *,
        flow_unit: str | None = None,
        sound_speed: float | None = None,
        name: str = "the network",
        warnings: Iterable[str] = (),
    ) -> None:
        if sound_speed is not None:
            sound_speed = checks.positive(sound_speed, "The sound_speed")
        if flow_unit is not None:
            _check_id(flow_unit, "The flow_unit")
        self.__dict__.update(
            nodes=tuple(nodes),
            arcs=tuple(arcs),
            flow_unit=flow_unit,
            sound_speed=sound_speed,
            name=name,
            warnings=tuple(warnings),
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
    def entries(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.kind == "entry")

    @cached_property
    def exits(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.kind == "exit")

    def node(self, name: str) -> Node:
        if not isinstance(name, str) or name not in self._by_id:
            raise InputError(
                f"There is no node {show(name)} in {self.name}. "
                + checks.suggestion(name, self._by_id)
            )
        return self._by_id[name]

    def with_capacities(self, capacities: Mapping[str, float | None]) -> Network:
        """Other booked capacities at the given entries and exits."""
        changed = {
            name: replace(terminal(self, name), capacity=capacity)
            for name, capacity in capacities.items()
        }
        return replace(self, nodes=tuple(changed.get(node.id, node) for node in self.nodes))

    def with_stations(self, states: Mapping[str, str]) -> Network:
        """Other states, "active", "bypass" or "closed", for the given stations and valves."""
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
        """From any networkx graph whose attributes are named like the keys of a case file.

        A node without a `kind` is a junction, and an edge without an `id` is named after its ends.
        """
        from .from_graph import network_from_graph

        return network_from_graph(graph)


def terminal(network: Network, name: str) -> Node:
    """The entry or exit of that name."""
    node = network.node(name)
    if node.kind == "junction":
        raise InputError(
            f"Node {show(name)} of {network.name} is a junction, which has no capacity. "
            "Name an entry or an exit."
        )
    return node
