"""Junctions become nodes and branches arcs. Flows stay in kg/s."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np

from ....core import checks
from ....core.checks import count, listing
from ....core.errors import InputError
from ....core.notices import warn
from ....gas.network import physics
from ....gas.network.elements import Arc, Node
from ....gas.network.friction import Friction, Law, Pipe
from .caveats import DRAWS, caveat, caveats_of_tables
from .links import KINDS, Links, is_fixed_flow, is_fixed_pressure
from .properties import sampled
from .reference import Branch, Reference, reference_state
from .tables import Element, Net, live_net

_NO_BOUND = 2.0  # times the highest pressure
_PLAY = 1e-4  # of a flow that is fixed


def live_fields(net: Any) -> dict[str, Any]:
    return network_fields(live_net(net))


def network_fields(net: Net, density: float | None = None) -> dict[str, Any]:
    """The arguments of a `Network`. `density` replaces the fluid's. No node has a lower bound."""
    if not net.is_gas:
        raise InputError("The net's fluid is a liquid. Give a gas net.")
    if density is None:
        density = net.property("density", physics.ZERO_CELSIUS)
    with np.errstate(all="ignore"):
        return _Conversion(net).fields(checks.positive(density, "The density"))


class _Conversion:
    def __init__(self, net: Net) -> None:
        self._net, self._warnings = net, [*caveats_of_tables(net), *net.warnings]
        self._links = links = Links(net)
        self._supplied = [one for key, one in links.junctions.items() if key in links.supplied]
        self._place = {junction.key: place for place, junction in enumerate(self._supplied)}
        self._names = _names(list(links.junctions.values()), "")
        self._inlets = {
            grid.cells["junction"]: grid.number("t_k", least=1)
            for grid in links.grids
            if grid.has("t_k") and "t" in str(grid.cells.get("type"))
        }
        self._warnings += caveat(
            "revived", [j for j in self._supplied if not j.is_set("in_service")]
        )

    def _absolute(self, element: Element, column: str, junction: str) -> float:
        height = self._links.junction(element, junction).number("height_m", 0)
        return element.number(column, least=-0.5) + physics.air_pressure(height)

    def _branch(self, link: Element) -> Branch:
        links = self._links
        source, target = (self._place[key] for key in links.ends(link))
        branch = Branch(source, target, links.pipe(link, self._inlets))
        if link.table == "compressor":
            return branch._replace(ratio=link.number("pressure_ratio", least=1))
        if link.table == "pump":
            if not (curve := self._net.pump_curves.get(str(link.cells.get("std_type")))):
                raise InputError(f"The {link} has no curve among the standard types. Add it.")
            return branch._replace(curve=curve)
        if is_fixed_pressure(link):
            held = self._place.get(links.junction(link, "controlled_junction").key)
            if held is None:
                raise InputError(f"The {link} controls a junction that no gas reaches. Correct it.")
            pressure = self._absolute(link, "controlled_p_bar", "controlled_junction")
            return branch._replace(held=(held, pressure))
        if is_fixed_flow(link) and {*links.ends(link)} <= links.held:
            return branch._replace(flow=link.number("controlled_mdot_kg_per_s"))
        return branch

    def _draws(self) -> tuple[dict[Any, float], dict[Any, float]]:
        """What is taken, and what is fed in, by junction."""
        taken, fed, lost = defaultdict(float), defaultdict(float), []  # type: ignore[var-annotated]
        for table, sign in DRAWS.items():
            for one in self._net.elements(table):
                junction = self._links.junction(one, "junction")
                if not one.is_set("in_service"):
                    continue
                if "mdot_kg_per_s" not in one.cells:
                    raise InputError(f"The {one} has no mdot_kg_per_s. Add it.")
                draw = sign * one.number("mdot_kg_per_s", 0) * one.number("scaling", 1)
                if junction.key not in self._place:
                    lost += [str(one)] * junction.is_set("in_service")
                elif draw > 0 or (draw == 0 and sign > 0):
                    taken[junction.key] += draw
                else:
                    fed[junction.key] -= draw
        if lost:
            self._warnings += warn(
                "unreached-flows",
                f"Left out {count(len(lost), 'flow')} that no external grid reaches: "
                f"{listing(lost)}. If they should be served, the answer is too optimistic.",
            )
        return taken, fed

    def _fixed(self) -> dict[int, float]:
        """The external grids' pressures, by place."""
        links, pressures = self._links, defaultdict(list)
        for grid in links.grids:
            pressure = self._absolute(grid, "p_bar", "junction")
            pressures[self._place[grid.cells["junction"]]].append(pressure)
        graph: nx.Graph[Any] = nx.Graph([links.ends(link) for link in links.open])
        at_grids, rivals = {grid.cells["junction"] for grid in links.grids}, set()
        for part in nx.connected_components(graph):
            rivals |= part & at_grids if len(part & at_grids) > 1 else set()
        self._warnings += caveat("grids", [g for g in links.grids if g.cells["junction"] in rivals])
        return {place: fmean(values) for place, values in pressures.items()}

    def fields(self, density: float) -> dict[str, Any]:
        (taken, fed), fixed = self._draws(), self._fixed()
        branches = [self._branch(link) for link in self._links.open]
        tops = dict(branch.held for branch in branches if branch.held) | fixed
        temperature = fmean(junction.number("tfluid_k", least=1) for junction in self._supplied)
        z = sampled(self._net.compressibility(temperature), max(tops.values()))
        heights = np.array([junction.number("height_m", 0) for junction in self._supplied])
        draws = np.array([taken.get(j.key, 0) - fed.get(j.key, 0) for j in self._supplied])
        law = Law([branch.pipe for branch in branches], z, density)
        state = reference_state(branches, heights, draws, fixed, law)
        for place in fixed:
            key, supply = self._supplied[place].key, float(state.supplies[place])
            if supply < -1e-9 * np.abs(draws).sum():  # the grid takes gas back
                taken[key] = taken.get(key, 0) - supply
            fed[key] = fed.get(key, 0) + max(supply, 0)
        nodes, beside, flows = self._nodes(
            taken, fed, tops, fixed, _NO_BOUND * state.pressures.max()
        )
        made = [*self._arcs(branches, state, z, density)]
        pipes = {a.id: p._replace(resistance=a.resistance) for _, a, p in made if a.resistance}
        pumps = tuple(arc.id for link, arc, _ in made if link.table == "pump")
        friction, arcs = Friction(pipes, z, pumps), [arc for _, arc, _ in made]
        nodes, arcs = _with_forced_flows(nodes, arcs)
        held = [*tops, *(b.target for b in branches if b.ratio > 1 or b.curve)]
        for link, branch in zip(self._links.open, branches, strict=True):
            if branch.flow or link.table == "valve":  # lest the dispatcher shut an open valve
                held += [branch.source, branch.target]
        heating = next((n for n in ("hhv", "higher_heating_value") if n in self._net.fluid), None)
        squared = state.pressures**2
        speeds = Law([Pipe(temperature=temperature)], z, density).squared_speed(squared, squared)
        return {
            "nodes": nodes,
            "arcs": [*arcs, *beside],
            "flow_unit": "kg/s",
            "sound_speed": float(speeds.mean() ** 0.5),
            "density": density,
            "calorific_value": heating
            and density * self._net.property(heating, physics.ZERO_CELSIUS),
            "friction": friction,
            "own_flows": flows,
            "own_pressures": {
                self._names[self._supplied[place].key]: float(state.pressures[place])
                for place in held
            },
            "warnings": [*self._warnings, *friction.pump_warnings(arcs)],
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

    def _arcs(
        self,
        branches: list[Branch],
        state: Reference,
        z: tuple[tuple[float, float], ...],
        density: float,
    ) -> Iterator[tuple[Element, Arc, Pipe]]:
        links, simplified = self._links, defaultdict(list)
        place = {link[:2]: number for number, link in enumerate(links.open)}
        by_table = {t: _names([k for k in links.all if k.table == t], f"{t}_") for t in KINDS}
        names = [by_table[link.table][link.key] for link in links.all]
        if len(set(names)) < len(names):
            names = [f"{link.table}_{link.key}" for link in links.all]
        for link, name in zip(links.all, names, strict=True):
            ends, number = links.ends(link), place.get(link[:2])
            arc = Arc(name, self._names[ends[0]], self._names[ends[1]], kind=KINDS[link.table])
            if number is not None:
                arc, how = _open_arc(link, arc, branches[number], state, number)
                simplified[how].append(link)
                yield link, arc, branches[number].pipe
            elif link.table in ("valve", "valve_pipe") and {*ends} <= self._place.keys():
                pipe = links.pipe(link, self._inlets)  # for a user who opens it
                law, squared = Law([pipe], z, density), state.pressures[[self._place[ends[0]]]] ** 2
                (resistance,) = law.resistances(np.zeros(1), law.squared_speed(squared, squared))
                yield link, replace(arc, resistance=float(resistance), state="closed"), pipe
        for how, elements in simplified.items():
            self._warnings += caveat(how, elements) if how else ()


def _open_arc(
    link: Element, arc: Arc, branch: Branch, state: Reference, number: int
) -> tuple[Arc, str | None]:
    """And the caveat that goes with it."""
    arc = replace(arc, resistance=float(state.resistances[number]))
    rise = state.pressures[branch.target] / state.pressures[branch.source] - 1
    if arc.kind == "compressor":
        return replace(arc, ratio_max=float(state.ratios[number])), None
    if branch.held:
        return (replace(arc, kind="compressor"), "lifts") if rise > 1e-9 else (arc, "lowers")
    if not is_fixed_flow(link):
        return replace(arc, state="bypass" if arc.kind == "control_valve" else "active"), None
    if (flow := link.number("controlled_mdot_kg_per_s")) < 0:
        arc, flow, rise = replace(arc, source=arc.target, target=arc.source), -flow, -rise
    if branch.flow is None:
        return replace(arc, flow_max=flow), "feeds"
    kind, least, most = "compressor" if rise > 0 else arc.kind, 1 - _PLAY, 1 + _PLAY
    return replace(arc, kind=kind, flow_min=least * flow, flow_max=most * flow), "fixes"


def _with_forced_flows(nodes: list[Node], arcs: list[Arc]) -> tuple[list[Node], list[Arc]]:
    """The dispatcher may shut a station but no pipe, so a short one behind it takes its limits."""
    by_id, outlets, split = {node.id: node for node in nodes}, [], []
    for arc in arcs:
        if not arc.flow_min:
            split.append(arc)
            continue
        outlet, limits = f"{arc.id}/flow", {"flow_min": arc.flow_min, "flow_max": arc.flow_max}
        outlets.append(replace(by_id[arc.target], id=outlet, kind="junction", capacity=None))
        split.append(replace(arc, target=outlet, flow_min=None, flow_max=None))
        split.append(Arc(outlet, outlet, arc.target, **limits))  # type: ignore[arg-type]
    return nodes + outlets, split


def _names(elements: list[Element], prefix: str) -> dict[Any, str]:
    """Their own, if all have one and no two share it. Else their indices."""
    given = [str(one.cells["name"]).strip() if one.has("name") else "" for one in elements]
    is_usable = all(given) and len(set(given)) == len(given)
    return {
        one.key: name if is_usable else f"{prefix}{one.key}"
        for one, name in zip(elements, given, strict=True)
    }
