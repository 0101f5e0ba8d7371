"""A decision may bypass a station that has no bypass of its own, by its mode or its direction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....network.elements import Arc
from ....network.operation import DecisionGroup, Operation, Requirement

_FREE = Requirement(("active", "bypass", "closed"))


def with_decided_bypasses(arcs: Sequence[Arc], operation: Operation) -> tuple[list[Arc], Operation]:
    """Such a station gets a bypass, and the group's other combinations forbid it."""
    lacking = {arc.id: arc for arc in arcs if arc.bypass != "both" and arc.state == "active"}
    groups, granted = [], set[str]()
    for group in operation.decisions:
        names = {
            name
            for combination in group.combinations
            for name, wanted in combination.items()
            if name in lacking and _asks_for_bypass(wanted, lacking[name])
        }
        narrowed = tuple(
            {**one, **{name: _narrowed(one, lacking[name]) for name in sorted(names)}}
            for one in group.combinations
        )
        groups.append(DecisionGroup(group.id, narrowed))
        granted |= names
    found = [replace(arc, bypass="both") if arc.id in granted else arc for arc in arcs]
    return found, operation if not granted else replace(operation, decisions=tuple(groups))


def _asks_for_bypass(wanted: Requirement, arc: Arc) -> bool:
    is_backwards = wanted.direction < 0 and arc.bypass == "none" and not arc.reversible
    return wanted.states == ("bypass",) or (is_backwards and "bypass" in wanted.states)


def _narrowed(combination: Mapping[str, Requirement], arc: Arc) -> Requirement:
    wanted = combination.get(arc.id, _FREE)
    may_flow_back = arc.bypass == "backwards" and wanted.direction <= 0
    if _asks_for_bypass(wanted, arc) or may_flow_back:
        return wanted
    return wanted._replace(states=tuple(state for state in wanted.states if state != "bypass"))
