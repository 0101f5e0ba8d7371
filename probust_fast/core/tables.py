"""Tables that know no medium. Their cells keep their numbers, and a renderer formats them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Number(NamedTuple):
    """`style` is a format specification, for where the number is shown as text."""

    value: float
    style: str = ".5g"
    unit: str | None = None


class Share(NamedTuple):
    """Shown in per cent."""

    value: float


class Probability(NamedTuple):
    value: float
    std_error: float
    guarantee: str


class Risk(NamedTuple):
    """`bound` is given where the value cannot be trusted."""

    value: float
    std_error: float
    bound: float | None


class DayLabel(NamedTuple):
    """As a history labels it."""

    label: str


Cell = DayLabel | str | int | float | Number | Share | Probability | Risk | None


class Column(NamedTuple):
    header: str
    unit: str | None = None


@dataclass(frozen=True)
class Facts:
    """A few named values."""

    title: str
    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """The first column names the rows. The others hold figures, unless they are `prose`.

    It has all its rows. Where space is short, the first `leading` ones are enough. The one that
    `is_main` stands for the result where there is room for one table only.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    leading: int | None = None
    prose: bool = False
    is_main: bool = False


Part = Facts | Table
