"""Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click
from rich.console import Console

from ..log import logger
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
        click.echo(f"Warning: {printable(warning)}", file=sys.stderr)
    click.echo(render(tables), file=sys.stdout)  # a progress bar may stand in for these two


class _Notices(logging.Handler):
    """Prints the library's warnings at once, and shows its steps beside the bar."""

    def __init__(self, show_step: Callable[[str], None] | None) -> None:
        super().__init__()
        self._show_step = show_step

    def emit(self, record: logging.LogRecord) -> None:
        message = printable(record.getMessage())
        if record.levelno >= logging.WARNING:
            print(message, file=sys.stderr, flush=True)
        elif self._show_step:
            self._show_step(message)


@contextmanager
def _notices(show_step: Callable[[str], None] | None) -> Iterator[None]:
    handler, level = _Notices(show_step), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bar(unit: str | None = "samples") -> Iterator[Progress | None]:
    """Without a unit it shows the steps alone."""
    if not sys.stderr.isatty():
        with _notices(None):
            yield None
        return
    from rich import progress as bars

    step = bars.TextColumn("{task.description}", markup=False)
    done = f"{{task.completed:,.0f}} {unit}" if unit else ""
    parts = bars.BarColumn(), done, bars.TimeElapsedColumn(), step
    options = {"transient": True, "redirect_stdout": sys.stdout.isatty()}
    with bars.Progress(*parts, console=Console(stderr=True), **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task("Reading", total=None)
        with _notices(lambda text: bar.update(task, description=text)):
            yield lambda done, total: bar.update(task, completed=done, total=total, description="")
