"""The command `probust`. Commands import the library when they run, so `--help` is quick."""

from __future__ import annotations

import click

from .._version import __version__
from . import gas, paper, planning, wave
from .errors import Probust


@click.group(cls=Probust, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="probust-fast")
def main() -> None:
    """How much more capacity can a gas network sell, and at what risk?

    NETWORK is a case file (.json), a pandapipes net (.json), a GasLib network (.net), a MATGAS
    file (.m), a workbook (.xlsx), or example:county.
    """


for command in (
    gas.probability,
    gas.capacity,
    planning.report,
    planning.headroom,
    planning.request,
    planning.reinforce,
    planning.validate,
    gas.fit,
    gas.backtest,
    gas.flow,
    gas.template,
    gas.study,
    wave.wave,
    paper.paper,
):
    main.add_command(command)
