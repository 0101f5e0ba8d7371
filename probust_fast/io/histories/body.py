"""Finds a history's header and its days, among titles, units, totals and repeated headers."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, takewhile
from operator import itemgetter

from ...core.checks import count, listing, show
from ...core.dates import is_date, is_iso, readings
from ...core.errors import InputError
from ...core.notices import Notice, warn
from ...gas.network.names import fold
from ..numbers import is_gap, is_number
from ..table import Row, Table, check_width, named_width
from .roles import find_roles, role_of

_DATE_NAME = re.compile(
    r"(?:gas)?[ _-]?(?:date|day|datum|tag|time|timestamp|datetime|period)", re.I
)
SUMMARY = re.compile(
    r"total|gesamt|summe|mittel|\b(?:sum|mean|median|average|avg|all|min|max)(?:imum)?\b", re.I
)
TITLE_ROWS = 100


@dataclass(frozen=True)
class Body:
    """The part of a table that holds the days.

    `labels` are the header's other rows. `titles` stand above it, and `notes` among or below the
    days.
    """

    header: Row
    date_column: int
    rows: list[Row]
    warnings: list[Notice]
    labels: list[Row]
    titles: list[Row]
    notes: list[Row]

    def column(self, column: int) -> Sequence[str]:
        is_named = column < len(self.header.cells)
        return list(self.down(column)) if is_named else [""] * len(self.rows)

    def down(self, column: int) -> Iterator[str]:
        """For a look at its first cells."""
        return map(itemgetter(column), self._even)

    def across(self, columns: Sequence[int]) -> list[str]:
        """Their cells, row after row."""
        if len(columns) < 2:
            return [cell for column in columns for cell in self.down(column)]
        return list(chain.from_iterable(map(itemgetter(*columns), self._even)))

    @cached_property
    def _even(self) -> list[list[str]]:
        """The rows, none shorter than the header."""
        width, rows = len(self.header.cells), (row.cells for row in self.rows)
        return [row if len(row) >= width else row + [""] * (width - len(row)) for row in rows]

    @cached_property
    def other_columns(self) -> list[int]:
        """Those with a name or a value."""
        return [
            column
            for column, heading in enumerate(self.header.cells)
            if column != self.date_column and (heading or any(self.down(column)))
        ]

    def roles(self, taken: Collection[int] = ()) -> dict[str, int]:
        """Those `taken` are the nodes and the flow of a long table."""
        free = (column for column in self.other_columns if column not in taken)
        return find_roles(((c, self.header.cell(c), self.down(c)) for c in free), bool(taken))

    @property
    def remarks(self) -> list[str]:
        """The cells of its titles and notes."""
        rows = [row for row in self.titles if row not in self.labels] + self.notes[-TITLE_ROWS:]
        return [cell for row in rows for cell in row.cells if cell]


def find_body(table: Table, name: str, place: tuple[int, int] | None = None) -> Body:
    """`place` is the header's index and its date column, if they are known."""
    start, date_column = place or _find_header(table.rows[:TITLE_ROWS])
    header = table.rows[start]
    before, after = table.rows[max(start - 1, 0) : start], table.rows[start + 1 : start + 4]
    above = [row for row in before if _is_label(row, header, date_column, 2)]
    below = list(takewhile(lambda row: _is_label(row, header, date_column), after))
    widest = max([header, *below], key=named_width)
    rest = table.rows[start + 1 + len(below) :]
    dated = _day_labels({row.cell(date_column) for row in rest})
    rows, repeats = _in_order_of(header, date_column, rest, dated)
    if repeats:
        dated = _day_labels({row.cell(date_column) for row in rows})
    days, notes = _days(rows, date_column, dated, widest)
    if not days:
        raise InputError(
            f"No loads follow the header in line {header.line}. Add a row for each day."
        )
    warnings = list(table.warnings)
    if skipped := sorted(repeats + [row.line for row in notes]):
        text = f"Skipped {count(len(skipped), 'line')} of {name} without a day: {listing(skipped)}."
        warnings += warn("lines-without-day", text)
    header = Row(header.line, header.cells + [""] * (len(widest.cells) - len(header.cells)))
    return Body(header, date_column, days, warnings, [*below, *above], table.rows[:start], notes)


def _day_labels(labels: set[str]) -> set[str]:
    """Numbers are dates only if all of them are, since they may just count the days."""
    written = labels if is_iso(labels) else set(filter(is_date, labels))
    others = {label for label in labels - written if readings([label])}
    are_dates = written or not any(map(is_number, labels - others))
    return written | others if are_dates else written


