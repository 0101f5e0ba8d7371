"""Delimited text as rows of trimmed cells."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ..core.errors import InputError
from ..core.notices import Notice
from .text import decode

_DELIMITERS = "\t;,|"  # on a tie the earlier wins, since a comma may be a decimal mark
_SAMPLE_ROWS = 200
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060"))


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """Rows that are not empty."""

    rows: list[Row]
    delimiter: str
    warnings: tuple[Notice, ...] = ()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and the search for some would cost more than in proportion to them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def visible(text: str) -> str:
    return text if text.isascii() else text.translate(_INVISIBLE)


def parse_table(data: bytes) -> Table:
    text = visible(decode(data))
    hint = re.match(r'"?sep=(.)"? *(?=\n)', text)  # Excel's own first line
    text = text[hint.end() :] if hint else text
    delimiter = hint[1] if hint and hint[1] in _DELIMITERS else _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            trimmed = list(map(str.strip, cells))
            if any(trimmed):
                rows.append(Row(reader.line_num, trimmed))
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} is not part of a table ({error}). Check its quotation marks."
        ) from None
    return Table(rows, delimiter)


def _delimiter(text: str) -> str:
    """The one that cuts the most rows into the same number of cells."""

    def agreement(delimiter: str) -> int:
        try:
            rows = list(islice(csv.reader(io.StringIO(text), delimiter=delimiter), _SAMPLE_ROWS))
        except csv.Error:
            return 0
        return sum(n for _, n in Counter(len(row) for row in rows if len(row) > 1).most_common(1))

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS if delimiter in text}
    best = max(scores.values(), default=0)
    return next((d for d, score in scores.items() if score >= 0.8 * best), ",")


def named_width(header: Row) -> int:
    return max(i for i, cell in enumerate(header.cells) if cell) + 1


def check_width(row: Row, header: Row) -> None:
    """A cell too many or too few would move every later load to another node."""
    named = named_width(header)
    if len(row.cells) < named or any(row.cells[named:]):
        raise InputError(
            f"Line {row.line} has {len(row.cells)} cells, and the header in line {header.line} has "
            f"{named}. Check for a cut-off line or a stray separator; leave a gap as an empty cell."
        )
