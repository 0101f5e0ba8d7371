"""Turns the library's errors into one message and an exit status."""

from __future__ import annotations

from typing import Any

import click

from ..errors import InputError, NoSolutionError

NO_ANSWER, BAD_INPUT, INTERRUPTED = 1, 2, 130


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class Probust(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = str(error), BAD_INPUT
        except NoSolutionError as error:
            message, status = str(error), NO_ANSWER
        except MemoryError:
            message, status = "There is not enough memory for this problem.", NO_ANSWER
        except KeyboardInterrupt:
            message, status = "Interrupted.", INTERRUPTED
        click.echo(f"Error: {printable(message)}", err=True)
        raise click.exceptions.Exit(status)
