"""Any result as tables."""

from __future__ import annotations

from collections.abc import Iterable

from ..core.results import Result, scalars
from ..core.tables import Facts, Part
from ..gas.network.network import Network
from ..gas.questions.catalogue import question_of
from ..wave.results import WaveEstimate
from .wave import wave_tables


def tables_of(result: Result, network: Network | None = None) -> Iterable[Part]:
    """Without the network they lack its unit and its bounds."""
    if isinstance(result, WaveEstimate):
        return wave_tables(result)
    if question := question_of(result):
        return question.tables(result, network)
    return [Facts(type(result).__name__, list(scalars(result).items()))]
