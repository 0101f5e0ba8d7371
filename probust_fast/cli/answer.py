"""The one route from a question's flags to its answer on the screen and in files."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..core.errors import NoSolutionError, UnwrittenError, command_message
from ..core.log import logger
from ..core.notices import Notice
from ..core.results import Curve, Result
from ..core.tables import Part
from ..core.text import printable
from ..gas.questions.common.question import Question
from ..gas.questions.common.tables import certificates
from ..gas.questions.report import Report
from ..render.page.report import write_report
from ..render.plots.pictures import draw
from ..render.results import tables_of
from . import cluster
from .inputs import Inputs
from .outputs import check_outputs
from .terminal import Files, for_command, progress_bar, show, store, with_remarks


def answer(question: Question, flags: Mapping[str, Any], words: Sequence[str]) -> None:
    """`words` are the command as it was typed."""
    check_outputs(question.options, flags)
    inputs = Inputs(question.options, flags)
    output = _Output(question, inputs, flags)
    with (
        output.salvaging(),
        cluster.workers(flags) as workers,
        progress_bar(question.counts) as bar,
        closing(inputs),
    ):
        running = workers | {"progress": bar, "checkpoint": flags.get("checkpoint")}
        result = inputs.answer(question.function, output.preview, **running)
    with Files() as files:
        output.finish(with_remarks(result, flags), shlex.join(words), files)
        if flags.get("plot") and question.picture:
            network, named = inputs.shown_network(), inputs.named_by(question.picture, skip=2)
            files.attempt(draw, question.picture(result, network, **named), network, flags["plot"])


class _Output:
    """With --certify the estimate is shown before its proof, and survives that proof's failure."""

    def __init__(self, question: Question, inputs: Inputs, flags: Mapping[str, Any]) -> None:
        self._question, self._inputs, self._flags = question, inputs, flags
        self._unproved: Any = None

    def _tables(self, result: Result) -> Iterable[Part]:
        return self._question.tables(result, self._inputs.shown_network())

    def preview(self, result: Any) -> None:
        self._unproved = result = with_remarks(result, self._flags)
        if not self._flags["as_json"]:  # a file that fails now is tried again after the proof
            Files().report(result, self._tables(result), self._flags, self._inputs.sources())
        first = result.plans[0] if isinstance(result, Curve) else result
        logger.warning(
            f"The estimate is {first.probability:.6g}. Proving a lower bound, which Ctrl-C skips."
        )

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        """Shows what there is: an unwritten result, an unproved one, or why a level is missed."""
        flags, settings = self._flags, self._inputs.sources
        try:
            yield
        except UnwrittenError as error:
            if done := error.result:
                show(with_remarks(done, flags), self._tables(done), flags, settings())
            raise
        except (KeyboardInterrupt, NoSolutionError, MemoryError) as error:
            if self._unproved is not None and flags["as_json"]:
                remark = Notice("proof-cut-short", "The lower bound's proof did not finish.")
                result = replace(self._unproved, warnings=(*self._unproved.warnings, remark))
                with Files() as files:
                    files.report(result, self._tables(result), flags, settings())
            elif isinstance(error, NoSolutionError) and error.today:
                today = with_remarks(error.today, flags)
                show(today, tables_of(today), flags, settings(), error=command_message(error))
            raise

    def finish(self, result: Any, command: str, files: Files) -> None:
        flags, settings, file = self._flags, self._inputs.sources(), self._flags.get("result_file")
        if isinstance(result, Report) and Path(file or "").suffix.lower() == ".html":
            network = self._inputs.shown_network()
            is_written = files.attempt(write_report, file, for_command(result), network, command)
            shown = tables_of(result.plan if is_written else result, network)
            files.attempt(show, result, shown, flags, settings)
            if is_written:
                click.echo(f"Wrote {printable(str(file))}.", err=True)
        elif self._unproved is None or flags["as_json"]:
            files.report(result, self._tables(result), flags, settings)
        else:
            files.attempt(store, result, self._tables(result), flags, settings)
            new = tuple(w for w in result.warnings if w not in self._unproved.warnings)
            files.attempt(
                show, replace(result, warnings=new), certificates(result), flags, settings
            )
