"""MATGAS networks (.m), as GasModels.jl writes them. Flows stay in kg/s."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from ... import checks
from ...checks import count, listing, show
from ...errors import InputError
from ...files import naming
from ...gas.network import physics
from ...gas.network.elements import Arc, Node
from ...gas.network.limits import with_pipe_pressures
from ...gas.network.network import Network
from ..numbers import plain_number
from .matlab import Matrix, Statements, parse_statements

_ENDS = "id fr_junction to_junction"
_SWITCHES = "is_dispatchable status"
_COLUMNS = {  # for a section without a header
    "junction": "id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon",
    "receipt": f"id junction_id injection_min injection_max injection_nominal {_SWITCHES}",
    "delivery": f"id junction_id withdrawal_min withdrawal_max withdrawal_nominal {_SWITCHES}",
    "pipe": f"{_ENDS} diameter length friction_factor p_min p_max status is_bidirectional",
    "short_pipe": f"{_ENDS} status is_bidirectional",
    "resistor": f"{_ENDS} drag diameter status is_bidirectional",
    "loss_resistor": f"{_ENDS} p_loss status",
    "valve": f"{_ENDS} status",
    "regulator": f"{_ENDS} reduction_factor_min reduction_factor_max flow_min flow_max status",
    "compressor": f"{_ENDS} c_ratio_min c_ratio_max power_max flow_min flow_max "
    "inlet_p_min inlet_p_max outlet_p_min outlet_p_max status operating_cost directionality",
}
_COLUMNS["transfer"] = _COLUMNS["delivery"]
_ARC_KINDS = dict.fromkeys(("pipe", "short_pipe", "resistor", "loss_resistor"), "pipe")
_ARC_KINDS |= {"valve": "valve", "regulator": "control_valve", "compressor": "compressor"}
_TRUTH = {"0": False, "1": True, "false": False, "true": True}
_WORD = re.compile(r"\([^()]*\)|\[[^][]*\]|[^\s%,()\[\]]+")
_UNITS = {"diameter": "m", "length": "m", "elevation": "m", "p_min": "pa", "p_max": "pa"}
_UNITS |= dict.fromkeys(("withdrawal_max", "injection_max", "flow_min", "flow_max"), "kg/s")
_UNITS |= dict.fromkeys(("inlet_p_min", "outlet_p_max"), "pa")
_UNLIMITED = re.compile(r"[+-]?(inf|1(\.0*)?e\+?100)", re.IGNORECASE)
_WIDEST_PIPE = 20  # m
_AIR = 0.02896  # kg/mol


@dataclass(frozen=True)
class Record:
    """One row. It may be shorter than its header."""

    section: str
    line: int
    cells: dict[str, str]

    def name(self, column: str) -> str:
        if column not in self.cells:
            raise InputError(f"The {self.section} in line {self.line} has no {column}. Add it.")
        return self.cells[column].strip("'\"").removesuffix(".0")

    def number(self, column: str, minimum: float = 0) -> float:
        what = f"The {column} of the {self.section} in line {self.line}"
        return checks.number(plain_number(self.name(column), what), what, minimum=minimum)

    def optional(self, column: str) -> float | None:
        return self.number(column, -checks.LARGEST) if column in self.cells else None

    def limit(self, column: str, scale: float = 1.0) -> float | None:
        """None where the column is missing, or its value stands for no limit."""
        if column not in self.cells or _UNLIMITED.fullmatch(self.name(column)):
            return None
        return self.number(column, -checks.LARGEST) * scale

    @property
    def arc(self) -> str:
        return f"{self.section}_{self.name('id')}"

    @property
    def is_on(self) -> bool:
        status = self.optional("status")
        if status not in (None, 0, 1):
            raise self.implausible("status", "Give 0 or 1")
        return status != 0

    def implausible(self, column: str, remedy: str) -> InputError:
        return InputError(
            f"The {column} of the {self.section} in line {self.line} is {self.name(column)}. "
            f"{remedy}, and check that the row has a value for each column."
        )


class _Case:
    def __init__(self, statements: Statements) -> None:
        self.statements = statements
        units = statements.scalars.get("units")
        if units and units.cell(0).strip("'\"").lower() != "si":
            raise InputError(
                f"The units in line {units.line} are {units.cell(0)[:20]}. Convert them to 'si'."
            )
        self.sound_speed = self._sound_speed()
        self.pressure = self.length = self.flow = 1.0
        flag = statements.scalars.get("is_per_unit") or statements.scalars.get("per_unit")
        if flag and _TRUTH[checks.choice(flag.cell(0), _TRUTH, "is_per_unit")]:
            self.pressure, self.length = self.scalar("base_pressure"), self.scalar("base_length")
            self.flow = self.scalar("base_flow", self.pressure / self.sound_speed)

    def _sound_speed(self) -> float:
        """As given, or from a² = zRT/M."""
        if "sound_speed" in self.statements.scalars:
            return self.scalar("sound_speed")
        if "gas_molar_mass" in self.statements.scalars:
            molar_mass = self.scalar("gas_molar_mass")
        else:
            molar_mass = self.scalar("gas_specific_gravity") * _AIR
        z, temperature = self.scalar("compressibility_factor", 1), self.scalar("temperature")
        return math.sqrt(z * self.scalar("R", 8.314) * temperature / molar_mass)

    def scalar(self, name: str, default: float | None = None) -> float:
        if (row := self.statements.scalars.get(name)) is not None:
            what = f"mgc.{name} in line {row.line}"
            return checks.number(plain_number(row.cell(0), what), what, minimum=1e-20)
        if default is None:
            raise InputError(f"There is no mgc.{name}. Add it.")
        return default

    def records(self, section: str) -> Iterator[Record]:
        matrix = self.statements.matrices.get(section)
        if matrix is None:
            return
        header = _header(matrix, section)
        ragged = len({len(row.cells) for row in matrix.rows}) > 1
        for row in matrix.rows:
            if header and ragged and len(row.cells) > len(header):
                raise InputError(
                    f"The {section} in line {row.line} has {len(row.cells)} values, and its header "
                    f"{len(header)}. Write numbers without separators, and names in quotes."
                )
            columns = header or _COLUMNS[section].split()
            yield Record(section, row.line, dict(zip(columns, row.cells, strict=False)))


def _header(matrix: Matrix, section: str) -> list[str]:
    """The columns that the comments before a matrix's first row name, if they do."""
    known = set(_COLUMNS[section].split())
    # They may follow a title with a colon, and run on over the next lines.
    lines = [_WORD.findall(line.lower().rpartition(":")[2]) for line in matrix.comments]
    starts = [i for i, words in enumerate(lines) if "id" in words and len(known & set(words)) > 1]
    if not starts:
        return []
    best = lines[starts[-1]]
    for words in lines[starts[-1] + 1 :]:
        if not words or words[0] not in known - set(best):
            break
        best = best + words
    best = ["status" if word in ("active", "is_active") else word for word in best]
    for column, unit in pairwise(best):
        if (
            column in _UNITS
            and unit[0] in "(["
            and unit[1:-1].strip() not in (_UNITS[column], "pu")
        ):
            raise InputError(
                f"The {section} section in line {matrix.line} has its {column} in {show(unit)}. "
                "Convert it to SI units."
            )
    return [word for word in best if word != "column_names" and word[0] not in "(["]


