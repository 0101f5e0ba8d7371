"""The command `probust`. Commands import the library when they run, so `--help` is quick."""

from pathlib import Path
from typing import Any

import click

from .._version import __version__
from ..core.errors import InputError, NoSolutionError
from ..core.text import printable
from ..gas.questions.catalogue import QUESTIONS, heading, load
from ..gas.questions.common import options
from . import paper, wave
from .flags import flags_for

_NO_ANSWER, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


class _Asking(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = ["probust", str(self.name), *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        from .answer import answer

        answer(load(str(self.name)), ctx.params, ctx.meta["words"])


class _Commands(click.Group):
    """Each question is a command, and each error one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        notes: list[str] = []
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = error.for_command(), _BAD_INPUT
            notes = getattr(error, "__notes__", [])
        except NoSolutionError as error:
            message, status = error.for_command(), _NO_ANSWER
        except MemoryError:
            message, status = "There is not enough memory for this problem.", _NO_ANSWER
        except KeyboardInterrupt:
            message, status = "Interrupted.", _INTERRUPTED
        click.echo("\n".join(map(printable, [f"Error: {message}", *notes])), err=True)
        raise click.exceptions.Exit(status)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*QUESTIONS, *self.commands])

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in QUESTIONS:
            return super().get_command(ctx, name)
        text, declared = heading(name)
        return flags_for(*reversed(declared))(_Asking(name, help=text))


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
    from ..io.networks.sheets import write_template

    if file.suffix.lower() != ".xlsx" or file.exists():
        raise InputError(f"{file}: Name a new file that ends in .xlsx.")
    write_template(file)


@main.command()
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="RESULTS", help="One JSON line a run.")
@flags_for(*options.WORKERS, options.JSON)
def study(**flags: Any) -> None:
    """Many runs from one TOML file; resumes where it stopped."""
    from .studies import run_study

    run_study(flags)


main.add_command(wave.wave)
main.add_command(paper.paper)
