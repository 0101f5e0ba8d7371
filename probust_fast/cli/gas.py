"""The flags of the commands for gas networks. `gas_runs` does their work."""

from __future__ import annotations

from typing import Any

import click

from . import options


def _run(name: str, flags: dict[str, Any]) -> None:
    from . import gas_runs

    getattr(gas_runs, name)(flags)


@click.command()
@options.network
@options.history(required=False)
@options.distribution
@options.extension
@click.option("--gradient", is_flag=True, help="Also give the derivative by each node's extension.")
@options.stations
@options.supply
@options.method("mip")
@options.mip
@options.sampling
@options.output
def probability(**flags: Any) -> None:
    """How likely is every allowed nomination served?"""
    _run("probability", flags)


@click.command()
@options.network
@click.option(
    "--level",
    "levels",
    type=float,
    required=True,
    multiple=True,
    metavar="P",
    help="The probability to keep. Repeat it for a curve.",
)
@options.history(required=False)
@options.distribution
@options.plan
@options.stations
@options.supply
@options.method("mip")
@options.mip
@options.sampling
@options.output
def capacity(**flags: Any) -> None:
    """How much more can be sold, and where?"""
    _run("capacity", flags)


@click.command()
@options.network
@options.history(required=True)
@options.distribution
@options.limits
@options.booking
@click.option("-o", "--output", required=True, metavar="CASE", help="The case file to write.")
@options.as_json
def fit(**flags: Any) -> None:
    """Fit the loads to a history, and write a case file."""
    _run("fit", flags)


@click.command()
@options.network
@options.history(required=True)
@options.extension
@options.stations
@options.supply
@options.method()
@options.search_seed
@options.workers
@options.checkpoint
@options.output
def backtest(**flags: Any) -> None:
    """On how many past days was the network robustly feasible?"""
    _run("backtest", flags)


@click.command()
@options.network
@click.option(
    "--nomination",
    metavar="FILE",
    help="A GasLib .scn, or a table of node and flow.  [default: a pandapipes net's own]",
)
@options.names
@options.decimal
@options.stations
@options.search_seed
@options.output
def flow(**flags: Any) -> None:
    """Flows and pressures for one nomination."""
    _run("flow", flags)


@click.command()
@click.argument("file")
def template(**flags: Any) -> None:
    """Write a workbook (.xlsx) in which to describe a network."""
    _run("template", flags)


@click.command()
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="RESULTS", help="One JSON line a run.")
@options.workers
@options.as_json
def study(**flags: Any) -> None:
    """Many runs from one TOML file; resumes where it stopped."""
    from .study import run_study

    run_study(flags)
