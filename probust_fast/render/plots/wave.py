"""Sample solutions of the wave equation, and the probability over the gain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.text import probability_text
from ...wave.results import BestGain, WaveEstimate
from .canvas import BLUE, INK, RED, figure_of, new_axes, new_figure, save

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ...wave.pipe import Pipe
    from ...wave.problem import WaveProblem
    from ...wave.solution import Wave


def plot_wave(
    problem: WaveProblem,
    result: WaveEstimate,
    path: PathLike | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw sample solutions, or the probability over the gain.

    Parameters
    ----------
    problem : WaveProblem
        The problem that the result is for.
    result : WaveEstimate or BestGain
        A `BestGain` gives G(η) with its error band; else nine solutions with their maxima marked.
    path : path, optional
        A file to save the picture in.
    ax : matplotlib.axes.Axes, optional
        Draw there, and not in a new figure. Only a `BestGain` fits in one.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> import probust_fast as pf
    >>> problem = pf.WaveProblem("wiener", terms=5, rays=256)
    >>> figure = pf.plot_wave(problem, problem.optimize_eta(0.5, 4))
    >>> figure.axes[0].get_xlabel()
    'feedback gain η'
    """
    if isinstance(result, BestGain):
        draw_gains(axes := new_axes(ax, 7, 4.6), result)
        figure = figure_of(axes)
    elif ax is not None:
        raise InputError("The nine solutions need a figure of their own. Leave out ax.")
    else:
        figure = new_figure(10.5, 8)
        _draw_samples(figure, problem, result)
    return save(figure, path)


def draw_gains(axes: Axes, result: BestGain) -> None:
    eta, value, error = np.array([(p.eta, p.probability, p.std_error) for p in result.curve]).T
    axes.fill_between(
        eta,
        value - 2 * error,
        value + 2 * error,
        alpha=0.25,
        color=BLUE,
        lw=0,
        label="± 2 standard errors",
    )
    axes.plot(eta, value, color=BLUE, marker=".", label="G(η)")
    if result.eta is not None:
        axes.plot(
            result.eta,
            result.probability,
            "X",
            color=RED,
            ms=9,
            label=f"best: η = {result.eta:.3g}",
        )
    flat = ": flat within its error" if result.flat else ""
    axes.set_title(f"T = {result.settings['horizon']:g}{flat}")
    axes.set(xlabel="feedback gain η", ylabel=f"P(‖v‖∞ ≤ {result.settings['limit']:g})")
    axes.ticklabel_format(useOffset=False)
    axes.margins(y=0.5 if result.flat else 0.05)
    axes.legend(frameon=False, loc="lower right")


def _draw_samples(figure: Figure, problem: WaveProblem, result: WaveEstimate) -> None:
    limit, waves = problem.limit, problem.samples(9, result.eta)
    norms = [wave.norm().value for wave in waves]
    titles = [f"‖v‖∞ = {n:.2f}, {'within' if n <= limit else 'above'} the limit" for n in norms]
    draw_solutions(figure, problem.pipe, limit, waves, titles)
    found = probability_text(result.probability, result.std_error, result.guarantee)
    figure.suptitle(
        f"{problem.data.title()} data at η = {result.eta:.3g}: ‖v‖∞ ≤ {limit:g} with {found}"
    )


def draw_solutions(
    figure: Figure, pipe: Pipe, limit: float, waves: Sequence[Wave], titles: Sequence[str]
) -> None:
    """Nine of them."""
    t, x = np.linspace(0, pipe.horizon, 300), np.linspace(0, pipe.length, 100)
    panels = figure.subplots(3, 3, sharex=True, sharey=True)
    for axes, wave, title in zip(panels.flat, waves, titles, strict=True):
        image = axes.pcolormesh(
            t, x, wave(t, x[:, None]), cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
        )
        peak = wave.norm()
        (mark,) = axes.plot(peak.t, peak.x, "o", color=INK, mec="white", clip_on=False, zorder=5)
        axes.set_title(title, fontsize=10)
        axes.set(xlabel="time t", ylabel="position x")
        axes.label_outer()
    figure.colorbar(image, ax=panels, label="velocity v", extend="both", shrink=0.8)
    figure.legend([mark], ["where |v| is largest"], loc="outside lower center", frameon=False)
