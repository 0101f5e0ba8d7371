"""The one route from a question's flags to its answer on the screen and in files."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..core.errors import NoSolutionError, command_message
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
from .terminal import check_outputs, for_command, progress_bar, report, show, store


def answer(question: Question, flags: Mapping[str, Any], words: Sequence[str]) -> None:
    """`words` are the command as it was typed."""
    check_outputs(flags)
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
    output.finish(result, shlex.join(words))
    if flags.get("plot") and question.picture:
        network = inputs.shown_network()
        picture = question.picture(result, network, **inputs.named_by(question.picture, skip=2))
        draw(picture, network, flags["plot"])


class _Output:
    """With --certify the estimate is shown before its proof, and survives that proof's failure."""

    def __init__(self, question: Question, inputs: Inputs, flags: Mapping[str, Any]) -> None:
        self._question, self._inputs, self._flags = question, inputs, flags
        self._unproved: Any = None

    def _tables(self, result: Result) -> Iterable[Part]:
        return self._question.tables(result, self._inputs.shown_network())

    def preview(self, result: Any) -> None:
        self._unproved = result
        if not self._flags["as_json"]:
            report(result, self._tables(result), self._flags, self._inputs.sources())
        first = result.plans[0] if isinstance(result, Curve) else result
        logger.warning(
            f"The estimate is {first.probability:.6g}. Proving a lower bound, which Ctrl-C skips."
        )

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        """Shows what there is: the estimate without its proof, or why a level is missed."""
        try:
            yield
        except (KeyboardInterrupt, NoSolutionError, MemoryError) as error:
            flags, settings = self._flags, self._inputs.sources
            if self._unproved is not None and flags["as_json"]:
                remark = Notice("proof-cut-short", "The lower bound's proof did not finish.")
                result = replace(self._unproved, warnings=(*self._unproved.warnings, remark))
                report(result, (), flags, settings())
            elif isinstance(error, NoSolutionError) and (today := error.today):
                show(today, tables_of(today), flags, settings(), error=command_message(error))
            raise

    def finish(self, result: Any, command: str) -> None:
        flags, settings, file = self._flags, self._inputs.sources(), self._flags.get("result_file")
        if isinstance(result, Report) and Path(file or "").suffix.lower() == ".html":
            network = self._inputs.shown_network()
            write_report(str(file), for_command(result), network, command)
            show(result, tables_of(result.plan, network), flags, settings)
            click.echo(f"Wrote {printable(str(file))}.", err=True)
        elif self._unproved is None or flags["as_json"]:
            report(result, self._tables(result), flags, settings)
        else:
            new = tuple(w for w in result.warnings if w not in self._unproved.warnings)
            show(replace(result, warnings=new), certificates(result), flags, settings)
            store(result, self._tables(result), flags, settings)