def parse_matgas(data: bytes, name: str) -> Network:
    statements = parse_statements(data)
    if "junction" not in statements.matrices:
        raise InputError("There is no mgc.junction. Give a MATGAS file.")
    case = _Case(statements)
    junctions = [(_junction(case, record), record.is_on) for record in case.records("junction")]
    everything = Network([node for node, _ in junctions], [], sound_speed=1, name="the junctions")
    off = {node.id for node, is_on in junctions if not is_on}
    takes = _capacities(case, everything, ("delivery", "transfer"), "withdrawal_max")
    supplies = _capacities(case, everything, ("receipt",), "injection_max")

    nodes, arcs = [], []
    for node in (node for node, is_on in junctions if is_on):
        kind = "exit" if node.id in takes else "entry" if node.id in supplies else "junction"
        nodes.append(replace(node, kind=kind, capacity=takes.get(node.id, supplies.get(node.id))))
        if kind == "exit" and node.id in supplies:
            nodes.append(
                replace(node, id=f"{node.id}/supply", kind="entry", capacity=supplies[node.id])
            )
            arcs.append(Arc(nodes[-1].id, nodes[-1].id, node.id))
    for section in _ARC_KINDS:
        found = (_arc(case, record) for record in case.records(section))
        arcs += [arc for arc in found if off.isdisjoint((arc.source, arc.target))]
    sloping = len({node.height for node in nodes}) > 1
    speed = case.sound_speed if sloping else None
    network = Network(nodes, arcs, flow_unit="kg/s", sound_speed=speed, name=name)
    largest = {
        record.arc: most
        for record in case.records("pipe")
        if (most := record.limit("p_max", case.pressure / physics.BAR)) is not None
    }
    network = with_pipe_pressures(network, largest)
    return replace(network, warnings=(*_skipped(case, name), *_ignored_limits(case, network)))