def _days(
    rows: list[Row], date_column: int, dated: set[str], widest: Row
) -> tuple[list[Row], list[Row]]:
    """The rows that are days, and the others."""
    labels, width = [row.cell(date_column) for row in rows], named_width(widest)
    some_dated = bool(dated) or 2 * sum(map(is_number, labels)) > len(labels)
    days, notes, strays = [], [], []
    for row, label in zip(rows, labels, strict=True):
        if label not in dated:
            if not _may_be_a_day(row, date_column, some_dated):
                notes.append(row)
                continue
            if is_gap(label):
                raise InputError(
                    f"Line {row.line} has loads but no date. Add it, or remove the line."
                )
            strays.append(row)
        if len(row.cells) != width:
            check_width(row, widest)
        days.append(row)
    if 0 < len(strays) <= len(days) / 2:
        raise InputError(
            f"Line {strays[0].line} has {show(strays[0].cell(date_column))} where the others have "
            "a date. Give its date, or remove the line if it is no day."
        )
    return days, notes


def _is_label(row: Row, header: Row, date_column: int, least: int = 1) -> bool:
    """A row of units, directions or other names."""
    cells = [cell for column, cell in enumerate(row.cells) if cell and column != date_column]
    is_words = _is_words(cells) and not any(map(is_gap, cells))
    label = row.cell(date_column)
    is_repeat = set(_folded(row)) == set(_folded(header))
    return len(cells) >= least and is_words and not is_repeat and not any(map(str.isdigit, label))


def _is_words(cells: list[str]) -> bool:
    return not any(is_number(cell) or is_date(cell) for cell in cells)


def _may_be_a_day(row: Row, date_column: int, among_dates: bool) -> bool:
    """For a row without a date. Among dates or numbers, words alone stand for something else."""
    label = row.cell(date_column)
    only_words = not is_gap(label) and not any(map(str.isdigit, label))
    if SUMMARY.search(label or row.cells[0]) or (among_dates and only_words):
        return False
    return any(map(is_number, row.cells))


def _folded(row: Row) -> list[str]:
    return ["date" if _DATE_NAME.fullmatch(cell) else fold(cell) for cell in row.cells]


def _in_order_of(
    header: Row, date_column: int, rows: list[Row], dated: set[str]
) -> tuple[list[Row], list[int]]:
    """Exports that were pasted together repeat their header, perhaps in another order.

    Returns the other rows, with their cells in the first header's order, and the headers' lines.
    """
    spelt = _folded(header)
    names = set(spelt) - {""}
    order: list[int] = []
    kept: list[Row] = []
    repeats = []
    for row in rows:
        if not order and row.cell(date_column) in dated:
            kept.append(row)
            continue
        cells = [] if row.cell(date_column) in dated else _folded(row)
        if cells == spelt:
            order, latest = [], row
        elif set(cells) - {""} == names and len(names) >= len(spelt) - 1 and cells:
            order, latest = [[*cells, ""].index(name) for name in spelt], row
        elif "date" in cells and _is_words(row.cells) and (kept or len(names & set(cells)) > 1):
            raise InputError(
                f"Line {row.line} is a second header, with other columns than line {header.line}. "
                "Put each node in one column, under one header."
            )
        else:
            if order and any(map(is_number, row.cells)):
                check_width(row, latest)
            kept.append(Row(row.line, [row.cell(i) for i in order]) if order else row)
            continue
        repeats.append(row.line)
    return kept, repeats


def _find_header(rows: list[Row]) -> tuple[int, int]:
    """The header's index and its date column. Titles may stand above it, and units below."""
    for index, row in enumerate(rows):
        dated = [i for i, cell in enumerate(row.cells) if is_date(cell)]
        if dated:
            named = {
                i for r in rows[:index] for i, c in enumerate(r.cells) if _DATE_NAME.fullmatch(c)
            }
            dated += [i for i in named if readings([row.cell(i)])]  # a number under such a heading
        if not dated or not any(map(is_number, row.cells)):
            continue
        above = [i for i in range(index) if not any(map(is_date, rows[i].cells))]
        if above:
            score, leftmost = max((_header_score(rows[i], c, i), -c) for c in dated for i in above)
            names, fit, header = score
            # A title with a date below it is no header.
            if names > 1 or fit > 0 or len(row.cells) == 2:
                return header, -leftmost
    headers = [
        (sum(map(bool, row.cells)), -index, column)
        for index, row in enumerate(rows)
        if len(row.cells) > 1
        for column in [i for i, cell in enumerate(row.cells) if _DATE_NAME.fullmatch(cell)][:1]
    ]
    if headers:
        _, index, column = max(headers)
        return -index, column
    for index, (upper, row) in enumerate(pairwise(rows)):  # a spreadsheet's numbers for dates
        if len(row.cells) > 1 and readings(row.cells[:1]) and _is_words(upper.cells):
            return index, 0
    raise InputError(
        "There is no header above a column of dates. Start with a row such as 'date,exit1,exit2', "
        "with commas, semicolons or tabs between the cells."
    )


def _header_score(row: Row, date_column: int, index: int) -> tuple[int, int, int]:
    names = {cell for i, cell in enumerate(row.cells) if cell and i != date_column}
    heading = row.cell(date_column)
    fit = bool(_DATE_NAME.fullmatch(heading)) - (role_of(heading) in ("end", "revision"))
    return len(names), fit, index
