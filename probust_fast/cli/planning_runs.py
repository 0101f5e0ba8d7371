"""What a planner's commands do."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..gas.network.network import Network
from ..report import planning as tables
from ..report.plots.planning import plot_answer
from ..report.tables import Part
from . import cluster
from . import gas_inputs as inputs
from .answers import answer
from .gas_inputs import Flags
from .gas_runs import check_plot, showing_today
from .terminal import progress_bar, report

_TABLES: dict[str, Callable[[Any, Network], Iterable[Part]]] = {
    "headroom": tables.headroom,
    "request": tables.request,
    "reinforce": tables.reinforcement,
    "validate": tables.validation,
}


def run_command(name: str, flags: Flags) -> None:
    check_plot(flags)
    with showing_today(flags), cluster.workers(flags) as workers, progress_bar() as bar:
        case = inputs.case(flags)
        result = answer(name, case, flags, workers, bar, flags["checkpoint"])
    report(result, _TABLES[name](result, case.network), flags, inputs.sources(flags))
    if flags["plot"]:
        plot_answer(case.network, result, flags["plot"])
