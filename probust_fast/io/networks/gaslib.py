"""GasLib networks (.net). Flows come out in 1000 m³/h, and pressures in bar."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from statistics import fmean
from xml.etree.ElementTree import Element

from ... import checks
from ...checks import show
from ...errors import InputError
from ...gas.network import physics
from ...gas.network.elements import STATION_KINDS, Arc, Node
from ...gas.network.limits import with_pipe_pressures
from ...gas.network.network import Network
from .. import gaslib_xml as xml
from ..numbers import plain_number

_NODE_KINDS = {"source": "entry", "sink": "exit", "innode": "junction"}
_ARC_KINDS = {
    "pipe": "pipe",
    "shortPipe": "pipe",
    "resistor": "pipe",
    "valve": "valve",
    "compressorStation": "compressor",
    "controlValve": "control_valve",
}
_GAS_FIELDS = {
    "molarMass": xml.MOLAR_MASS,
    "gasTemperature": xml.TEMPERATURE,
    "pseudocriticalPressure": xml.PRESSURE,
    "pseudocriticalTemperature": xml.TEMPERATURE,
    "normDensity": xml.DENSITY,
}


def parse_gaslib(data: bytes, name: str) -> Network:
    root = xml.parse_xml(data, "network")
    node_elements, arc_elements = root.findall("nodes/*"), root.findall("connections/*")
    nodes = [_node(element) for element in node_elements]
    # Resistances need the nodes at their ends, so check the structure first.
    bare = Network(nodes, [_arc(element) for element in arc_elements], sound_speed=1, name=name)
    gas = _gas([element for element in node_elements if element.tag == "source"])
    arcs = [
        replace(arc, resistance=_resistance(element, _ends(bare, arc), gas))
        for arc, element in zip(bare.arcs, arc_elements, strict=True)
    ]
    level = len({node.height for node in nodes}) == 1
    network = Network(
        nodes,
        arcs,
        flow_unit=xml.FLOW_UNIT,
        sound_speed=None if level else _squared_sound_speed(gas, nodes) ** 0.5,
        name=name,
    )
    largest = {
        arc.id: most
        for arc, element in zip(arcs, arc_elements, strict=True)
        if (most := xml.optional(element, "pressureMax", xml.PRESSURE)) is not None
    }
    network = with_pipe_pressures(network, largest)
    return replace(network, warnings=tuple(_simplifications(network, node_elements, arc_elements)))


def _node(element: Element) -> Node:
    kind = _NODE_KINDS[checks.choice(element.tag, _NODE_KINDS, "The kind of a node")]
    name = xml.attribute(element, "id")
    x, y = (
        plain_number(text, f"The {axis} of {show(name)}") if (text := element.get(axis)) else None
        for axis in "xy"
    )
    least = xml.optional(element, "flowMin", xml.FLOW) if kind == "exit" else None
    return Node(
        name,
        kind,
        xml.optional(element, "pressureMin", xml.PRESSURE) or 0.0,
        xml.required(element, "pressureMax", xml.PRESSURE),
        None if kind == "junction" else xml.optional(element, "flowMax", xml.FLOW),
        x=x,
        y=y,
        height=xml.optional(element, "height", xml.LENGTH) or 0.0,
        feed_in=max(0.0, -(least or 0)),
    )


def _arc(element: Element) -> Arc:
    kind = _ARC_KINDS[checks.choice(element.tag, _ARC_KINDS, "The kind of a connection")]
    name, source, target = (xml.attribute(element, key) for key in ("id", "from", "to"))
    is_station = kind in STATION_KINDS
    return Arc(
        name,
        source,
        target,
        kind=kind,
        inlet_min=xml.optional(element, "pressureInMin", xml.PRESSURE) if is_station else None,
        outlet_max=xml.optional(element, "pressureOutMax", xml.PRESSURE) if is_station else None,
        flow_min=xml.optional(element, "flowMin", xml.FLOW),
        flow_max=xml.optional(element, "flowMax", xml.FLOW),
    )


def _ends(network: Network, arc: Arc) -> list[Node]:
    return [network.node(arc.source), network.node(arc.target)]


def _gas(sources: list[Element]) -> physics.Gas:
    """The mean over the sources that give each value."""
    means = []
    for tag, units in _GAS_FIELDS.items():
        values = [
            checks.positive(value, f"The {tag} of source {show(source.get('id'))}")
            for source in sources
            if (value := xml.optional(source, tag, units)) is not None
        ]
        if not values:
            raise InputError(f"No source has a <{tag}>, which resistances need. Add it to one.")
        means.append(fmean(values))
    molar_mass, temperature, pressure, critical_temperature, density = means
    return physics.Gas(
        molar_mass, temperature, pressure * physics.BAR, critical_temperature, density
    )


def _squared_sound_speed(gas: physics.Gas, nodes: list[Node]) -> float:
    middle = (min(n.pressure_min for n in nodes) + max(n.pressure_max for n in nodes)) / 2
    squared = gas.squared_sound_speed(middle * physics.BAR)
    if not 0 < squared < checks.LARGEST:
        raise InputError(
            f"The gas has no speed of sound at {middle:g} bar, near node {show(nodes[0].id)}. "
            "Check the pressure bounds and the sources' gas data."
        )
    return squared


def _resistance(element: Element, ends: list[Node], gas: physics.Gas) -> float:
    of = f"of {element.tag} {show(element.get('id'))}"

    def size(tag: str, units: xml.Units = xml.LENGTH, minimum: float = 0) -> float:
        return checks.number(xml.required(element, tag, units), f"The {tag} {of}", minimum=minimum)

    has_drag = element.tag == "resistor" and element.find("pressureLoss") is None
    if element.tag != "pipe" and not has_drag:
        return 0.0
    diameter = size("diameter", minimum=1e-6)
    if has_drag:
        drag = size("dragFactor", xml.NO_UNIT)
    else:
        roughness = size("roughness")
        if not 0 < roughness < diameter:
            raise InputError(
                f"The roughness {of} is {roughness:g} m. "
                f"Give one above 0 and below the diameter, {diameter:g} m."
            )
        drag = physics.friction_factor(diameter, roughness) * size("length") / diameter
    by_mass = physics.resistance(drag, diameter, _squared_sound_speed(gas, ends))
    return by_mass * (gas.norm_density / 3.6) ** 2


def _simplifications(network: Network, nodes: list[Element], arcs: list[Element]) -> list[str]:
    """One warning for each kind of data that is left out although it would matter."""
    ignored = defaultdict(list)
    for node, element in zip(network.nodes, nodes, strict=True):
        if (xml.optional(element, "flowMin", xml.FLOW) or 0) > 0:
            ignored["the least flow (flowMin)", "node"].append(node.id)
        if _tightens(element, node, "contractPressureMin", "contractPressureMax"):
            ignored["the contract pressures", "node"].append(node.id)
    for arc, element in zip(network.arcs, arcs, strict=True):
        for what in _ignored_on_arc(element, *_ends(network, arc)):
            ignored[what, "arc"].append(arc.id)
    return [
        f"Ignored {what} of {checks.count(len(names), part)}: {checks.listing(names)}."
        for (what, part), names in ignored.items()
    ]


def _tightens(element: Element, node: Node, lower_tag: str, upper_tag: str) -> bool:
    lower, upper = (xml.optional(element, tag, xml.PRESSURE) for tag in (lower_tag, upper_tag))
    too_high = lower is not None and lower > node.pressure_min
    return too_high or (upper is not None and upper < node.pressure_max)


def _ignored_on_arc(element: Element, start: Node, end: Node) -> list[str]:
    def any_of(tags: str, units: xml.Units) -> bool:
        return any(xml.optional(element, tag, units) for tag in tags.split())

    widest = max(start.pressure_max - end.pressure_min, end.pressure_max - start.pressure_min)
    difference = xml.optional(element, "pressureDifferentialMax", xml.PRESSURE_DIFFERENCE)
    least = xml.optional(element, "pressureMin", xml.PRESSURE) or 0
    applies = {
        "the fixed pressure loss": any_of(
            "pressureLoss pressureLossIn pressureLossOut", xml.PRESSURE_DIFFERENCE
        ),
        "the drag within the station": any_of("dragFactorIn dragFactorOut", xml.NO_UNIT),
        "the least pressure": least > min(start.pressure_min, end.pressure_min),
        "the set pressure": any_of("pressureSet", xml.PRESSURE_DIFFERENCE),
        "the limits on the pressure drop": any_of(
            "pressureDifferentialMin", xml.PRESSURE_DIFFERENCE
        )
        or (element.tag == "controlValve" and difference is not None and difference < widest),
    }
    return [what for what, matters in applies.items() if matters]
