"""Which branches of a net are open, which junctions they reach, and what each is made of."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx

from ....core import checks
from ....core.checks import show
from ....core.errors import InputError
from ....gas.network.friction import MOST_SECTIONS, Pipe
from .tables import Element, Net

KINDS = {
    **dict.fromkeys(("pipe", "valve_pipe", "heat_exchanger"), "pipe"),
    **dict.fromkeys(("compressor", "pump"), "compressor"),
    "valve": "valve",
    **dict.fromkeys(("press_control", "flow_control"), "control_valve"),
}
_PIPES, _WITHOUT_LOSS = ("pipe", "valve_pipe"), ("compressor", "pump", "flow_control")
_CONTROL_DIAMETER = 0.1  # which pandapipes gives the pressure controls of older files


class Links:
    """As in pandapipes, a junction that an open branch reaches counts as in service."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self.junctions = {junction.key: junction for junction in net.elements("junction")}
        self.grids = [
            grid
            for grid in net.elements("ext_grid")
            if self.junction(grid, "junction").is_set("in_service")
            and grid.is_set("in_service")
            and "p" in str(grid.cells.get("type") or "p")
        ]
        if not self.grids:
            raise InputError("The net has no external grid with a pressure in service. Add one.")
        self._valves = self._valves_at_pipes()
        self.all = [*self._all()]
        candidates = [link for link in self.all if self._is_open(link)]
        self.supplied = self._reached(candidates)
        self.open = [link for link in candidates if self.ends(link)[0] in self.supplied]
        self.held = self._reached([link for link in self.open if not is_fixed_flow(link)])
        """The junctions whose pressure a grid sets. None does so through a fixed flow."""

    def junction(self, element: Element, column: str) -> Element:
        key = element.cells.get(column)
        if not isinstance(key, int | float | str) or key not in self.junctions:
            raise InputError(f"The {column} of {element} is {show(key)}, which is no junction.")
        return self.junctions[key]

    def ends(self, link: Element) -> tuple[Any, Any]:
        return self.junction(link, "from_junction").key, self.junction(link, "to_junction").key

    def _valves_at_pipes(self) -> dict[Any, dict[Any, list[Element]]]:
        """By pipe and by its end. Those at one end lie side by side."""
        pipes = {pipe.key: pipe for pipe in self._net.elements("pipe")}
        found: dict[Any, dict[Any, list[Element]]] = defaultdict(lambda: defaultdict(list))
        for valve in (v for v in self._net.elements("valve") if v.cells.get("et") == "pi"):
            if (pipe := pipes.get(valve.number("element"))) is None:
                key = show(valve.cells["element"])
                raise InputError(f"The element of {valve} is {key}, which is no pipe. Correct it.")
            if (end := self.junction(valve, "junction").key) not in self.ends(pipe):
                raise InputError(f"The junction of {valve} is no end of {pipe}. Correct either.")
            found[pipe.key][end].append(valve)
        return found

    def _all(self) -> Iterator[Element]:
        """A valve at a pipe's end has no arc: it closes the pipe, or adds to its loss."""
        for link in (link for table in KINDS for link in self._net.elements(table)):
            if link.table != "valve" or "et" not in link.cells:
                yield link
            elif checks.choice(link.cells["et"], ("ju", "pi"), f"The et of {link}") == "ju":
                ends = {"from_junction": "junction", "to_junction": "element"}
                cells = {new: self.junction(link, old).key for new, old in ends.items()}
                yield link._replace(cells={**link.cells, **cells})

    def _valves_of(self, link: Element) -> list[list[Element]]:
        return [*self._valves.get(link.key, {}).values()] if link.table == "pipe" else []

    def _is_open(self, link: Element) -> bool:
        if is_fixed_flow(link) and not link.number("controlled_mdot_kg_per_s", 0):
            return False
        passes = all(any(v.is_set("opened") for v in end) for end in self._valves_of(link))
        return passes and link.is_set("opened") and link.is_set("in_service")

    def _reached(self, links: list[Element]) -> set[Any]:
        """Gas does not get backwards through a pressure control."""
        graph: nx.DiGraph[Any] = nx.DiGraph([self.ends(link) for link in links])
        graph.add_edges_from(self.ends(k)[::-1] for k in links if k.table != "press_control")
        graph.add_edges_from(((), grid.cells["junction"]) for grid in self.grids)
        return set(nx.descendants(graph, ()))

    def pipe(self, link: Element, inlets: Mapping[Any, float]) -> Pipe:
        """`inlets` are the temperatures that external grids set, by junction."""
        has_length = link.table in _PIPES
        sections = link.number("sections", 1) if has_length else 1
        sections = checks.integer(sections, f"The sections of {link}", 1, MOST_SECTIONS)
        source, target = (self.junctions[key] for key in self.ends(link))
        first, last = (junction.number("tfluid_k", least=1) for junction in (source, target))
        # In pandapipes each section ends at the temperature of the pipe's last junction.
        starts = inlets.get(source.key, first) + (sections - 1) * (first + last) / 2
        temperature = starts if link.table == "pump" else (starts / sections + last) / 2
        pipe = Pipe(temperature=temperature, sections=sections)
        if link.table in _WITHOUT_LOSS or is_fixed_pressure(link):
            return pipe
        length = 1e3 * link.number("length_km", least=0) if has_length else 0.0
        roughness = link.number("k_mm", least=0) / 1e3 if has_length else 0.0
        loss = sections * link.number("loss_coefficient", 0, least=0)
        at_ends = sum(_side_by_side(valves) for valves in self._valves_of(link))
        if not (length or loss or at_ends):
            return pipe
        if roughness >= (diameter := _diameter(link)):
            raise InputError(f"The k_mm of {link} is not below its diameter. Correct either.")
        viscosity = self._net.property("viscosity", temperature)
        loss += at_ends * diameter**4
        return Pipe(length, diameter, roughness, loss, temperature, viscosity, sections)


def is_fixed_flow(link: Element) -> bool:
    return link.table == "flow_control" and link.is_set("control_active")


def is_fixed_pressure(link: Element) -> bool:
    return link.table == "press_control" and link.is_set("control_active")


def _diameter(link: Element) -> float:
    if link.has("inner_diameter_mm"):
        return link.number("inner_diameter_mm", least=1e-3) / 1e3
    default = _CONTROL_DIAMETER if link.table == "press_control" else None
    return link.number("diameter_m", default, least=1e-6)


def _side_by_side(valves: list[Element]) -> float:
    """The loss coefficient of those that are open, for a diameter of 1 m."""
    losses = [(v, v.number("loss_coefficient", 0, least=0)) for v in valves if v.is_set("opened")]
    if not losses or not all(loss for _, loss in losses):
        return 0.0
    return sum(_diameter(valve) ** 2 / math.sqrt(loss) for valve, loss in losses) ** -2
