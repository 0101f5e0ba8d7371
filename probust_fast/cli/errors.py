"""Turns the library's errors into one message and an exit status."""

from typing import Any

import click

from ..core.errors import InputError, NoSolutionError
from ..core.text import printable

NO_ANSWER, BAD_INPUT, INTERRUPTED = 1, 2, 130


class Probust(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        notes: list[str] = []
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status, notes = error.for_command(), BAD_INPUT, getattr(error, "__notes__", [])
        except NoSolutionError as error:
            message, status = error.for_command(), NO_ANSWER
        except MemoryError:
            message, status = "There is not enough memory for this problem.", NO_ANSWER
        except KeyboardInterrupt:
            message, status = "Interrupted.", INTERRUPTED
        click.echo("\n".join(map(printable, [f"Error: {message}", *notes])), err=True)
        raise click.exceptions.Exit(status)
