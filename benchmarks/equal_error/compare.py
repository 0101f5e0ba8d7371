"""Puts the runs of two contenders on the scoreboard."""

import math

from ..scoreboard import TIMING_NOISE
from .runs import over_seeds

DEVIATIONS = 2  # so the seeds alone fail a figure that is just on its target once in forty times
SMALLER = (16, 4)  # runs for the plot, as fractions of the one that is judged
SMALLER_SEEDS = 16


def against(board, what, ours, theirs, target, errors=None):
    """Judges time × squared error. The `errors`, ours and theirs, are by default the variances."""
    our_error, their_error = errors or (ours.variance(), theirs.variance())
    ratio = their_error.value / our_error.value
    gain = ratio * theirs.seconds / ours.seconds
    board.at_least(what, gain, target, noise=allowance(our_error.noise, their_error.noise))
    board.note("Its factor from the squared error", ratio, "×")


def allowance(*noises):
    """Joins the noise of the host to relative standard errors from the seeds, as factors."""
    sampling = (DEVIATIONS * noise for noise in noises)
    return math.expm1(math.hypot(math.log1p(TIMING_NOISE), *sampling))


def note_sample(board, what, runs):
    board.note(
        f"{what}, in a whole run of {runs.samples:,}", 1e9 * runs.seconds / runs.samples, " ns"
    )


def keep_curves(board, problem, contenders, runs):
    """Adds shorter runs to those that were judged."""
    (samples,) = {one.samples for one in runs.values()}
    sizes = [over_seeds(contenders, samples // part, SMALLER_SEEDS) for part in SMALLER] + [runs]
    board.curves[problem.replace("`", "")] = {
        name: [(size[name].seconds, size[name].variance().value ** 0.5) for size in sizes]
        for name in contenders
    }
