"""Junctions become nodes and branches arcs. Flows stay in kg/s."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np

from ....core.checks import count, listing, show
from ....core.errors import InputError
from ....core.notices import Notice, warn
from ....gas.network import physics
from ....gas.network.elements import Arc, Node
from .reference import Branch, Fluid, Reference, reference_state
from .tables import Element, Net, live_net

_KINDS = {
    **dict.fromkeys(("pipe", "flow_control", "heat_exchanger"), "pipe"),
    **dict.fromkeys(("compressor", "pump"), "compressor"),
    "valve": "valve",
    "press_control": "control_valve",
}
_DRAWS = {"sink": 1, "mass_storage": 1, "source": -1}
_SIMPLIFIED = {
    "pump": "a compressor, limited to its ratio at the net's own flows",
    "flow_control": "an open connection",
    "heat_exchanger": "a resistance",
    "mass_storage": "a sink or a source",
}
_NO_BOUND = 2.0  # times the highest pressure


def live_fields(net: Any) -> dict[str, Any]:
    return network_fields(live_net(net))


def network_fields(net: Net) -> dict[str, Any]:
    """The arguments of a `Network`. No node has a least pressure."""
    if not net.is_gas:
        raise InputError("The net's fluid is a liquid. Give a gas net.")
    return _Conversion(net).fields()


class _Conversion:
    def __init__(self, net: Net) -> None:
        self._net, self._warnings = net, list(_not_modelled(net))
        self._all = {junction.key: junction for junction in net.elements("junction")}
        self._grids = self._in_service("ext_grid", "junction")
        self._grids = [grid for grid in self._grids if "p" in str(grid.cells.get("type") or "p")]
        if not self._grids:
            raise InputError("The net has no external grid with a pressure in service. Add one.")
        self._links = [*self._all_links()]
        self._open = [link for link in self._links if self._is_open(link)]
        graph: nx.Graph[Any] = nx.Graph(map(self._ends, self._open))
        graph.add_edges_from(((), grid.cells["junction"]) for grid in self._grids)
        supplied = nx.node_connected_component(graph, ())
        self._open = [link for link in self._open if self._ends(link)[0] in supplied]
        self._supplied = [junction for key, junction in self._all.items() if key in supplied]
        self._place = {junction.key: place for place, junction in enumerate(self._supplied)}
        self._names = _names(list(self._all.values()), "")

    def _junction(self, element: Element, column: str) -> Element:
        key = element.cells.get(column)
        if not isinstance(key, int | float | str) or key not in self._all:
            raise InputError(f"The {column} of {element} is {show(key)}, which is no junction.")
        return self._all[key]

    def _in_service(self, table: str, *columns: str) -> list[Element]:
        return [
            element
            for element in self._net.elements(table)
            if all(self._junction(element, column).is_set("in_service") for column in columns)
            and element.is_set("in_service")
        ]

    def _all_links(self) -> Iterator[Element]:
        """A valve at a pipe's end has no arc: it closes the pipe, or adds to its loss."""
        at_pipes: dict[Any, list[Element]] = defaultdict(list)
        for valve in self._net.elements("valve"):
            if valve.cells.get("et") == "pi":
                at_pipes[valve.number("element")].append(valve)
        for link in (link for table in _KINDS for link in self._net.elements(table)):
            cells = dict(link.cells)
            if link.table == "valve" and "et" in cells:
                cells |= {
                    "from_junction": cells.get("junction"),
                    "to_junction": cells.get("element"),
                }
            for valve in at_pipes.get(link.key, []) if link.table == "pipe" else ():
                losses = (
                    e.number("loss_coefficient", 0) for e in (valve, link._replace(cells=cells))
                )
                cells["loss_coefficient"] = sum(losses)
                cells["opened"] = cells.get("opened", True) and valve.is_set("opened")
            if cells.get("et") != "pi":
                yield link._replace(cells=cells)

    def _ends(self, link: Element) -> tuple[Any, Any]:
        return self._junction(link, "from_junction").key, self._junction(link, "to_junction").key

    def _is_open(self, link: Element) -> bool:
        parts = link, *(self._all[key] for key in self._ends(link))
        return link.is_set("opened") and all(part.is_set("in_service") for part in parts)

    def _absolute(self, element: Element, column: str, junction: str) -> float:
        height = self._junction(element, junction).number("height_m", 0)
        return element.number(column, least=-0.5) + physics.air_pressure(height)

    def _branch(self, link: Element) -> Branch:
        branch = Branch(*(self._place[key] for key in self._ends(link)))  # type: ignore[arg-type]
        if link.table == "compressor":
            return branch._replace(ratio=link.number("pressure_ratio", least=1))
        if link.table == "pump":
            if not (curve := self._net.pump_curves.get(str(link.cells.get("std_type")))):
                raise InputError(f"The {link} has no curve among the standard types. Add it.")
            return branch._replace(curve=curve)
        if link.table == "press_control" and link.is_set("control_active"):
            held = self._place.get(self._junction(link, "controlled_junction").key)
            if held is None:
                raise InputError(f"The {link} controls a junction that no gas reaches. Correct it.")
            pressure = self._absolute(link, "controlled_p_bar", "controlled_junction")
            return branch._replace(held=(held, pressure))
        branch = branch._replace(loss=link.number("loss_coefficient", 0, least=0))
        if link.table == "pipe":
            length, roughness = link.number("length_km", least=0), link.number("k_mm", least=0)
            branch = branch._replace(length=1e3 * length, roughness=roughness / 1e3)
        if not (branch.length or branch.loss):
            return branch
        if link.has("inner_diameter_mm"):
            diameter = link.number("inner_diameter_mm", least=1e-3) / 1e3
        else:
            diameter = link.number("diameter_m", least=1e-6)
        if branch.roughness >= diameter:
            raise InputError(f"The k_mm of {link} is not below its diameter. Correct either.")
        return branch._replace(diameter=diameter)

    def _draws(self) -> tuple[dict[Any, float], dict[Any, float]]:
        """What is taken, and what is fed in, by junction."""
        taken, fed, lost = defaultdict(float), defaultdict(float), []  # type: ignore[var-annotated]
        for table, sign in _DRAWS.items():
            for one in self._in_service(table, "junction"):
                draw, key = (
                    sign * one.number("mdot_kg_per_s") * one.number("scaling", 1),
                    one.cells["junction"],
                )
                if key not in self._place:
                    lost.append(str(one))
                elif draw > 0 or (draw == 0 and sign > 0):
                    taken[key] += draw
                else:
                    fed[key] -= draw
        if lost:
            self._warnings += warn(
                "unreached-flows",
                f"Left out {count(len(lost), 'flow')} that no external grid reaches: "
                f"{listing(lost)}.",
            )
        return taken, fed

    def _fluid(self, density: float) -> Fluid:
        net = self._net
        temperature = fmean(j.number("tfluid_k", least=1) for j in self._supplied)
        ideal = physics.ATMOSPHERE * physics.BAR * temperature / (density * physics.ZERO_CELSIUS)
        at_1, at_2 = (net.property("compressibility", bar) for bar in (1.0, 2.0))
        return Fluid(ideal, 2 * at_1 - at_2, at_2 - at_1, net.property("viscosity", temperature))

    def fields(self) -> dict[str, Any]:
        density = self._net.property("density", physics.ZERO_CELSIUS)
        (taken, fed), fluid, pressures = self._draws(), self._fluid(density), defaultdict(list)
        for grid in self._grids:
            pressures[self._place[grid.cells["junction"]]].append(
                self._absolute(grid, "p_bar", "junction")
            )
        fixed = {place: fmean(values) for place, values in pressures.items()}
        branches = [self._branch(link) for link in self._open]
        heights = np.array([junction.number("height_m", 0) for junction in self._supplied])
        draws = np.array([taken.get(j.key, 0) - fed.get(j.key, 0) for j in self._supplied])
        with np.errstate(all="ignore"):
            state = reference_state(branches, heights, draws, fixed, fluid)
        for place in fixed:
            key, supply = self._supplied[place].key, float(state.supplies[place])
            if supply < -1e-9 * np.abs(draws).sum():  # the grid takes gas back
                taken[key] = taken.get(key, 0) - supply
            fed[key] = fed.get(key, 0) + max(supply, 0)
        tops = dict(branch.held for branch in branches if branch.held) | fixed
        nodes, arcs, flows = self._nodes(taken, fed, tops, fixed, _NO_BOUND * state.pressures.max())
        held = [*tops, *(b.target for b in branches if b.ratio > 1 or b.curve)]
        heating = "higher_heating_value"
        by_mass = (
            self._net.property(heating, physics.ZERO_CELSIUS)
            if heating in self._net.fluid
            else None
        )
        return {
            "nodes": nodes,
            "arcs": [*self._arcs(branches, state), *arcs],
            "flow_unit": "kg/s",
            "sound_speed": float(np.abs(fluid.squared_speed(state.pressures)).mean() ** 0.5),
            "density": density,
            "calorific_value": by_mass and by_mass * density,
            "own_flows": flows,
            "own_pressures": {
                self._names[self._supplied[place].key]: float(state.pressures[place])
                for place in held
            },
            "warnings": self._warnings,
        }

    def _nodes(
        self,
        taken: dict[Any, float],
        fed: dict[Any, float],
        tops: dict[int, float],
        fixed: dict[int, float],
        no_bound: float,
    ) -> tuple[list[Node], list[Arc], dict[str, float]]:
        """A junction that takes and supplies stays the exit, and gets an entry beside it."""
        places = {point.key: point for point in self._net.elements("junction_geodata")}
        nodes, arcs, flows = [], [], {}
        for place, junction in enumerate(self._supplied):
            key, name, point = junction.key, self._names[junction.key], places.get(junction.key)
            x, y = (point.number(axis) if point and point.has(axis) else None for axis in "xy")
            top, height = tops.get(place, no_bound), junction.number("height_m", 0)
            node = Node(
                name, "exit" if key in taken else "junction", 0, top, x=x, y=y, height=height
            )
            if key in taken:
                nodes.append(node)
                flows[name] = taken[key]
            if key in fed:
                own = f"{name}/supply" if key in taken else name
                capacity = None if place in fixed else fed[key]
                nodes.append(replace(node, id=own, kind="entry", capacity=capacity))
                arcs += [Arc(own, own, name)] * (key in taken)
                flows[own] = fed[key]
            elif key not in taken:
                nodes.append(node)
        return nodes, arcs, flows

    def _arcs(self, branches: list[Branch], state: Reference) -> Iterator[Arc]:
        place = {link[:2]: number for number, link in enumerate(self._open)}
        by_table = {t: _names([k for k in self._links if k.table == t], f"{t}_") for t in _KINDS}
        names = [by_table[link.table][link.key] for link in self._links]
        if len(set(names)) < len(names):
            names = [f"{link.table}_{link.key}" for link in self._links]
        for link, name in zip(self._links, names, strict=True):
            source, target = (self._names[key] for key in self._ends(link))
            number, kind = place.get(link[:2]), _KINDS[link.table]
            if number is None:  # what no gas reaches has no friction to take, and is left out
                is_closed = kind == "valve" and {*self._ends(link)} <= self._place.keys()
                yield from [Arc(name, source, target, kind=kind, state="closed")] * is_closed
                continue
            ratio = float(state.ratios[number]) if kind == "compressor" else None
            is_idle = kind == "control_valve" and not branches[number].held
            yield Arc(
                name,
                source,
                target,
                float(state.resistances[number]),
                kind=kind,
                state="bypass" if is_idle else "active",
                ratio_max=ratio,
            )


def _names(elements: list[Element], prefix: str) -> dict[Any, str]:
    """Their own, if all have one and no two share it. Else their indices."""
    given = [str(one.cells["name"]).strip() if one.has("name") else "" for one in elements]
    is_usable = all(given) and len(set(given)) == len(given)
    return {
        one.key: name if is_usable else f"{prefix}{one.key}"
        for one, name in zip(elements, given, strict=True)
    }


def _not_modelled(net: Net) -> Iterator[Notice]:
    known = {"junction", "ext_grid", *_KINDS, *_DRAWS}
    for table, rows in net.tables.items():
        if rows and table in _SIMPLIFIED:
            yield Notice(
                "simplified-elements",
                f"Each {table} is taken for {_SIMPLIFIED[table]}: {len(rows):,} in all.",
            )
        elif (
            rows
            and table not in known
            and not table.startswith(("res_", "_"))
            and "geodata" not in table
        ):
            yield Notice(
                "ignored-data",
                f"The table {show(table)} is not modelled: {count(len(rows), 'row')}.",
            )
