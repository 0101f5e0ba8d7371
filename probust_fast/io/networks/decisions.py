"""GasLib's combined decisions (.cdf): the states that a group of elements may have together."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...gas.network.elements import Arc
from ...gas.network.network import Network
from ...gas.network.operation import DecisionGroup, Requirement
from .. import gaslib_xml as xml

_KINDS = {"valve": "valve", "controlValve": "control_valve", "compressorStation": "compressor"}
_DIRECTIONS = {"0": 1, "1": -1, "-1": 0, "false": 1, "true": -1}
_MODES = ("active", "bypass")
_ATTRIBUTES = ("id", "value", "mode", "flowDirection")
_REMARKS = ("sourceComment", "information")


def read_decisions(path: PathLike, network: Network) -> tuple[DecisionGroup, ...]:
    file, arcs = locate(path), {arc.id: arc for arc in network.arcs}
    with naming(path):
        root = xml.parse_xml(read_bytes(file), "combinedDecisions")
        return tuple(
            _group(group, arcs, network.name) for group in _children(root, "decisionGroup")
        )


def _children(parent: Element, *tags: str) -> list[Element]:
    """A misspelt element would otherwise drop a rule in silence."""
    found = [child for child in parent if child.tag not in _REMARKS]
    for child in found:
        checks.choice(child.tag, tags, f"An element within <{parent.tag}>")
    if not found and parent.tag != "decision":
        raise InputError(f"{xml.describe(parent)} has no <{tags[0]}>. Add one.")
    return found


def _group(element: Element, arcs: Mapping[str, Arc], network: str) -> DecisionGroup:
    name = xml.attribute(element, "id")
    combinations = []
    for number, decision in enumerate(_children(element, "decision"), 1):
        with naming(f"Decision {show(decision.get('id', number))} of group {show(name)}"):
            found: dict[str, Requirement] = {}
            for part in _children(decision, *_KINDS):
                arc, wanted = xml.attribute(part, "id"), _requirement(part)
                if arc in arcs or wanted.states != ("closed",):  # what is absent carries nothing
                    _check_arc(part, arcs, network)
                if found.setdefault(arc, wanted) != wanted:
                    raise InputError(f"It sets {show(arc)} in two ways. Keep one.")
            combinations.append(found)
    return DecisionGroup(name, tuple(combinations))


def _check_arc(element: Element, arcs: Mapping[str, Arc], network: str) -> None:
    name, kind = xml.attribute(element, "id"), _KINDS[element.tag]
    if name in arcs and arcs[name].kind == kind:
        return
    hint = checks.suggestion(name, (arc.id for arc in arcs.values() if arc.kind == kind))
    if name in arcs:
        raise InputError(
            f"{xml.describe(element)} is a {arcs[name].kind} in {network}. "
            f"Correct its tag, or name a {kind}. {hint}"
        )
    raise InputError(
        f"{xml.describe(element)} is no arc of {network}. Correct or remove it. {hint}"
    )


def _requirement(element: Element) -> Requirement:
    of = f"of {element.tag} {show(element.get('id'))}"
    for key in element.attrib:
        checks.choice(key, _ATTRIBUTES, f"An attribute {of}")
    is_open = xml.flag(element, "value")
    direction = element.get("flowDirection", "-1").strip()
    checks.choice(direction, _DIRECTIONS, f"The flowDirection {of}")
    states: tuple[str, ...] = _MODES
    if "mode" in element.attrib:
        states = (checks.choice(element.attrib["mode"].strip(), _MODES, f"The mode {of}"),)
    if not is_open:
        return Requirement(("closed",))
    return Requirement(("bypass",) if element.tag == "valve" else states, _DIRECTIONS[direction])
