"""GasLib networks (.net). Flows come out in 1000 m³/h, and pressures in bar."""

from collections import defaultdict
from dataclasses import replace
from statistics import fmean
from typing import Any
from xml.etree.ElementTree import Element

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import Notice
from ...gas.network import physics
from ...gas.network.elements import STATION_KINDS, Arc, Node
from ...gas.network.limits import with_pipe_pressures
from ...gas.network.network import Network
from ...gas.network.units import GASLIB
from ...gas.topology.losses import Ends
from .. import gaslib_xml as xml
from ..numbers import plain_number
from .pipes import pipe_resistance, squared_sound_speed

_NODE_KINDS = {"source": "entry", "sink": "exit", "innode": "junction"}
_ARC_KINDS = {
    "pipe": "pipe",
    "shortPipe": "pipe",
    "resistor": "pipe",
    "valve": "valve",
    "compressorStation": "compressor",
    "controlValve": "control_valve",
}
_WIDEST_PIPE = 20  # m
_BYPASS = "internalBypassRequired"
_STATION_LOSSES = {"pressureLossIn": "loss_in", "pressureLossOut": "loss_out"}
_LARGEST_DROP = {"pressureDifferentialMax": "drop_max"}
_LOSSES = {
    "resistor": {"pressureLoss": "loss"},
    "valve": _LARGEST_DROP,
    "compressorStation": _STATION_LOSSES,
    "controlValve": _STATION_LOSSES | _LARGEST_DROP | {"pressureDifferentialMin": "drop_min"},
}
_LOSS_FIELDS = {tag for tags in _LOSSES.values() for tag in tags}
_GAS_FIELDS = {
    "molarMass": xml.MOLAR_MASS,
    "gasTemperature": xml.TEMPERATURE,
    "pseudocriticalPressure": xml.PRESSURE,
    "pseudocriticalTemperature": xml.TEMPERATURE,
    "normDensity": xml.DENSITY,
}
_LEAST_FLOW = "the least flow (flowMin)"
_KNOWN_FIELDS = {
    *_GAS_FIELDS,
    *("height", "pressureMin", "pressureMax", "flowMin", "flowMax", "calorificValue"),
    *("contractPressureMin", "contractPressureMax", "length", "diameter", "roughness"),
    *("dragFactor", "pressureSet", "pressureInMin", "pressureOutMax", *_LOSS_FIELDS),
    *("dragFactorIn", "dragFactorOut", "diameterIn", "diameterOut"),
    # Heat, and the shape on a map:
    *(f"coefficient-{letter}-heatCapacity" for letter in "ABC"),
    *("heatTransferCoefficient", "soilTemperature", "increasedOutputTemperature"),
    *("cooledOutputTemperature", "path"),
}


def parse_gaslib(data: bytes, name: str) -> Network:
    root = xml.parse_xml(data, "network")
    node_elements, arc_elements = root.findall("nodes/*"), root.findall("connections/*")
    nodes = [_node(element) for element in node_elements]
    # Resistances need the nodes at their ends, so check the structure first.
    heights = {node.id: node.height for node in nodes}
    bare = Network(nodes, [_arc(e, heights) for e in arc_elements], sound_speed=1, name=name)
    sources = [element for element in node_elements if element.tag == "source"]
    gas = _gas(sources)
    arcs = [
        replace(arc, resistance=_resistance(element, _ends(bare, arc), gas))
        for arc, element in zip(bare.arcs, arc_elements, strict=True)
    ]
    level = len({node.height for node in nodes}) == 1
    network = Network(
        nodes,
        arcs,
        flow_unit=GASLIB,
        sound_speed=None if level else squared_sound_speed(gas, nodes) ** 0.5,
        density=gas.norm_density,
        calorific_value=_calorific_value(sources),
        name=name,
    )
    largest = {
        arc.id: most
        for arc, element in zip(arcs, arc_elements, strict=True)
        if (most := xml.optional(element, "pressureMax", xml.pressure_at(heights[arc.source])))
        is not None
    }
    network = with_pipe_pressures(network, largest)
    warnings = _simplifications(network, node_elements, arc_elements)
    return replace(
        network,
        arcs=tuple(_without_idle_limit(network, arc) for arc in arcs),
        warnings=(*xml.default_unit_warnings(root, name), *warnings),
    )


def _node(element: Element) -> Node:
    kind = _NODE_KINDS[checks.choice(element.tag, _NODE_KINDS, "The kind of a node")]
    name = xml.attribute(element, "id")
    x, y = (
        plain_number(text, f"The {axis} of {show(name)}")
        if (text := element.get(axis) or element.get(other))
        else None
        for axis, other in (("x", "geoWGS84Long"), ("y", "geoWGS84Lat"))
    )
    height = xml.optional(element, "height", xml.LENGTH) or 0.0
    least = xml.optional(element, "flowMin", xml.FLOW) if kind == "exit" else None
    return Node(
        name,
        kind,
        xml.optional(element, "pressureMin", xml.pressure_at(height)) or 0.0,
        xml.required(element, "pressureMax", xml.pressure_at(height)),
        None if kind == "junction" else xml.optional(element, "flowMax", xml.FLOW),
        x=x,
        y=y,
        height=height,
        feed_in=max(0.0, -(least or 0)),
    )


