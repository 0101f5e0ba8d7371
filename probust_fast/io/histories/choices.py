"""What the user says about a history's table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import option
from ...gas.network.names import fold
from ...gas.network.units import parse_unit, rate
from ..table import Row

COLUMNS = option("columns", python="columns=[date, node, flow]", flag="--columns DATE,NODE,FLOW")


def row_filter(heading: str, cell: str) -> str:
    """How a message asks for the rows that have this cell."""
    wanted = {heading: cell[:60]}
    return option("where", python=f"where={wanted}", flag=f'--where "{heading}={cell[:60]}"')


@dataclass(frozen=True)
class Choices:
    """As `read_history` describes them."""

    decimal: str | None = None
    unit: str | None = None
    columns: Sequence[str] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    blank: str = "gap"
    daily: str | None = None

    def __post_init__(self) -> None:
        checks.choice(self.blank, ("gap", "zero"), "The meaning of a blank")
        if self.daily is not None:
            checks.choice(self.daily, ("mean", "max"), "The daily value")
        if self.unit is not None and parse_unit(str(self.unit)) is None:
            rate(self.unit, "The history's unit")
        columns = self.columns.split(",") if isinstance(self.columns, str) else list(self.columns)
        if len(columns) not in (0, 3):
            raise InputError(f"The columns are {show(self.columns)}. Name three: DATE,NODE,FLOW.")
        if not hasattr(self.where, "items"):
            raise InputError(f"The filter is {show(self.where)}. Give values by column.")
        object.__setattr__(self, "columns", [str(name) for name in columns])


def key(name: str) -> str:
    """periodFrom, period_from and "Period from" are one column."""
    return re.sub(r"[\s_-]", "", fold(name))


def column_of(header: Row, name: str) -> int:
    keys = [key(cell) for cell in header.cells]
    if keys.count(key(name)) != 1:
        raise InputError(
            f"The header in line {header.line} has {keys.count(key(name))} columns {show(name)}. "
            + checks.suggestion(name, filter(None, header.cells))
        )
    return keys.index(key(name))
