"""The flags of a planner's commands. `planning_runs` does their work."""

from __future__ import annotations

from typing import Any

import click

from . import options

_loads = options.group(options.network, options.history(required=False), options.distribution)
_solver = options.group(
    options.stations,
    options.supply,
    options.method("mip"),
    options.mip,
    options.sampling,
    options.output,
)


def _run(name: str, flags: dict[str, Any]) -> None:
    from .planning_runs import run_command

    run_command(name, flags)


@click.command()
@_loads
@options.level
@options.at
@options.nodes
@options.max_extension("none")
@options.granted
@_solver
def headroom(**flags: Any) -> None:
    """How much can each node get, if it alone grows?"""
    _run("headroom", flags)


@click.command()
@_loads
@options.level
@options.by_id("--extend", help="The new capacity that is asked for at a node. Repeatable.")
@options.everywhere
@click.option("--plan", metavar="FILE", help="Granted already: the output of capacity --json.")
@_solver
def request(**flags: Any) -> None:
    """Can this new capacity be granted?"""
    _run("request", flags)


@click.command()
@_loads
@options.extension
@click.option("--level", type=float, metavar="P", help="Rank by the total of a plan at this level.")
@options.at
@options.max_extension()
@click.option("--top", default=8, metavar="N", show_default=True, help="Pipes to evaluate in full.")
@_solver
def reinforce(**flags: Any) -> None:
    """Which pipe is worth doubling?"""
    _run("reinforce", flags)


@click.command()
@options.network
@options.history(required=True)
@options.distribution
@options.level
@click.option(
    "--folds",
    type=options.choice("months", "years"),
    default="months",
    show_default=True,
    help="Hold out every fifth month, or each year from July to June.",
)
@options.plan
@_solver
def validate(**flags: Any) -> None:
    """Do plans keep their level on days that they did not see?"""
    _run("validate", flags)


class _Remembering(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = ["probust", str(self.name), *args]
        return super().parse_args(ctx, args)


@click.command(cls=_Remembering)
@_loads
@options.level
@options.plan
@_solver
@click.pass_context
def report(ctx: click.Context, /, **flags: Any) -> None:
    """A plan with its map, headroom, bottlenecks and backtest, as one page (-o FILE.html)."""
    if not flags["result_file"]:
        raise click.UsageError("Name the page to write, as with -o report.html.")
    _run("report", flags | {"command": ctx.meta["words"]})
