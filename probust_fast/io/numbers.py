"""Numbers as people write them. A table has one decimal mark, which its cells together reveal."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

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
_VOTES = 200
_TEXT = ". Give a number, or leave the cell empty for a gap."
_HUGE = f". Give a finite number, at most {checks.LARGEST:g}."
_OTHER_MARK = ". Use {!r} as the decimal mark throughout."
_UNCLEAR = (
    ", and no cell shows whether its mark is for decimals or for thousands. "
    f"Name the decimal mark with {option('decimal')}."
)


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
    values, faults = numbers_or_faults(cells, delimiter, decimal)
    for index, remedy in faults.items():
        raise InputError(f"{place(index)} is {fault_text(cells[index], remedy)}")
    return values


def fault_text(cell: str, remedy: str) -> str:
    return (show(_number(cell, ".")) if remedy is _HUGE else show(cell)) + remedy


def numbers_or_faults(
    cells: Sequence[str], delimiter: str, decimal: str | None
) -> tuple[Floats, dict[int, str]]:
    """A cell that cannot be read is NaN too. By index, these have the end of their message."""
    mark = decimal if decimal is not None else _decimal_mark(cells)
    is_unclear = mark is None
    mark = checks.choice("." if mark is None else mark, _PATTERNS, "The decimal mark")
    faults: dict[int, str] = {}
    values = _all_plain(cells, mark)
    if values is None:
        values = np.array([_number(cell, mark) for cell in cells], float)
        for index in np.flatnonzero(np.isnan(values)).tolist():
            if not is_gap(cells[index]):
                faults[index] = _OTHER_MARK.format(mark) if is_number(cells[index]) else _TEXT
    if is_unclear:
        # Where commas part the cells, a point is a decimal point.
        marks = "," if delimiter == "," else ".,"
        faults |= {index: _UNCLEAR for index, _ in _with_marks(cells, marks)}
    faults |= dict.fromkeys(np.flatnonzero(np.abs(values) > checks.LARGEST).tolist(), _HUGE)
    values[list(faults)] = math.nan
    return values, dict(sorted(faults.items()))


def _all_plain(cells: Sequence[str], mark: str) -> Floats | None:
    """The quick way, for a table that a program wrote."""
    text = "".join(cells)
    if not text.isascii() or text.encode().translate(None, f"-+0123456789eE{mark}".encode()):
        return None
    cells = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    try:
        filled = [cell or "nan" for cell in cells] if "" in cells else cells
        return np.fromiter(map(float, filled), float, len(cells))
    except ValueError:
        return None


def _number(cell: str, mark: str) -> float:
    if isinstance(cell, Typed):
        return float(cell)
    return float(cell.translate(_TO_PLAIN[mark])) if _PATTERNS[mark].fullmatch(cell) else math.nan


def _with_marks(cells: Sequence[str], marks: str) -> Iterator[tuple[int, str]]:
    for index, cell in enumerate(cells):
        if (marks[0] in cell or marks[-1] in cell) and not isinstance(cell, Typed):
            yield from [(index, cell)] * is_number(cell)


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """By a vote, so that a column of other numbers does not decide."""
    fitting = (
        [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        for _, cell in _with_marks(cells, ".,")
    )
    votes = Counter(islice((fits[0] for fits in fitting if len(fits) == 1), _VOTES))
    return votes.most_common(1)[0][0] if votes else None
