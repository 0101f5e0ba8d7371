"""Results go to standard output; warnings and progress to standard error."""

from __future__ import annotations

import io
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import click
from rich.console import Console

from ..core.errors import UnwrittenError
from ..core.log import logger
from ..core.notices import notices
from ..core.results import Result, plain
from ..core.tables import Part
from ..core.text import printable, reading_text
from ..render.files.write import as_json, write_result
from ..render.terminal import render
from ..sampling.sampler import Progress

R = TypeVar("R", bound=Result)
Keys = Mapping[str, Any]


class Files:
    """Writes what it can. What cannot be written is raised at the end, after all that is shown."""

    def __init__(self) -> None:
        self._errors: list[UnwrittenError] = []

    def __enter__(self) -> Files:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._errors and kind is None:
            raise UnwrittenError(" ".join(map(str, self._errors)))

    def attempt(self, write: Callable[..., object], *arguments: Any, **keywords: Any) -> bool:
        try:
            write(*arguments, **keywords)
        except UnwrittenError as error:
            self._errors.append(error)
            return False
        return True

    def report(self, result: Result, tables: Iterable[Part], flags: Keys, settings: Keys) -> None:
        """The file comes first, since a reader of standard output may end the command."""
        tables = list(tables)
        self.attempt(store, result, tables, flags, settings)
        self.attempt(show, result, tables, flags, settings)


def store(result: Result, tables: Iterable[Part], flags: Keys, settings: Keys) -> None:
    if flags.get("result_file"):
        result = for_command(result)
        write_result(flags["result_file"], result, list(tables), _document(result, settings))


def show(result: Result, tables: Iterable[Part], flags: Keys, settings: Keys, **extra: Any) -> None:
    result = for_command(result)
    if flags["as_json"]:
        echo(as_json(_document(result, settings) | extra))
        return
    show_warnings(result.warnings)
    echo(render(tables))
    if result.reading:
        echo(printable(reading_text(result.reading)))


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {printable(warning)}", file=sys.stderr)


def echo(text: str) -> None:
    try:
        # A progress bar may stand in for the stream. One without a buffer drops the rest of a
        # write that fills the disk, and only the next write tells.
        click.echo(text, file=sys.stdout, nl=False)
        click.echo(file=sys.stdout)
    except BrokenPipeError:
        raise  # its reader has seen enough, and click ends quietly
    except OSError as error:
        sys.stdout = io.StringIO()  # else Python tries again at its exit, and prints the failure
        cause = error.strerror or error
        raise UnwrittenError(f"Standard output cannot be written ({cause}).") from None


def with_remarks(result: R, flags: Keys) -> R:
    """With the warnings on its command's flags."""
    return replace(result, warnings=notices(flags.get("remarks", ()), result.warnings))


def for_command(result: R) -> R:
    """With flags in its warnings, and in those of its parts."""
    changes: dict[str, Any] = {"warnings": tuple(w.for_command() for w in notices(result.warnings))}
    for name, part in vars(result).items():
        if isinstance(part, Result):
            changes[name] = for_command(part)
        elif isinstance(part, tuple) and part and isinstance(part[0], Result):
            changes[name] = tuple(map(for_command, part))
    return replace(result, **changes)


def _document(result: Result, settings: Keys) -> dict[str, Any]:
    document = result.to_dict()
    return document | {"settings": plain(settings) | document["settings"]}


class _Notices(logging.Handler):
    """Prints the library's warnings at once, and shows its steps beside the bar."""

    def __init__(self, show_step: Callable[..., None] | None) -> None:
        super().__init__()
        self._show_step = show_step

    def emit(self, record: logging.LogRecord) -> None:
        message = printable(record.getMessage())
        if record.levelno >= logging.WARNING:
            print(message, file=sys.stderr, flush=True)
        elif self._show_step:
            self._show_step(message, *getattr(record, "part", ()))


@contextmanager
def _notices(show_step: Callable[..., None] | None) -> Iterator[None]:
    handler, level = _Notices(show_step), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def progress_bar(unit: str = "samples") -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        with _notices(None):
            yield None
        return
    from rich import progress as bars

    step = bars.TextColumn("{task.description}", markup=False)
    parts = bars.BarColumn(), bars.TimeElapsedColumn(), _time_left(), step
    options = {"transient": True, "redirect_stdout": sys.stdout.isatty()}
    with bars.Progress(*parts, console=Console(stderr=True), **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task("Reading", total=None)
        in_parts = False

        def show_step(text: str, done: int | None = None, total: int | None = None) -> None:
            """Nodes, pipes or folds give a total, which their searches' samples do not."""
            nonlocal in_parts
            if total is not None:
                in_parts = True
                if not done:
                    bar.reset(task)
                bar.update(task, completed=done, total=total, description=text)
            elif not in_parts:
                bar.update(task, description=text)

        def advance(done: int, total: int | None) -> None:
            if not in_parts:
                count = f"{done:,}" + (f" of {total:,}" if total else "")
                bar.update(task, completed=done, total=total, description=f"{count} {unit}")

        with _notices(show_step):
            yield advance


def _time_left() -> Any:
    from rich.progress import Task, TimeRemainingColumn
    from rich.text import Text

    class TimeLeft(TimeRemainingColumn):
        def render(self, task: Task) -> Text:
            return Text() if task.time_remaining is None else super().render(task) + Text(" left")

    return TimeLeft()
