"""Numbers as people write them. A table has one decimal mark, which its cells together reveal."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..core import checks
from ..core.arrays import Floats
from ..core.checks import show
from ..core.errors import InputError
from ..core.notices import option

_GAPS = {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
_SPACES = " '’\u00a0\u202f\u2009"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}


class Typed(str):
    """A cell that was a number already, so that no decimal mark applies to it."""


def plain_number(text: str, what: str) -> float:
    """In a format that has only the decimal point."""
    try:
        return checks.number(float(text.replace("_", "?")), what)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{what} is {show(text)}. Give a number, with a decimal point.") from None


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def is_number(cell: str) -> bool:
    return isinstance(cell, Typed) or any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def parse_numbers(
    cells: Sequence[str], place: Callable[[int], str], delimiter: str, decimal: str | None
) -> Floats:
    """A gap becomes NaN. `place` names a cell, by its index, for a message."""
    if decimal is None:
        decimal = _decimal_mark(cells, place, delimiter)
    checks.choice(decimal, _PATTERNS, "The decimal mark")
    pattern, plain = _PATTERNS[decimal], _TO_PLAIN[decimal]
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        if isinstance(cell, Typed):
            values[index] = float(cell)
        elif pattern.fullmatch(cell):
            values[index] = float(cell.translate(plain))
        elif is_gap(cell):
            values[index] = math.nan
        else:
            remedy = f"Use {decimal!r} as the decimal mark throughout" if is_number(cell) else None
            raise InputError(
                f"{place(index)} is {show(cell)}. "
                f"{remedy or 'Give a number, or leave the cell empty for a gap'}."
            )
    for index in np.flatnonzero(np.abs(values) > checks.LARGEST).tolist():
        checks.number(values[index], place(index))
    return values


def _decimal_mark(cells: Sequence[str], place: Callable[[int], str], delimiter: str) -> str:
    unclear = None
    for index, cell in enumerate(cells):
        if ("." in cell or "," in cell) and not isinstance(cell, Typed):
            fits = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                return fits[0]
            # Where commas part the cells, a point is a decimal point.
            if fits and unclear is None and ("," in cell or delimiter != ","):
                unclear = index
    if unclear is not None:
        raise InputError(
            f"{place(unclear)} is {show(cells[unclear])}, and no cell shows whether its mark is "
            f"for decimals or for thousands. Name the decimal mark with {option('decimal')}."
        )
    return "."
