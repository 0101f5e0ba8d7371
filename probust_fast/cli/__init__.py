"""The command `probust`. Commands import the library when they run, so `--help` is quick."""

import os
from pathlib import Path
from typing import Any

import click

from .._version import __version__
from ..core.errors import InputError, NoSolutionError, command_message
from ..core.text import printable
from ..gas.questions.catalogue import QUESTIONS, heading, load
from ..gas.questions.common import options
from . import paper, wave
from .flags import flags_for
from .repeats import Command

_NO_ANSWER, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


class _Asking(Command):
    """A question's command. Its help and its flags are read on first use."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        del self.help, self.params

    def __getattr__(self, attribute: str) -> Any:
        if attribute in ("help", "params"):
            self.help, declared = heading(str(self.name))
            self.params = flags_for(*reversed(declared))(click.Command(None)).params
        return object.__getattribute__(self, attribute)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = ["probust", str(self.name), *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        from .answer import answer

        answer(load(str(self.name)), ctx.params, ctx.meta["words"])


class _Commands(click.Group):
    """Turns the library's errors into one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, NoSolutionError) as error:
            lines = [command_message(error), *getattr(error, "__notes__", [])]
            status = _BAD_INPUT if isinstance(error, InputError) else _NO_ANSWER
        except MemoryError:
            lines, status = ["There is not enough memory for this problem."], _NO_ANSWER
        except KeyboardInterrupt:
            lines, status = ["Interrupted."], _INTERRUPTED
        click.echo("Error: " + "\n".join(map(printable, lines)), err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="probust-fast")
def main() -> None:
    """How much more capacity can a gas network sell, and at what risk?

    NETWORK is a case file (.json), a pandapipes net (.json), a GasLib network (.net), a MATGAS
    file (.m), a workbook (.xlsx), or example:county.
    """


@main.command()
@click.argument("file", type=Path)
def template(file: Path) -> None:
    """Write a workbook (.xlsx) in which to describe a network."""
    from ..core.files import writing
    from ..io.networks.sheets import write_template

    if file.suffix.lower() != ".xlsx" or os.path.lexists(file):
        raise InputError(f"{file}: Name a new file that ends in .xlsx.")
    with writing(file):
        write_template(file)


@main.command(cls=Command)
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="RESULTS", help="One JSON line a run.")
@flags_for(*options.WORKERS, options.JSON)
def study(**flags: Any) -> None:
    """Many runs from one TOML file; resumes where it stopped."""
    from .studies import run_study

    run_study(flags)


for command in (*map(_Asking, QUESTIONS), wave.wave, paper.paper):
    main.add_command(command)
