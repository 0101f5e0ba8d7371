"""The errors that the library raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Estimate


class InputError(ValueError):
    """The input is wrong. The message names the place, the value and the remedy."""


class NoSolutionError(Exception):
    """The input is valid, but no answer was found.

    If no decision meets the level, `today` is the estimate at the start, with its bottlenecks.
    """

    def __init__(self, message: str, today: Estimate | None = None) -> None:
        super().__init__(message)
        self.today = today
