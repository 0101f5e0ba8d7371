"""MATGAS networks (.m), as GasModels.jl writes them. Flows stay in kg/s."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.files import naming
from ...gas.network import physics
from ...gas.network.elements import Arc, Node
from ...gas.network.limits import with_pipe_pressures
from ...gas.network.network import Network
from .matgas_records import UNLIMITED, MatgasFile, Record
from .matgas_warnings import left_out
from .matlab import parse_statements

_ARC_KINDS = dict.fromkeys(("pipe", "short_pipe", "resistor", "loss_resistor"), "pipe")
_ARC_KINDS |= {"valve": "valve", "regulator": "control_valve", "compressor": "compressor"}
_WIDEST_PIPE = 20  # m


def parse_matgas(data: bytes, name: str) -> Network:
    statements = parse_statements(data)
    if "junction" not in statements.matrices:
        raise InputError("There is no mgc.junction. Give a MATGAS file.")
    case = MatgasFile(statements)
    rows = list(case.records("junction"))
    has_heights = any(row.has("elevation") for row in rows)
    junctions = [(_junction(case, record, has_heights), record.is_on) for record in rows]
    everything = Network([node for node, _ in junctions], [], sound_speed=1, name="the junctions")
    off = {node.id for node, is_on in junctions if not is_on}
    takes = _capacities(case, everything, ("delivery", "transfer"), "withdrawal_max")
    supplies = _capacities(case, everything, ("receipt",), "injection_max")
    for junction, fed in _capacities(case, everything, ("transfer",), "withdrawal_min", -1).items():
        if fed:
            supplies[junction] = supplies.get(junction, 0) + fed
            takes = {name: limit for name, limit in takes.items() if limit or name != junction}

    nodes, arcs = [], []
    for node in (node for node, is_on in junctions if is_on):
        kind = "exit" if node.id in takes else "entry" if node.id in supplies else "junction"
        nodes.append(replace(node, kind=kind, capacity=takes.get(node.id, supplies.get(node.id))))
        if kind == "exit" and node.id in supplies:
            nodes.append(
                replace(node, id=f"{node.id}/supply", kind="entry", capacity=supplies[node.id])
            )
            arcs.append(Arc(nodes[-1].id, nodes[-1].id, node.id))
    found, unusable = _arcs(case, everything, off)
    arcs += found
    sloping = len({node.height for node in nodes}) > 1
    speed = case.sound_speed if sloping else None
    density = case.scalar("standard_density", 0) or None
    network = Network(nodes, arcs, flow_unit="kg/s", sound_speed=speed, density=density, name=name)
    in_service = {arc.id for arc in arcs if arc.state != "closed"}
    largest = {
        record.arc: most
        for record in case.records("pipe")
        if record.arc in in_service
        and (most := record.limit("p_max", case.pressure / physics.BAR)) is not None
    }
    network = with_pipe_pressures(network, largest)
    return replace(network, warnings=tuple(left_out(case, network, unusable)))


def _arcs(case: MatgasFile, junctions: Network, off: set[str]) -> tuple[list[Arc], list[str]]:
    """And the names of those that are switched off, with data that would not let them open."""
    arcs, unusable = [], []
    for record in (record for section in _ARC_KINDS for record in case.records(section)):
        ends = record.name("fr_junction"), record.name("to_junction")
        if not off.isdisjoint(ends):
            continue
        if record.is_on:
            arcs.append(_arc(case, record))
            continue
        try:
            for end in ends:
                junctions.node(end)
            arcs.append(_arc(case, record))
        except InputError:
            unusable.append(record.arc)
    return arcs, unusable


def _junction(case: MatgasFile, record: Record, has_heights: bool) -> Node:
    if not record.is_on:  # only its name is used
        return Node(record.name("id"), "junction", 0, 0)
    low, high = (record.number(bound) * case.pressure / physics.BAR for bound in ("p_min", "p_max"))
    name, x, y = record.name("id"), record.coordinate("lon"), record.coordinate("lat")
    height = (record.optional("elevation") or 0) * case.length if has_heights else 0.0
    with naming(f"Line {record.line}"):
        return Node(name, "junction", low, high, x=x, y=y, height=height)


def _capacities(
    case: MatgasFile, junctions: Network, sections: tuple[str, ...], column: str, sign: int = 1
) -> dict[str, float]:
    found: dict[str, float] = defaultdict(float)
    for record in (record for section in sections for record in case.records(section)):
        if not record.is_on:
            continue
        name = record.name("junction_id")
        with naming(f"Line {record.line}"):
            junctions.node(name)
        if sign > 0 or record.has(column):
            if UNLIMITED.fullmatch(text := record.name(column)):
                value = float(text) * math.inf
            else:
                value = record.number(
                    column, -checks.LARGEST if record.section == "transfer" else 0
                )
            found[name] += max(sign * value, 0) * case.flow
    return dict(found)


def _arc(case: MatgasFile, record: Record) -> Arc:
    resistance = 0.0
    if record.section in ("pipe", "resistor"):
        diameter = record.number("diameter", minimum=1e-6)
        if diameter > _WIDEST_PIPE:
            raise record.implausible("diameter", "Give it in metres")
        if record.section == "pipe":
            drag = (
                record.number("friction_factor") * record.number("length") * case.length / diameter
            )
        else:
            drag = record.number("drag")
        resistance = physics.resistance(drag, diameter, case.sound_speed**2)
    ends = record.name("fr_junction"), record.name("to_junction")
    state = "active" if record.is_on else "closed"
    name, kind, limits = record.arc, _ARC_KINDS[record.section], _limits(case, record)
    with naming(f"Line {record.line}"):
        return Arc(name, *ends, resistance, kind=kind, state=state, **limits)


def _limits(case: MatgasFile, record: Record) -> dict[str, Any]:
    found: dict[str, Any] = {key: record.limit(key, case.flow) for key in ("flow_min", "flow_max")}
    one_way = record.limit("is_bidirectional") == 0
    if record.section == "loss_resistor":
        found["loss"] = record.number("p_loss") * case.pressure / physics.BAR
    if record.section in ("compressor", "regulator"):
        found["inlet_min"] = record.limit("inlet_p_min", case.pressure / physics.BAR)
        found["outlet_max"] = record.limit("outlet_p_max", case.pressure / physics.BAR)
    if record.section == "compressor":
        # 0 compresses either way, 1 has no reverse flow, and 2 lets that pass uncompressed.
        directionality = record.limit("directionality")
        if directionality not in (None, 0, 1, 2):
            raise record.implausible("directionality", "Give 0, 1 or 2")
        found |= {"ratio_max": record.limit("c_ratio_max"), "reversible": directionality == 0}
        one_way = directionality == 1
    if one_way:
        found["flow_min"] = max(found["flow_min"] or 0.0, 0.0)
    return found
