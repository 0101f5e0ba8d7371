"""What a planner's commands do."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from ..core.text import printable
from ..gas.questions.report import Report
from ..render import gas as tables
from ..render.page.report import write_report
from ..render.plots.network import plot_network
from ..render.plots.planning import plot_answer
from ..render.results import tables_of
from . import cluster
from . import gas_inputs as inputs
from .answers import answer
from .gas_inputs import Flags
from .gas_runs import check_outputs, showing_today
from .terminal import for_command, progress_bar, report, show


def run_command(name: str, flags: Flags) -> None:
    check_outputs(flags)
    with showing_today(flags), cluster.workers(flags) as workers, progress_bar() as bar:
        case = inputs.case(flags)
        result = answer(name, case, flags, workers, bar, flags["checkpoint"])
    network, settings = case.network, inputs.sources(flags)
    if isinstance(result, Report) and Path(flags["result_file"]).suffix.lower() == ".html":
        write_report(
            flags["result_file"], for_command(result), network, shlex.join(flags["command"])
        )
        show(result, tables.plan(result.plan, network), flags, settings)
        click.echo(f"Wrote {printable(str(flags['result_file']))}.", err=True)
    else:
        report(result, tables_of(result, network), flags, settings)
    if flags["plot"] and isinstance(result, Report):
        plot_network(network, result.plan, flags["plot"])
    elif flags["plot"]:
        plot_answer(network, result, flags["plot"])
