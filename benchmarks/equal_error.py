"""Compares two estimators by time × variance, and draws their errors against their times.

An estimator takes a number of rays or samples and a seed, and returns a value with its error.
"""

import math
from functools import partial

import numpy as np
import pytest
from matplotlib.ticker import LogLocator

import probust_fast as pf
from probust_fast.report.plots.canvas import BLUE, GREY, new_figure, save

from .scoreboard import race

SEEDS = 32  # one run knows its own error only roughly
SMALLER = (16, 4)  # runs for the plot, as fractions of the one that is judged


def gas_rays(network, loads, extension):
    def estimate(rays, seed):
        problem = pf.GasProblem(network, loads, rays=rays, rng=seed, workers=1)
        found = problem.probability(extension)
        return found.probability, found.std_error

    return estimate


def compare(board, problem, ours, baseline, theirs, size, target, answer=None):
    """Our time includes the problem's set-up, and the baseline's does not."""
    curves = board.curves[problem.replace("`", "")] = {"probust-fast": [], baseline: []}
    for count in (*(size // fraction for fraction in SMALLER), size):
        seconds = race(partial(ours, count, 0), partial(theirs, count, 0), rounds=9)
        found = [_over_seeds(estimator, count) for estimator in (ours, theirs)]
        for curve, time, (_, error) in zip(curves.values(), seconds, found, strict=True):
            curve.append((time, error))
    (value, error), (their_value, their_error) = found
    expected, uncertainty = answer or (value, error / SEEDS**0.5)
    allowed = 5 * math.hypot(uncertainty, their_error / SEEDS**0.5)
    assert their_value == pytest.approx(expected, abs=allowed)

    variance_ratio = (their_error / error) ** 2
    board.note(f"{problem}: a ray of {size:,}, set-up included", 1e9 * seconds[0] / size, " ns")
    board.note(f"A sample of {baseline}", 1e9 * seconds[1] / size, " ns")
    board.note("Its variance against ours", variance_ratio, "×")
    board.at_least(f"{problem}: equal error", variance_ratio * seconds[1] / seconds[0], target)


def _over_seeds(estimator, count):
    """The mean value, and the error of one run."""
    values, errors = np.transpose([estimator(count, seed) for seed in range(SEEDS)])
    return values.mean(), math.sqrt(np.mean(errors**2))


def plot_curves(curves, path):
    columns = min(len(curves), 2)
    rows = -(-len(curves) // columns)
    figure = new_figure(4.6 * columns, 3.3 * rows)
    for place, (problem, contenders) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        for (name, points), colour in zip(contenders.items(), (BLUE, GREY), strict=True):
            axes.loglog(*np.transpose(points), marker="o", color=colour, label=name)
        axes.set(title=problem, xlabel="time on one core (s)", ylabel="standard error")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        low, high = axes.get_ylim()
        axes.set_ylim(low, 1.6 * high)  # room for the legend
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend(frameon=False, loc="upper center", ncols=2)
    save(figure, path)
