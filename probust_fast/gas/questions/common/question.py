"""What a file declares to be a question. Its name and its docstring are those of the command."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ....core.options import Option
from ....core.results import Result
from ....core.tables import Part
from ...network.network import Network
from .pictures import Picture


@dataclass(frozen=True)
class Question:
    """The command calls `function` with what its parameters name: an option's keyword, or one of
    the objects that `cli/inputs.py` reads, such as `problem`, `network` or `history`.
    """

    function: Callable[..., Result]
    result: type[Result] | tuple[type[Result], ...]
    options: Sequence[Option]  # written with `options` and `Option` alone; see `catalogue.py`
    tables: Callable[[Any, Network | None], Iterable[Part]]
    picture: Callable[..., Picture] | None = None  # of the result, the network, and what it names
    counts: str = "samples"  # in its progress
