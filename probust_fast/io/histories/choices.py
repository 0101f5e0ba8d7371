"""What the user says about a history's table."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...core import checks
from ...core.checks import show
from ...core.clock import known_zone
from ...core.errors import InputError
from ...core.notices import option
from ...gas.network.names import fold
from ...gas.network.units import parse_unit, rate
from ..meters import Names
from ..table import Row

COLUMNS = option("columns", python="columns=[date, node, flow]", flag="--columns DATE,NODE,FLOW")
UNIT = option("unit", flag="--history-unit")


def quoted(word: str) -> str:
    """For a shell."""
    return shlex.quote(word) if {*word} & {*'"$`\\!'} else f'"{word}"'


def unit_hint(unit: str) -> str:
    return option("unit", python=f"unit={unit!r}", flag=f"--history-unit {quoted(unit)}")


def row_filter(heading: str, cells: Sequence[str]) -> str:
    """How a message asks for the rows that have one of these cells."""
    wanted = {heading: cells[0] if len(cells) == 1 else list(cells)}
    flags = " ".join(f"--where {quoted(f'{heading}={cell}')}" for cell in cells)
    return option("where", python=f"where={wanted}", flag=flags)


@dataclass(frozen=True)
class Choices:
    """As `read_history` describes them."""

    decimal: str | None = None
    unit: str | None = None
    names: Names | None = None
    columns: Sequence[str] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    blank: str = "gap"
    daily: str | None = None
    sheet: Any = ()
    timezone: str | None = None
    exits_negative: bool = False

    def __post_init__(self) -> None:
        checks.choice(self.blank, ("gap", "zero"), "The meaning of a blank")
        checks.flag(self.exits_negative, option("exits_negative"))
        if self.daily is not None:
            checks.choice(self.daily, ("mean", "max"), "The daily value")
        if self.unit is not None and parse_unit(str(self.unit)) is None:
            rate(self.unit, "The history's unit")
        columns = self.columns.split(",") if isinstance(self.columns, str) else list(self.columns)
        if len(columns) not in (0, 3):
            raise InputError(f"The columns are {show(self.columns)}. Name three: DATE,NODE,FLOW.")
        if not hasattr(self.where, "items"):
            raise InputError(f"The filter is {show(self.where)}. Give values by column.")
        where: dict[str, list[str]] = {}
        for heading, wanted in self.where.items():
            same = next((other for other in where if key(other) == key(str(heading))), str(heading))
            where.setdefault(same, []).extend(_texts(wanted))
        vars(self).update(
            columns=_texts(columns),
            where=where,
            sheet=_texts(() if self.sheet is None else self.sheet),
            timezone=None if self.timezone is None else known_zone(self.timezone),
        )

    def filters(self, heading: str) -> bool:
        return key(heading) in map(key, self.where)


def _texts(given: Any) -> list[str]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given)) if is_many else [str(given)]


def key(name: str) -> str:
    """periodFrom, period_from and "Period from:" are one column."""
    return re.sub(r"[\s_:]|(?<=\w)-", "", fold(name))


def column_of(header: Row, name: str) -> int:
    keys = [key(cell) for cell in header.cells]
    if keys.count(key(name)) != 1:
        raise InputError(
            f"The header in line {header.line} has {keys.count(key(name))} columns {show(name)}. "
            + checks.suggestion(name, filter(None, header.cells))
        )
    return keys.index(key(name))