def _arc(element: Element, heights: dict[str, float]) -> Arc:
    kind = _ARC_KINDS[checks.choice(element.tag, _ARC_KINDS, "The kind of a connection")]
    name, source, target = (xml.attribute(element, key) for key in ("id", "from", "to"))
    is_station = kind in STATION_KINDS
    inlet, outlet = (xml.pressure_at(heights.get(end, 0)) for end in (source, target))
    losses: dict[str, Any] = {
        key: xml.optional(element, tag, xml.PRESSURE_DIFFERENCE)
        for tag, key in _LOSSES.get(element.tag, {}).items()
    }
    return Arc(
        name,
        source,
        target,
        kind=kind,
        inlet_min=xml.optional(element, "pressureInMin", inlet) if is_station else None,
        outlet_max=xml.optional(element, "pressureOutMax", outlet) if is_station else None,
        flow_min=xml.optional(element, "flowMin", xml.FLOW),
        flow_max=xml.optional(element, "flowMax", xml.FLOW),
        bypass="none" if is_station and not xml.flag(element, _BYPASS, True) else "both",
        **losses,
    )


def _without_idle_limit(network: Network, arc: Arc) -> Arc:
    """Files give each valve a largest drop, and most are out of reach."""
    is_idle = arc.drop_max is not None and arc.drop_max >= Ends.of(network, arc).widest
    return replace(arc, drop_max=None) if is_idle and not arc.drop_min else arc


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


def _calorific_value(sources: list[Element]) -> float | None:
    given = (xml.optional(source, "calorificValue", xml.CALORIFIC_VALUE) for source in sources)
    values = [value for value in given if value and value > 0]
    return fmean(values) if values else None


def _resistance(element: Element, ends: list[Node], gas: physics.Gas) -> float:
    of = f"of {element.tag} {show(element.get('id'))}"

    def size(tag: str, units: xml.Units = xml.LENGTH, minimum: float = 0) -> float:
        return checks.number(xml.required(element, tag, units), f"The {tag} {of}", minimum=minimum)

    has_drag = element.find("pressureLoss") is None or xml.optional(
        element, "dragFactor", xml.NO_UNIT
    )
    if element.tag != "pipe" and not (element.tag == "resistor" and has_drag):
        return 0.0
    if (diameter := size("diameter", minimum=1e-6)) > _WIDEST_PIPE:
        raise InputError(
            f"The diameter {of} is {diameter:g} m. Give its unit, such as unit='mm': without one "
            "it is in metres."
        )
    if element.tag == "pipe":
        by_mass = pipe_resistance(size("length"), diameter, size("roughness"), ends, gas, of)
    else:
        drag = size("dragFactor", xml.NO_UNIT)
        by_mass = physics.resistance(drag, diameter, squared_sound_speed(gas, ends))
    return by_mass * (gas.norm_density / 3.6) ** 2


def _simplifications(network: Network, nodes: list[Element], arcs: list[Element]) -> list[Notice]:
    """One warning for each kind of data that is left out although it would matter."""
    ignored = defaultdict(list)
    for node, element in zip(network.nodes, nodes, strict=True):
        if (xml.optional(element, "flowMin", xml.FLOW) or 0) > 0:
            ignored[_LEAST_FLOW, "node"].append(node.id)
        if _tightens(element, node, "contractPressureMin", "contractPressureMax"):
            ignored["the contract pressures", "node"].append(node.id)
    for arc, element in zip(network.arcs, arcs, strict=True):
        for what in _ignored_on_arc(element, *_ends(network, arc)):
            ignored[what, "arc"].append(arc.id)
    for element in (*nodes, *arcs):
        for tag in dict.fromkeys(child.tag for child in element if child.tag not in _KNOWN_FIELDS):
            ignored[f"the unknown field {show(tag)}", "element"].append(element.get("id", ""))
    return [
        Notice(
            "ignored-data",
            f"Ignored {what} of {checks.count(len(names), part)}: {checks.listing(names)}. "
            f"The answer may be {_error(what, part)}.",
        )
        for (what, part), names in ignored.items()
    ]


def _error(what: str, part: str) -> str:
    """A least flow only rules out nominations. The other data are constraints."""
    if part == "element":
        return "too high or too low"
    return "too pessimistic" if what == _LEAST_FLOW else "too optimistic"


def _tightens(element: Element, node: Node, lower_tag: str, upper_tag: str) -> bool:
    lower, upper = (
        xml.optional(element, tag, xml.pressure_at(node.height)) for tag in (lower_tag, upper_tag)
    )
    too_high = lower is not None and lower > node.pressure_min
    return too_high or (upper is not None and upper < node.pressure_max)


def _ignored_on_arc(element: Element, start: Node, end: Node) -> list[str]:
    def any_of(tags: str, units: xml.Units) -> bool:
        return any(xml.optional(element, tag, units) for tag in tags.split())

    least = xml.optional(element, "pressureMin", xml.pressure_at(start.height)) or 0
    misplaced = " ".join(_LOSS_FIELDS - _LOSSES.get(element.tag, {}).keys())
    applies = {
        "the pressure loss or difference": any_of(misplaced, xml.PRESSURE_DIFFERENCE),
        "the drag within the station": any_of("dragFactorIn dragFactorOut", xml.NO_UNIT),
        "the least pressure": least > min(start.pressure_min, end.pressure_min),
        "the set pressure": any_of("pressureSet", xml.PRESSURE_DIFFERENCE),
    }
    return [what for what, matters in applies.items() if matters]
