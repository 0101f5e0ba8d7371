"""GasLib scenarios (.scn): one nomination each."""

from __future__ import annotations

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from ... import checks
from ...checks import show
from ...errors import InputError
from ...gas.network.nomination import Nomination
from .. import gaslib_xml as xml


def _nodes(data: bytes) -> dict[str, Element]:
    scenarios = xml.parse_xml(data, "boundaryValue").findall("scenario")
    if len(scenarios) != 1:
        raise InputError(f"The file has {len(scenarios)} <scenario>. Give a file with one.")
    found = {}
    for element in scenarios[0]:
        if element.tag in ("node", "innode"):
            node = xml.attribute(element, "id")
            if node in found:
                raise InputError(f"The node {show(node)} is listed twice. Keep one.")
            found[node] = element
    if not found:
        raise InputError("The scenario has no <node>. Add one for each entry and exit.")
    return found


def scenario_flows(data: bytes) -> dict[str, float]:
    return {
        node: _flow(element, node)
        for node, element in _nodes(data).items()
        if element.tag == "node"
    }


def parse_scenario(data: bytes, name: str) -> Nomination:
    nodes = _nodes(data)
    return _nomination(nodes, {node: _flow(e, node) for node, e in nodes.items()}, name)


def scenario_bounds(data: bytes, name: str) -> Nomination:
    """Its pressure bounds alone, whatever its flows are."""
    found = _nomination(_nodes(data), {}, name)
    if found.pressure_min or found.pressure_max:
        return found
    return replace(found, warnings=(*found.warnings, f"{name} has no pressure bounds."))


def _nomination(nodes: dict[str, Element], flows: dict[str, float], name: str) -> Nomination:
    lowest, highest, kinds, contracts = {}, {}, {}, []
    for node, element in nodes.items():
        if kind := element.get("type"):
            kinds[node] = checks.choice(
                kind.strip(), ("entry", "exit"), f"The type of {show(node)}"
            )
        lower, upper = _bounds(element, "pressure", xml.PRESSURE)
        if lower is not None:
            lowest[node] = lower
        if upper is not None:
            highest[node] = upper
        least = xml.optional(element, "contractPressureMin", xml.PRESSURE)
        most = xml.optional(element, "contractPressureMax", xml.PRESSURE)
        if (least or 0) > (lower or 0) or (most or math.inf) < (upper or math.inf):
            contracts.append(node)
    warning = (
        f"Ignored the contract pressures of {checks.count(len(contracts), 'node')} in {name}: "
        f"{checks.listing(contracts)}."
    )
    return Nomination(flows, lowest, highest, kinds, name, (warning,) if contracts else ())


def _flow(element: Element, node: str) -> float:
    lower, upper = _bounds(element, "flow", xml.FLOW)
    if element.tag == "innode" and lower is None and upper is None:
        return 0.0
    if lower is None or upper is None or not math.isclose(lower, upper, rel_tol=1e-6):
        raise InputError(
            f"The flow at {show(node)} has the bounds {lower} and {upper}, and a nomination needs "
            'one value. Give it with bound="both".'
        )
    return upper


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
