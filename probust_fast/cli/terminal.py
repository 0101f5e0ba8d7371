"""Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from ..radial.engine import Progress
from ..results import Result, plain
from .errors import printable

_GUARANTEES = {"exact": "exact", "upper": "an upper bound", "lower": "a lower bound"}


def report(
    result: Result,
    tables: Iterable[Table],
    flags: Mapping[str, Any],
    settings: Mapping[str, Any],
    **extra: Any,
) -> None:
    if flags["as_json"]:
        document = result.to_dict() | extra
        document["settings"] = plain(settings) | document["settings"]
        click.echo(json.dumps(document, indent=2, allow_nan=False))
        return
    for warning in result.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    show_tables(tables)


def show_tables(tables: Iterable[Table]) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    with console.capture() as capture:
        for index, table in enumerate(tables):
            if index:
                console.print()
            console.print(table)
    text = "\n".join(line.rstrip() for line in capture.get().splitlines())
    click.echo(text.encode(console.encoding, "replace").decode(console.encoding))


def facts(*rows: tuple[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(name, Text(printable(value)))
    return table


def columns(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    most: int | None = None,
    justify: JustifyMethod = "right",
) -> Table:
    """Names on the left, figures on the right. Rows beyond `most` are counted."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(
            Text(printable(header)), justify=justify if index else "left", overflow="fold"
        )
    for row in rows[:most]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if most is not None and len(rows) > most:
        table.add_row(f"and {len(rows) - most:,} more")
    return table


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.5g}"


def with_error(probability: float, std_error: float, guarantee: str) -> str:
    """As many digits as the error warrants."""
    digits = min(max(1 - math.floor(math.log10(std_error)), 4), 12) if std_error else 4
    return f"{probability:.{digits}f} ± {std_error:.{digits}f} ({_GUARANTEES[guarantee]})"


@contextmanager
def progress_bar(unit: str = "rays") -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars

    parts = bars.BarColumn(), f"{{task.completed:,.0f}} {unit}", bars.TimeElapsedColumn()
    with bars.Progress(*parts, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
