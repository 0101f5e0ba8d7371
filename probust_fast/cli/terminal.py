"""Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click
from rich.console import Console

from ..report.tables import Part
from ..report.terminal import render
from ..report.text import printable
from ..results import Result, plain
from ..sampling.sampler import Progress


def report(
    result: Result,
    tables: Iterable[Part],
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
    click.echo(render(tables))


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
