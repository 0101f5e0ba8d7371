"""What a MATGAS file has and the model leaves out, where that would matter."""

import math
import re
from collections import defaultdict
from statistics import median

from ...core.checks import count, listing
from ...core.notices import Notice, warn
from ...gas.network import physics
from ...gas.network.network import Network
from .matgas_records import COLUMNS, MatgasFile

_HIGH, _LOW = (f" The answer may be too {way}." for way in ("optimistic", "pessimistic"))
_CHOKED = 0.01  # of a typical capacity
_OTHER_COLUMNS = re.compile(
    r".*(name|_id|price|cost|capacity|_flow|_points|_units|_type|_coefficient|_power|_pressure|_rate)"
    r"|is_firm|elevation|is_bidirectional|flow_m(in|ax)|diameter"
)


def left_out(case: MatgasFile, network: Network, unusable: list[str]) -> list[Notice]:
    found = [*_skipped(case, network.name), *_ignored_limits(case, network)]
    power, choked = _short_of_power(case, network), _choked(case, network)
    switches = _unknown_switches(case)
    doubts = (
        ("Ignored the power_max, which can bind, of", "element", power, _HIGH),
        ("Ignored the least flow of", "element", _forced(case), _LOW),
        ("Check the drag, since next to no gas can pass", "element", choked, _LOW),
        ("There is no status, and no meaning is known for", "column", switches, _HIGH),
        ("Left out, as switched off and without usable data,", "arc", unusable, ""),
    )
    found += [
        Notice(
            "doubtful-data",
            f"{text} {count(len(names), part)} in {network.name}: {listing(names)}.{error}",
        )
        for text, part, names, error in doubts
        if names
    ]
    return found


def _short_of_power(case: MatgasFile, network: Network) -> list[str]:
    """By the work of adiabatic compression, at the largest flow and ratio."""
    demand, names = sum(network.node(name).limit for name in network.exits), []
    exponent = 1 - 1 / case.scalar("specific_heat_capacity_ratio", 1.4) or 1e-9
    in_service = {arc.id for arc in network.arcs if arc.state != "closed"}
    for record in case.records("compressor"):
        if record.arc in in_service and (power := record.limit("power_max")) is not None:
            flow = min(record.limit("flow_max", case.flow) or math.inf, demand)
            ratio = max(record.limit("c_ratio_max") or 1e3, 1)
            work = case.sound_speed**2 * (ratio ** min(exponent, 1) - 1) / exponent
            names += [record.arc] * (flow * work > power)
    return names


def _forced(case: MatgasFile) -> list[str]:
    least = {"receipt": "injection_min", "delivery": "withdrawal_min", "transfer": "withdrawal_min"}
    return [
        record.arc
        for section, column in least.items()
        for record in case.records(section)
        if record.is_on and "id" in record.cells and (record.limit(column) or 0) > 0
    ]


def _choked(case: MatgasFile, network: Network) -> list[str]:
    sizes = [node.capacity for node in network.nodes if node.capacity]
    flow, resistors = _CHOKED * median(sizes or [100]), {r.arc for r in case.records("resistor")}
    top = max(node.pressure_max for node in network.nodes) ** 2
    return [
        arc.id for arc in network.arcs if arc.id in resistors and arc.resistance * flow**2 > top
    ]


def _unknown_switches(case: MatgasFile) -> list[str]:
    """Unknown columns of zeros and ones, in a section without a status."""
    found = []
    for section, known in COLUMNS.items():
        rows = [record.cells for record in case.records(section) if "status" not in record.cells]
        for column in rows[0] if rows else ():
            is_known = column in known.split() or _OTHER_COLUMNS.fullmatch(column)
            values = {row.get(column) for row in rows}
            found += [f"{section} {column}"] * (
                not is_known and "0" in values and values <= {"0", "1"}
            )
    return found


def _ignored_limits(case: MatgasFile, network: Network) -> list[Notice]:
    """One warning for each kind of limit that is left out although it would matter."""
    arcs = {arc.id: arc for arc in network.arcs if arc.state != "closed"}
    bar, ignored = case.pressure / physics.BAR, defaultdict(list)
    for record in (r for s in ("pipe", "compressor", "regulator") for r in case.records(s)):
        if (arc := arcs.get(record.arc)) is None:
            continue
        start, end = network.node(arc.source), network.node(arc.target)
        floors = {
            "p_min": (bar, min(start.pressure_min, end.pressure_min)),
            "outlet_p_min": (bar, end.pressure_min),
            "c_ratio_min": (1, 1),
            "reduction_factor_min": (1, end.pressure_min / (start.pressure_max or 1)),
        }
        ceilings = {"inlet_p_max": (bar, start.pressure_max), "reduction_factor_max": (1, 1)}
        for sign, columns in ((1, floors), (-1, ceilings)):
            for column, (scale, implied) in columns.items():
                value = record.limit(column, scale)
                if value is not None and sign * (value - implied) > 1e-9 * implied:
                    ignored[column, _HIGH].append(arc.id)
        if (least := record.limit("c_ratio_min")) is not None and least < 1:  # it may throttle
            ignored["c_ratio_min", _LOW].append(arc.id)
    return [
        Notice(
            "ignored-data",
            f"Ignored the {column} of {count(len(names), 'arc')} in {network.name}: "
            f"{listing(names)}.{error}",
        )
        for (column, error), names in ignored.items()
    ]


def _skipped(case: MatgasFile, name: str) -> list[Notice]:
    matrices, lines = case.statements.matrices, case.statements.unknown
    others = [
        s
        for s, matrix in matrices.items()
        if matrix.rows and s.removesuffix("_data") not in (*COLUMNS, "sources")
    ]
    candidates = [section for section in others if section.startswith("ne_")]
    kinds = {
        ("candidates for expansion", ""): candidates,
        ("sections that are not modelled", " The answer may be too high or too low."): [
            section for section in others if section not in candidates
        ],
    }
    warnings = [
        Notice("skipped-sections", f"Skipped {what} in {name}: {listing(found, 8)}.{error}")
        for (what, error), found in kinds.items()
        if found
    ]
    if lines:
        warnings += warn(
            "skipped-statements",
            f"Skipped {count(len(lines), 'unknown statement')} in {name}, at line "
            f"{listing(lines)}.",
        )
    return warnings
