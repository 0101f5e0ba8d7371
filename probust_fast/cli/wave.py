"""The command for the wave equation."""

from typing import Any

import click

from ..gas.questions.common import options
from .flags import flags_for

_PROBLEM_FLAGS = (
    "horizon length sound_speed limit terms mean covariance grid method estimator rays target_error"
)


@click.command()
@click.option(
    "--data", type=click.Choice(["cosine", "wiener"], False), required=True, help="The random data."
)
@click.option("--horizon", default=6.0, metavar="T", show_default=True, help="The time to watch.")
@click.option("--length", default=2.0, metavar="L", show_default=True, help="The pipe's length.")
@click.option("--sound-speed", default=0.5, metavar="C", show_default=True, help="In the gas.")
@click.option(
    "--limit", type=float, metavar="V", help="v_max.  [default: 1.8 for cosine, 5 for wiener]"
)
@click.option("--eta", type=float, help="The feedback gain.  [default: 1/c]")
@click.option("--optimize-eta", type=(float, float), metavar="LOW HIGH", help="Find the best gain.")
@click.option("--terms", type=int, metavar="N", help="Of each Wiener sum.  [default: 20]")
@click.option(
    "--mean", type=float, nargs=3, metavar="λ ω κ", help="Of the cosine.  [default: 1 1 1]"
)
@click.option(
    "--covariance",
    type=float,
    nargs=9,
    metavar="9×V",
    help="Of (λ, ω, κ), by rows.  [default: identity]",
)
@click.option("--grid", type=int, metavar="N", help="Take the maximum on an N × N grid.")
@click.option(
    "--method",
    type=click.Choice(["rays", "sampling"], False),
    default="rays",
    show_default=True,
    help="sampling counts Sobol samples of Wiener data.",
)
@flags_for(*options.SAMPLING, *options.OUTPUT)
def wave(**flags: Any) -> None:
    """How likely is the velocity to stay within its limit?"""
    from ..render.plots.canvas import check_picture
    from ..render.plots.wave import plot_wave
    from ..render.results import wave_tables
    from ..wave.problem import WaveProblem
    from . import cluster
    from .terminal import progress_bar, report

    if flags["eta"] is not None and flags["optimize_eta"]:
        raise click.UsageError("Give --eta or --optimize-eta, not both.")
    if flags["plot"]:
        check_picture(flags["plot"])
    if values := flags["covariance"]:
        flags["covariance"] = [values[:3], values[3:6], values[6:]]
    settings = {name: flags[name] for name in _PROBLEM_FLAGS.split()}
    with (
        cluster.workers(flags) as workers,
        progress_bar() as bar,
        WaveProblem(
            flags["data"], rng=flags["seed"], progress=bar, **workers, **settings
        ) as problem,
    ):
        gains, saved = flags["optimize_eta"], flags["checkpoint"]
        result = (
            problem.optimize_eta(*gains, checkpoint=saved)
            if gains
            else problem.probability(flags["eta"], checkpoint=saved)
        )

    report(result, wave_tables(result), flags, {})
    if flags["plot"]:
        plot_wave(problem, result, flags["plot"])
