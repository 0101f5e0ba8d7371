"""GasLib scenarios (.scn): one nomination each."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import Notice
from ...gas.network.nomination import Nomination
from ...gas.network.units import GASLIB
from .. import gaslib_xml as xml

_FIELDS = {"flow", "power", "pressure", "contractPressureMin", "contractPressureMax"}
_FIELDS |= {"gasTemperature", "calorificValue", "normDensity", "molarMass"}  # the network's count


def _scenario(data: bytes) -> Element:
    scenarios = xml.parse_xml(data, "boundaryValue").findall("scenario")
    if len(scenarios) != 1:
        raise InputError(f"The file has {len(scenarios)} <scenario>. Give a file with one.")
    return scenarios[0]


def _nodes(scenario: Element) -> dict[str, Element]:
    found = {}
    for element in scenario:
        if element.tag in ("node", "innode"):
            node = xml.attribute(element, "id")
            if node in found:
                raise InputError(f"The node {show(node)} is listed twice. Keep one.")
            found[node] = element
    if not found:
        raise InputError("The scenario has no <node>. Add one for each entry and exit.")
    return found


def parse_scenario(data: bytes, name: str) -> Nomination:
    scenario = _scenario(data)
    nodes = _nodes(scenario)
    found = {node: _flow(element, node) for node, element in nodes.items()}
    flows = {node: flow for node, (flow, _) in found.items()}
    units = {node: unit for node, (_, unit) in found.items() if unit}
    return replace(_without_flows(scenario, nodes, name), flows=flows, units=units)


def scenario_bounds(data: bytes, name: str) -> Nomination:
    """Its pressure bounds alone, whatever its flows are."""
    scenario = _scenario(data)
    found = _without_flows(scenario, _nodes(scenario), name)
    if found.pressure_min or found.pressure_max:
        return found
    return replace(
        found, warnings=(*found.warnings, Notice("no-bounds", f"{name} has no pressure bounds."))
    )


def _without_flows(scenario: Element, nodes: dict[str, Element], name: str) -> Nomination:
    bounds: dict[str, dict[str, float]] = {"pressure_min": {}, "pressure_max": {}}
    kinds, contracts, gauge = {}, [], set()
    for node, element in nodes.items():
        if kind := element.get("type"):
            kinds[node] = checks.choice(
                kind.strip(), ("entry", "exit"), f"The type of {show(node)}"
            )
        if all(child.tag == "flow" for child in element):  # as on most days
            continue
        lower, upper = _bounds(element, "pressure", xml.PRESSURE)
        for side, value in zip(bounds, (lower, upper), strict=True):
            if value is not None:
                bounds[side][node] = value
                given = (
                    p
                    for p in element.iterfind("pressure")
                    if xml.unit_of(p, xml.PRESSURE) == "barg"
                )
                if any(xml.convert(p, xml.PRESSURE, element) == value for p in given):
                    gauge.add((side, node))
        least = xml.optional(element, "contractPressureMin", xml.PRESSURE)
        most = xml.optional(element, "contractPressureMax", xml.PRESSURE)
        if (least or 0) > (lower or 0) or (most or math.inf) < (upper or math.inf):
            contracts.append(node)
    settings = [
        e.get("id") for e in scenario if e.tag in ("controlValve", "compressorStation", "valve")
    ]
    unknown = [n for n, element in nodes.items() if any(e.tag not in _FIELDS for e in element)]
    warnings = xml.default_unit_warnings(scenario, name) + tuple(
        Notice(
            "ignored-data",
            f"Ignored the {what} of {checks.count(len(found), part)} in {name}: "
            f"{checks.listing(found)}. The answer may be too optimistic.",
        )
        for what, part, found in (
            ("contract pressures", "node", contracts),
            ("settings", "arc", settings),
            ("unknown fields", "node", unknown),
        )
        if found
    )
    lowest, highest = bounds.values()
    return Nomination({}, lowest, highest, kinds, name, warnings, gauge=frozenset(gauge))


def _flow(element: Element, node: str) -> tuple[float, str | None]:
    """With its unit; a junction needs neither."""
    is_power = element.find("flow") is None and element.find("power") is not None
    tag, units, unit = ("power", xml.POWER, "MW") if is_power else ("flow", xml.FLOW, GASLIB)
    lower, upper = _bounds(element, tag, units)
    if element.tag == "innode" and not lower and not upper:
        return 0.0, None
    if lower is None and upper is None:
        raise InputError(
            f'The node {show(node)} has no <flow> or <power>. Add one, with bound="both".'
        )
    if lower is None or upper is None or not math.isclose(lower, upper, rel_tol=1e-6):
        raise InputError(
            f"The {tag} at {show(node)} has the bounds {lower} and {upper}, and a nomination needs "
            'one value. Give it with bound="both".'
        )
    return upper, unit


def _bounds(owner: Element, tag: str, units: xml.Units) -> tuple[float | None, float | None]:
    lowers, uppers = [], []
    what = f"the {tag} at {show(owner.get('id'))}"
    for element in owner.iterfind(tag):
        sides = ("both", "lower", "upper")
        bound = checks.choice(element.get("bound", "both").strip(), sides, f"The bound of {what}")
        value = xml.convert(element, units, owner)
        lowers += [value] * (bound != "upper")
        uppers += [value] * (bound != "lower")
    if lowers and uppers and max(lowers) > min(uppers):
        raise InputError(
            f"The bounds of {what} are crossed: {max(lowers):g} is above {min(uppers):g}. "
            "Swap or correct them."
        )
    return max(lowers, default=None), min(uppers, default=None)
