"""The command for the wave equation."""

from typing import Any

import click

from ..core.options import Option
from ..gas.questions.common import options
from .flags import flags_for
from .repeats import Command

_PROBLEM_FLAGS = (
    "horizon length sound_speed limit terms mean covariance grid method estimator rays target_error"
)


@click.command(cls=Command)
@flags_for(
    Option("--data", ("cosine", "wiener"), help="The random data.", required=True),
    Option("--horizon", float, "T", "The time to watch.", default=6.0),
    Option("--length", float, "L", "The pipe's length.", default=2.0),
    Option("--sound-speed", float, "C", "In the gas.", default=0.5),
    Option("--limit", float, "V", "v_max.  [default: 1.8 for cosine, 5 for wiener]"),
    Option("--eta", float, help="The feedback gain.  [default: 1/c]"),
    Option("--optimize-eta", float, "LOW HIGH", "Find the best gain.", values=2),
    Option("--terms", int, "N", "Of each Wiener sum.  [default: 20]"),
    Option("--mean", float, "λ ω κ", "Of the cosine.  [default: 1 1 1]", values=3),
    Option("--covariance", float, "9×V", "Of (λ, ω, κ), by rows.  [default: identity]", values=9),
    Option("--grid", int, "N", "Take the maximum on an N × N grid."),
    Option("--method", ("rays", "sampling"), help="sampling counts Wiener draws.", default="rays"),
    *options.SAMPLING,
    *options.OUTPUT,
)
def wave(**flags: Any) -> None:
    """How likely is the velocity to stay within its limit?"""
    from ..render.plots.wave import plot_wave
    from ..render.results import wave_tables
    from ..wave.problem import WaveProblem
    from . import cluster
    from .outputs import check_outputs
    from .terminal import Files, progress_bar, with_remarks

    if flags["eta"] is not None and flags["optimize_eta"]:
        raise click.UsageError("Give --eta or --optimize-eta, not both.")
    check_outputs((*options.SAMPLING, *options.OUTPUT), flags)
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

    with Files() as files:
        files.report(with_remarks(result, flags), wave_tables(result), flags, {})
        if flags["plot"]:
            files.attempt(plot_wave, problem, result, flags["plot"])
