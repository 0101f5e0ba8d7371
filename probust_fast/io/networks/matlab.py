"""The statements of a MATGAS file: scalars and matrices. They are parsed, and never evaluated."""

import re
from dataclasses import dataclass, field

from ...core.errors import InputError
from ..table import Row
from ..text import decode

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|%.*|\.\.\..*|[;=\[\]{}]|[^\s,;=\[\]{}%]+""")
_FRAME = ("function", "end", "return")


@dataclass
class Matrix:
    """`comments` are the lines just above it, and before its first row."""

    line: int
    comments: list[str]
    rows: list[Row] = field(default_factory=list)


@dataclass
class Statements:
    """By field of `mgc`. `unknown` has the lines that are neither."""

    scalars: dict[str, Row] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    unknown: list[int] = field(default_factory=list)


def parse_statements(data: bytes) -> Statements:
    found = Statements()
    comments: list[str] = []
    matrix: Matrix | None = None
    tokens: list[str] = []
    in_block_comment = False
    for number, line in enumerate(decode(data).split("\n"), 1):
        if line.strip() in ("%{", "%}") or in_block_comment:
            in_block_comment = line.strip() != "%}"
            continue
        tokens += _TOKEN.findall(line)
        remark = tokens.pop() if tokens and tokens[-1].startswith(("%", "...")) else ""
        if remark.startswith("..."):
            continue
        if not tokens and remark.strip("% "):
            (matrix.comments if matrix and not matrix.rows else comments).append(remark)
        cells: list[str] = []
        for token in [*tokens, ";"] if tokens else []:
            if matrix is None and token in ("[", "{"):
                matrix = Matrix(number, comments)
                found.matrices[_matrix_name(cells, number, found)] = matrix
                cells = []
            elif matrix is not None and token in ("=", "[", "{"):
                raise InputError(
                    f"The matrix of line {matrix.line} has no ']' before line {number}. Add it."
                )
            elif token in (";", "]", "}"):
                if matrix is not None and cells:
                    matrix.rows.append(Row(number, cells))
                elif cells:
                    _assign(cells, number, found)
                matrix, cells = matrix if token == ";" else None, []
            else:
                cells.append(token)
        comments, tokens = [] if tokens else comments, []
    if matrix is not None:
        raise InputError(
            f"The matrix of line {matrix.line} has no ']'. The file seems cut off; copy it again."
        )
    found.matrices.pop("", None)
    return found


def _field(cells: list[str]) -> str:
    named = len(cells) > 1 and cells[1] == "=" and re.fullmatch(r"mgc\.\w+", cells[0])
    return cells[0].removeprefix("mgc.") if named else ""


def _matrix_name(cells: list[str], line: int, found: Statements) -> str:
    name = _field(cells) if len(cells) == 2 else ""
    if not name:
        found.unknown.append(line)
    elif name in found.matrices:
        raise InputError(f"Line {line} sets mgc.{name} a second time. Join the two.")
    return name


def _assign(cells: list[str], line: int, found: Statements) -> None:
    if name := _field(cells):
        found.scalars[name] = Row(line, [" ".join(cells[2:])])
    elif cells[0] not in _FRAME:
        found.unknown.append(line)
