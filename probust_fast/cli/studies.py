"""Runs what is missing from a study."""

import glob
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import click

from ..core.checks import count
from ..core.errors import InputError, NoSolutionError, UnwrittenError, command_message
from ..core.files import locate
from ..core.options import Option
from ..core.results import plain
from ..core.text import printable
from ..gas.questions.catalogue import QUESTIONS, heading, load
from ..io.results.study import command_of, read_study
from ..io.results.study_results import open_results
from ..sampling.checkpoint import fingerprint
from . import cluster
from .inputs import Inputs
from .outputs import File, files_of, spare_inputs
from .terminal import echo, for_command, progress_bar, show_warnings

_CAUSES = 10  # that are shown; the results have all


def study_commands() -> dict[str, list[Option]]:
    """Each question that needs nothing but keys, with the options that are keys."""
    declared = {name: heading(name)[1] for name in QUESTIONS}
    return {
        name: [one for one in options if one.use != "running"]
        for name, options in declared.items()
        if not any(one.use == "running" and one.required is True for one in options)
    }


def run_study(flags: Mapping[str, Any]) -> None:
    folder, output = Path(flags["file"]).parent, flags["output"]
    show_warnings(() if flags["as_json"] else flags["remarks"])
    digest = cache(_digest)
    runs, inputs = {}, {File("the study", flags["file"])}
    for settings in read_study(flags["file"], commands := study_commands()):
        options = commands[command_of(settings)]
        keys = (one.key for one in options if one.kind is Path and one.key in settings)
        files = {key: _each(partial(_beside, folder), settings[key]) for key in keys}
        inputs.update(files_of(options, files))
        # A run is known by its settings and by what its files hold.
        contents = {key: _each(digest, names) for key, names in files.items()}
        runs[fingerprint([settings, contents])[:20]] = settings, files
    spare_inputs(File("-o", output), sorted(inputs))

    with (
        open_results(output) as results,
        cluster.workers(flags) as workers,
        progress_bar("runs") as bar,
    ):
        missing = [run for run in runs if run not in results.statuses]
        for done, run in enumerate(missing):
            if bar:
                bar(done, len(missing))
            settings, files = runs[run]
            checkpoint = Path(f"{output}.{run}.checkpoint")
            try:
                status, fields = "ok", _answer(settings | files, workers, checkpoint)
            except UnwrittenError:
                raise  # the disk is at fault, not the run
            except (InputError, NoSolutionError, MemoryError) as error:
                status, fields = ("failed", {"error": command_message(error) or repr(error)})
            try:
                results.append(run, status, fields := plain(settings) | fields)
            except OSError:
                echo(json.dumps({"run": run, "status": status} | fields))
                raise
            for file in checkpoint.parent.glob(f"{glob.escape(checkpoint.name)}*"):
                file.unlink(missing_ok=True)
        errors = {run: results.errors[run] for run in runs if run in results.errors}
    summary = {"runs": len(runs), "new": len(missing), "failed": len(errors)}
    if flags["as_json"]:
        notes = {"errors": errors, "warnings": flags["remarks"]}
        echo(json.dumps(summary | {key: value for key, value in notes.items() if value}))
        return
    for cause, times in Counter(errors.values()).most_common(_CAUSES):
        click.echo(f"{count(times, 'run')} failed: {printable(cause)}", err=True)
    text = "{runs:,} runs in {0}: {new:,} new, {failed:,} failed"
    echo(text.format(printable(output), **summary))


def _each(function: Callable[[str], str], names: str | list[str]) -> str | list[str]:
    return function(names) if isinstance(names, str) else list(map(function, names))


def _beside(folder: Path, name: str) -> str:
    return name if name.startswith("example:") else str(folder / name)


def _digest(name: str) -> str:
    """What a file or a folder holds. One that cannot be read fails in its run."""
    found = hashlib.sha256()
    with suppress(OSError, ValueError):
        path = locate(name)
        for file in sorted(path.rglob("*.*")) if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb") as data:
                    found.update(hashlib.file_digest(data, "sha256").digest())
    return found.hexdigest()


def _answer(run: Mapping[str, Any], workers: dict[str, Any], checkpoint: Path) -> dict[str, Any]:
    question = load(command_of(run))
    with closing(Inputs(question.options, run)) as inputs:
        return for_command(
            inputs.answer(question.function, **workers, checkpoint=checkpoint)
        ).to_dict()