def _junction(case: _Case, record: Record) -> Node:
    low, high = (record.number(bound) * case.pressure / physics.BAR for bound in ("p_min", "p_max"))
    name, x, y = record.name("id"), record.optional("lon"), record.optional("lat")
    height = (record.optional("elevation") or 0) * case.length
    with naming(f"Line {record.line}"):
        return Node(name, "junction", low, high, x=x, y=y, height=height)


def _capacities(
    case: _Case, junctions: Network, sections: tuple[str, ...], column: str
) -> dict[str, float]:
    found: dict[str, float] = defaultdict(float)
    for record in (record for section in sections for record in case.records(section)):
        name = record.name("junction_id")
        with naming(f"Line {record.line}"):
            junctions.node(name)
        if record.is_on:
            unlimited = record.name(column).lower() in ("inf", "1e100", "1e+100")
            found[name] += math.inf if unlimited else record.number(column) * case.flow
    return dict(found)


def _arc(case: _Case, record: Record) -> Arc:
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


def _limits(case: _Case, record: Record) -> dict[str, Any]:
    found: dict[str, Any] = {key: record.limit(key, case.flow) for key in ("flow_min", "flow_max")}
    one_way = record.optional("is_bidirectional") == 0
    if record.section in ("compressor", "regulator"):
        found["inlet_min"] = record.limit("inlet_p_min", case.pressure / physics.BAR)
        found["outlet_max"] = record.limit("outlet_p_max", case.pressure / physics.BAR)
    if record.section == "compressor":
        # 0 compresses either way, 1 has no reverse flow, and 2 lets that pass uncompressed.
        directionality = record.optional("directionality")
        if directionality not in (None, 0, 1, 2):
            raise record.implausible("directionality", "Give 0, 1 or 2")
        found |= {"ratio_max": record.limit("c_ratio_max"), "reversible": directionality == 0}
        one_way = directionality == 1
    if one_way:
        found["flow_min"] = max(found["flow_min"] or 0.0, 0.0)
    return found


def _ignored_limits(case: _Case, network: Network) -> list[str]:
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
                    ignored[column].append(arc.id)
    return [
        f"Ignored the {column} of {count(len(names), 'arc')} in {network.name}: {listing(names)}."
        for column, names in ignored.items()
    ]


def _skipped(case: _Case, name: str) -> list[str]:
    matrices, lines = case.statements.matrices, case.statements.unknown
    others = [
        s for s, matrix in matrices.items() if matrix.rows and s not in (*_COLUMNS, "sources")
    ]
    candidates = [section for section in others if section.startswith("ne_")]
    kinds = {
        "candidates for expansion": candidates,
        "sections that are not modelled": [
            section for section in others if section not in candidates
        ],
    }
    warnings = [
        f"Skipped {what} in {name}: {listing(found, 8)}." for what, found in kinds.items() if found
    ]
    if lines:
        warnings.append(
            f"Skipped {count(len(lines), 'unknown statement')} in {name}, at line {listing(lines)}."
        )
    if losses := len(list(case.records("loss_resistor"))):
        warnings.append(f"Ignored the fixed pressure loss of {count(losses, 'arc')} in {name}.")
    return warnings
