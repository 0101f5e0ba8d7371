"""The errors that the library raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .notices import with_flags, with_keywords

if TYPE_CHECKING:
    from .results import Estimate, Result


class Refusal(Exception):
    """Its message names options as keywords. `marked_message` has their flags too."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(with_keywords(a) if isinstance(a, str) else a for a in args))
        self._marked = str(Exception(*args))


def marked_message(error: BaseException) -> str:
    return getattr(error, "_marked", str(error))


def command_message(error: BaseException) -> str:
    return with_flags(marked_message(error))


class InputError(Refusal, ValueError):
    """The input is wrong. The message names the place, the value and the remedy.

    Examples
    --------
    >>> import probust_fast as pf
    >>> try:
    ...     pf.Node("a", "entry", 70, 40)
    ... except pf.InputError as error:
    ...     print(error)
    The pressure bounds of node 'a' are crossed: 70 bar is above 40 bar. Swap or correct them.
    """


class UnwrittenError(InputError):
    """A file cannot be written. Where the work was done, its `result` comes along."""

    result: Result | None = None


class NoSolutionError(Refusal):
    """The input is valid, but no answer was found.

    Parameters
    ----------
    message : str
        What was not found, and the remedy.
    today : Estimate, optional
        If no decision meets the level, the estimate at the start, with its bottlenecks. It is kept
        as an attribute.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], [49], [[100]]))
    >>> try:
    ...     problem.maximize(0.9)
    ... except pf.NoSolutionError as error:
    ...     print(round(error.today.probability, 1))
    0.5
    """

    def __init__(self, message: str, today: Estimate | None = None) -> None:
        super().__init__(message)
        self.today = today
