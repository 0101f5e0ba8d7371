"""Finds a history's header and its days, among titles, units, totals and repeated headers."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, takewhile

from ...core.checks import count, listing, show
from ...core.dates import is_date, iso_dates, readings
from ...core.errors import InputError
from ...core.notices import Notice
from ...gas.network.names import fold
from ..numbers import is_gap, is_number
from ..table import Row, Table, check_width

_DATE_NAME = re.compile(
    r"(?:gas)?[ _-]?(?:date|day|datum|tag|time|timestamp|datetime|period)", re.I
)
_SUMMARY = re.compile(
    r"total|gesamt|summe|mittel|\b(?:sum|mean|median|average|avg|all|min|max)(?:imum)?\b", re.I
)
TITLE_ROWS = 100


@dataclass(frozen=True)
class Body:
    """The part of a table that holds the days. `labels` are the header's other rows."""

    header: Row
    date_column: int
    rows: list[Row]
    warnings: list[Notice]
    labels: list[Row]
    titles: list[Row]

    @property
    def other_columns(self) -> list[int]:
        """Those with a name or a value."""
        return [
            column
            for column in range(len(self.header.cells))
            if column != self.date_column
            and any(row.cell(column) for row in chain([self.header], self.rows))
        ]


def find_body(table: Table, name: str, place: tuple[int, int] | None = None) -> Body:
    """`place` is the header's index and its date column, if they are known."""
    start, date_column = place or _find_header(table.rows[:TITLE_ROWS])
    header = table.rows[start]
    above = [
        row
        for row in table.rows[max(start - 1, 0) : start]
        if _is_label(row, header, date_column, 2)
    ]
    below = [
        *takewhile(
            lambda row: _is_label(row, header, date_column), table.rows[start + 1 : start + 3]
        )
    ]
    widest = max([header, *below], key=lambda row: max(i for i, c in enumerate(row.cells) if c))
    rows, skipped = _in_order_of(header, date_column, table.rows[start + 1 + len(below) :])
    labels = [row.cell(date_column) for row in rows]
    dated = list(map(_is_day, labels))
    numbered = 2 * sum(map(is_number, labels)) > len(labels)
    some_dated = any(dated) or numbered
    days, strays = [], []
    for row, label, has_date in zip(rows, labels, dated, strict=True):
        if not has_date and not _may_be_a_day(row, date_column, some_dated):
            skipped.append(row.line)
            continue
        if is_gap(label):
            raise InputError(f"Line {row.line} has loads but no date. Add it, or remove the line.")
        check_width(row, widest)
        days.append(row)
        strays += [] if has_date else [row]
    if not days:
        raise InputError(
            f"No loads follow the header in line {header.line}. Add a row for each day."
        )
    if 0 < len(strays) <= len(days) / 2:
        raise InputError(
            f"Line {strays[0].line} has {show(strays[0].cell(date_column))} where the others have "
            "a date. Give its date, or remove the line if it is no day."
        )
    lines = listing(sorted(skipped))
    warning = Notice(
        "lines-without-day",
        f"Skipped {count(len(skipped), 'line')} of {name} without a day: {lines}.",
    )
    header = Row(header.line, header.cells + [""] * (len(widest.cells) - len(header.cells)))
    warnings = [*table.warnings, *[warning] * bool(skipped)]
    return Body(header, date_column, days, warnings, [*below, *above], table.rows[:start])


def _is_label(row: Row, header: Row, date_column: int, least: int = 1) -> bool:
    """A row of units, directions or other names."""
    cells = [cell for column, cell in enumerate(row.cells) if cell and column != date_column]
    is_words = not any(is_number(cell) or is_gap(cell) or is_date(cell) for cell in cells)
    label = row.cell(date_column)
    is_repeat = set(_folded(row)) == set(_folded(header))
    return len(cells) >= least and is_words and not is_repeat and not any(map(str.isdigit, label))


def dates_of(body: Body, name: str) -> list[str] | None:
    labels = [row.cell(body.date_column) for row in body.rows]
    dates = iso_dates(labels)
    if dates is None and is_date(labels[0]):
        wrong = next((row for row in body.rows if not readings([row.cell(body.date_column)])), None)
        cause = "their day and month cannot be told apart"
        if wrong:
            cause = f"{show(wrong.cell(body.date_column))} in line {wrong.line} is no date"
        text = (
            f"The dates of {name} are kept as written, since {cause}. Nothing is known by season."
        )
        body.warnings.append(Notice("unread-dates", text))
    return dates


def _may_be_a_day(row: Row, date_column: int, among_dates: bool) -> bool:
    """For a row without a date. Among dates or numbers, words alone stand for something else."""
    label = row.cell(date_column)
    only_words = not is_gap(label) and not any(map(str.isdigit, label))
    if _SUMMARY.search(label or row.cells[0]) or (among_dates and only_words):
        return False
    return any(map(is_number, row.cells))


def _folded(row: Row) -> list[str]:
    return ["date" if _DATE_NAME.fullmatch(cell) else fold(cell) for cell in row.cells]


@lru_cache(maxsize=256)  # a long table repeats each date
def _is_day(label: str) -> bool:
    return is_date(label) or bool(readings([label]))


def _in_order_of(header: Row, date_column: int, rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Exports that were pasted together repeat their header, perhaps in another order.

    Returns the other rows, with their cells in the first header's order, and the headers' lines.
    """
    spelt = _folded(header)
    names = set(spelt) - {""}
    order: list[int] = []
    kept: list[Row] = []
    repeats = []
    for row in rows:
        cells = [] if _is_day(row.cell(date_column)) else _folded(row)
        if cells == spelt:
            order, latest = [], row
        elif set(cells) - {""} == names and len(names) >= len(spelt) - 1 and cells:
            order, latest = [[*cells, ""].index(name) for name in spelt], row
        elif "date" in cells and (kept or len(names & set(cells)) > 1):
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
        if not dated or not any(map(is_number, row.cells)):
            continue
        above = [i for i in range(index) if not any(map(is_date, rows[i].cells))]
        if above:
            score, leftmost = max((_header_score(rows[i], c, i), -c) for c in dated for i in above)
            names, has_date_name, header = score
            # A title with a date below it is no header.
            if names > 1 or has_date_name or len(row.cells) == 2:
                return header, -leftmost
    named = [
        (sum(map(bool, row.cells)), -index, column)
        for index, row in enumerate(rows)
        if len(row.cells) > 1
        for column in [i for i, cell in enumerate(row.cells) if _DATE_NAME.fullmatch(cell)][:1]
    ]
    if named:
        _, index, column = max(named)
        return -index, column
    raise InputError(
        "There is no header above a column of dates. Start with a row such as 'date,exit1,exit2', "
        "with commas, semicolons or tabs between the cells."
    )


def _header_score(row: Row, date_column: int, index: int) -> tuple[int, bool, int]:
    names = {cell for i, cell in enumerate(row.cells) if cell and i != date_column}
    return len(names), bool(_DATE_NAME.fullmatch(row.cell(date_column))), index
