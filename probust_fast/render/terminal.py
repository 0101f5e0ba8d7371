"""Renders tables for a terminal."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ..core.tables import Cell, Facts, Part, Table
from ..core.text import cell_text, header_text, printable


def render(parts: Iterable[Part]) -> str:
    """For standard output, in its width and encoding."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    with console.capture() as capture:
        for index, part in enumerate(part for part in parts if part.rows):
            if index:
                console.print()
            console.print(_facts(part) if isinstance(part, Facts) else _table(part))
    text = "\n".join(line.rstrip() for line in capture.get().splitlines())
    return text.encode(console.encoding, "replace").decode(console.encoding)


def _facts(facts: Facts) -> RichTable:
    grid = RichTable.grid(padding=(0, 2))
    grid.add_column(style="bold")
    grid.add_column(overflow="fold")
    for name, value in facts.rows:
        grid.add_row(_literal(name), _literal(value))
    return grid


def _table(table: Table) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(table.columns):
        grid.add_column(
            _literal(header_text(column)),
            justify="right" if index and not table.prose else "left",
            overflow="fold",
        )
    shown = table.rows[: table.leading]
    for row in shown:
        grid.add_row(*map(_literal, row))
    if len(shown) < len(table.rows):
        grid.add_row(f"and {len(table.rows) - len(shown):,} more")
    return grid


def _literal(cell: Cell) -> Text:
    return Text(printable(cell_text(cell)))
