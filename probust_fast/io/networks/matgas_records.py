"""The sections of a MATGAS file as records with named columns, and its scalars."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ...core import checks
from ...core.checks import count, show
from ...core.errors import InputError
from ..numbers import plain_number
from .matlab import Matrix, Statements

_ENDS = "id fr_junction to_junction"
_SWITCHES = "is_dispatchable status"
COLUMNS = {  # for a section without a header
    "junction": "id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon",
    "receipt": f"id junction_id injection_min injection_max injection_nominal {_SWITCHES}",
    "delivery": f"id junction_id withdrawal_min withdrawal_max withdrawal_nominal {_SWITCHES}",
    "pipe": f"{_ENDS} diameter length friction_factor p_min p_max status is_bidirectional",
    "short_pipe": f"{_ENDS} status is_bidirectional",
    "resistor": f"{_ENDS} drag diameter status is_bidirectional",
    "loss_resistor": f"{_ENDS} p_loss status is_bidirectional",
    "valve": f"{_ENDS} status",
    "regulator": f"{_ENDS} reduction_factor_min reduction_factor_max flow_min flow_max status",
    "compressor": f"{_ENDS} c_ratio_min c_ratio_max power_max flow_min flow_max "
    "inlet_p_min inlet_p_max outlet_p_min outlet_p_max status operating_cost directionality",
}
COLUMNS["transfer"] = COLUMNS["delivery"]
_SYNONYMS = {
    **dict.fromkeys(("active", "is_active", "in_service", "is_on", "on", "enabled"), "status"),
    **dict.fromkeys(("f_junction", "from_junction", "f_junc"), "fr_junction"),
    **dict.fromkeys(("t_junction", "t_junc"), "to_junction"),
    **{name.replace("_", ""): name for name in ("p_min", "p_max")},
    **{"junction_i": "id", "height": "elevation", "friction": "friction_factor"},
}
_TRUTH = {"0": False, "1": True, "false": False, "true": True}
_WORD = re.compile(r"\([^()]*\)|\[[^][]*\]|[^\s%,()\[\]]+")
_UNITS = {"diameter": "m", "length": "m", "elevation": "m", "p_min": "pa", "p_max": "pa"}
_UNITS |= dict.fromkeys(("withdrawal_max", "injection_max", "flow_min", "flow_max"), "kg/s")
_UNITS |= dict.fromkeys(("inlet_p_min", "outlet_p_max", "p_loss"), "pa")
UNLIMITED = re.compile(r"[+-]?(inf|1(\.0*)?e\+?100)", re.IGNORECASE)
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
        return self.cells[column].strip("'\" ").removesuffix(".0")

    def has(self, column: str) -> bool:
        """MATLAB has no empty cell in a matrix, so files write '' or NaN for one."""
        return column in self.cells and self.name(column).lower() not in ("", "nan")

    def number(self, column: str, minimum: float = 0) -> float:
        what = f"The {column} of the {self.section} in line {self.line}"
        return checks.number(plain_number(self.name(column), what), what, minimum=minimum)

    def optional(self, column: str) -> float | None:
        return self.number(column, -checks.LARGEST) if column in self.cells else None

    def coordinate(self, column: str) -> float | None:
        """Only pictures use it, so what is no number counts as missing."""
        try:
            return self.optional(column)
        except InputError:
            return None

    def limit(self, column: str, scale: float = 1.0) -> float | None:
        """None where the cell is missing or empty, or its value stands for no limit."""
        if not self.has(column) or UNLIMITED.fullmatch(self.name(column)):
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


class MatgasFile:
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
        for row, more in zip(matrix.rows, self._extensions(section, len(matrix.rows)), strict=True):
            if header and ragged and len(row.cells) > len(header):
                raise InputError(
                    f"The {section} in line {row.line} has {len(row.cells)} values, and its header "
                    f"{len(header)}. Write numbers without separators, and names in quotes."
                )
            columns = header or COLUMNS[section].split()
            yield Record(section, row.line, dict(zip(columns, row.cells, strict=False)) | more)

    def _extensions(self, section: str, rows: int) -> list[dict[str, str]]:
        """The further columns in mgc.SECTION_data, for each of the section's rows."""
        matrix = self.statements.matrices.get(f"{section}_data")
        if matrix is None or not matrix.rows:
            return [{}] * rows
        names = next((c for c in reversed(matrix.comments) if "column_names" in c), "")
        columns = [_SYNONYMS.get(word, word) for word in _WORD.findall(names.lower())[1:]]
        if len(matrix.rows) != rows or any(len(row.cells) != len(columns) for row in matrix.rows):
            raise InputError(
                f"The {section}_data in line {matrix.line} needs {count(rows, 'row')}, one for "
                f"each {section}, and a line %column_names% above it that names each of its "
                "columns."
            )
        return [dict(zip(columns, row.cells, strict=True)) for row in matrix.rows]


def _header(matrix: Matrix, section: str) -> list[str]:
    """The columns that the comments before a matrix's first row name, if they do."""
    known = set(COLUMNS[section].split())
    # They may follow a title with a colon, and run on over the next lines.
    lines = [_WORD.findall(line.lower().rpartition(":")[2]) for line in matrix.comments]
    lines = [[_SYNONYMS.get(word, word) for word in words] for words in lines]
    starts = [i for i, words in enumerate(lines) if "id" in words and len(known & set(words)) > 1]
    if not starts:
        return []
    best = lines[starts[-1]]
    for words in lines[starts[-1] + 1 :]:
        if not words or words[0] not in known - set(best):
            break
        best = best + words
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
