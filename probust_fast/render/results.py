"""Any result as tables."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.results import Curve, Estimate, Plan, Result
from ..core.tables import Facts, Part
from ..gas.network.network import Network
from ..gas.questions.backtest import Backtest
from ..gas.questions.flow import Flow
from ..gas.questions.headroom import Headroom
from ..gas.questions.reinforce import Reinforcement
from ..gas.questions.report import Report
from ..gas.questions.request import Request
from ..gas.questions.validate import Validation
from ..wave.results import WaveEstimate
from . import gas, planning
from .wave import wave_tables


def tables_of(result: Result, network: Network | None = None) -> Iterator[Part]:
    """Without the network they lack its unit and its bounds."""
    match result:
        case Estimate():
            return gas.estimate(result, network)
        case Plan():
            return gas.plan(result, network)
        case Curve():
            return gas.curve(result, network)
        case Backtest():
            return gas.backtest(result)
        case Flow():
            return gas.flow(result, network)
        case Headroom():
            return planning.headroom(result, network)
        case Request():
            return planning.request(result, network)
        case Reinforcement():
            return planning.reinforcement(result, network)
        case Validation():
            return planning.validation(result, network)
        case Report():
            return planning.report(result, network)
        case WaveEstimate():
            return wave_tables(result)
    return iter([Facts(type(result).__name__, list(result._scalars().items()))])
