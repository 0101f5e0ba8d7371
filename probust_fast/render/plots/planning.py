"""Pictures of the answers to a planner's questions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...core.checks import show
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.text import MONTHS, amount
from ...gas.network.network import Network
from ...gas.questions.backtest import Backtest
from ...gas.questions.headroom import Headroom
from ...gas.questions.reinforce import Reinforcement
from ...gas.questions.request import Request
from ...gas.questions.validate import Validation
from .canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    figure_of,
    guarantee_text,
    literal,
    new_axes,
    save,
)
from .network import add_legend, draw_capacities

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BARS = 60  # more could not be read


def plot_answer(
    network: Network,
    result: Headroom | Request | Reinforcement | Validation | Backtest,
    path: PathLike | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw the answer to a planner's question.

    Parameters
    ----------
    network : Network
        The network that was asked about.
    result : Headroom, Request, Reinforcement, Validation or Backtest
        Gives bars by node, a map with the verdict, bars by pipe, or the days served by month.
    path : path, optional
        A file to save the picture in.
    ax : matplotlib.axes.Axes, optional
        Draw there, and not in a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
    >>> figure = pf.plot_answer(network, pf.headroom(problem, 0.9))
    >>> figure.axes[0].get_xlabel()
    'new capacity (units of flow)'
    """
    unit = literal(network.flow_unit or "units of flow")
    if isinstance(result, Headroom):
        axes = _headroom(ax, result, unit)
    elif isinstance(result, Request):
        axes = _request(ax, network, result)
    elif isinstance(result, Reinforcement):
        axes = _reinforcement(ax, result, unit)
    elif isinstance(result, Validation | Backtest):
        draw_months(axes := new_axes(ax, 8, 4.4), result)
    else:
        raise InputError(f"{show(result)} answers no planner's question. Use plot_network.")
    return save(figure_of(axes), path)


def _bars(
    ax: Axes | None, names: Sequence[str], values: Sequence[float], texts: Sequence[str]
) -> Axes:
    axes = new_axes(ax, 8, 1.6 + 0.22 * len(names))
    bars = axes.barh(range(len(names)), values, color=BLUE)
    axes.bar_label(bars, list(texts), padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), [literal(name[:40]) for name in names], fontsize=8)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _headroom(ax: Axes | None, result: Headroom, unit: str) -> Axes:
    ranked = sorted(result.headroom.items(), key=lambda item: item[1])
    names, sizes = zip(*reversed(ranked[:_BARS]), strict=True)
    longest = max((size for size in sizes if size < math.inf), default=0) or 1
    texts = [amount(size, 4) if size < math.inf else "unlimited" for size in sizes]
    axes = _bars(ax, names, [min(size, longest) for size in sizes], texts)
    part = f"; the {_BARS} tightest of {len(ranked):,} nodes" * (len(ranked) > _BARS)
    axes.set_title(f"Headroom at {result.level:.15g}{guarantee_text(result.guarantee)}{part}")
    axes.set_xlabel(f"new capacity ({unit})")
    return axes


def _reinforcement(ax: Axes | None, result: Reinforcement, unit: str) -> Axes:
    pipes, guarantee = result.pipes[:_BARS], guarantee_text(result.guarantee)
    if result.level is None:
        gains, label = [pipe.gain for pipe in pipes], "gain in probability"
        today = f"a probability of {result.probability:.4f}"
    else:
        gains = [(pipe.total or 0) - (result.total or 0) for pipe in pipes]
        label = f"gain in new capacity ({unit})"
        today = f"a total of {result.total or 0:.4g} at {result.level:.15g}"
    axes = _bars(ax, [pipe.id for pipe in pipes], gains, [f"{gain:+.3g}" for gain in gains])
    axes.set_title(f"A parallel twin, against {today}{guarantee}")
    axes.set_xlabel(label)
    return axes


def _request(ax: Axes | None, network: Network, result: Request) -> Axes:
    axes = new_axes(ax, 9, 6.8)
    draw_capacities(
        axes, network, result.settings["extension"], [*filter(None, [result.limited_by])]
    )
    verdict = "Granted" if result.accepted else f"Refused; {result.largest_share:.1%} of it fits"
    change = f"from {result.before:.6g} to {result.after:.6g}{guarantee_text(result.guarantee)}"
    axes.set_title(
        f"{verdict}\nThe probability goes {change}, for a level of {result.level:.15g}",
        color=GREEN if result.accepted else RED,
    )
    add_legend(None if ax else figure_of(axes), axes)
    return axes


def draw_months(axes: Axes, result: Validation | Backtest) -> None:
    shares = {month: one["feasible"] / one["days"] for month, one in result.by_month.items()}
    level = result.level if isinstance(result, Validation) else None
    colours = [ORANGE if level and share < level else BLUE for share in shares.values()]
    axes.scatter(list(shares), list(shares.values()), c=colours, s=50, zorder=3)
    axes.axhline(result.share, color=INK, linewidth=1, label="all days, ± 2 standard errors")
    band = result.share - 2 * result.std_error, min(result.share + 2 * result.std_error, 1)
    axes.axhspan(*band, color=GREY, alpha=0.25, linewidth=0)
    if level:
        axes.axhline(level, color=RED, linestyle="--", label=f"level {level:.15g}")
    axes.set_xticks(range(1, 13), [name[:3] for name in MONTHS])
    days = "held-out days" if level else "days"
    axes.set_ylabel(f"share of {days} served{guarantee_text(result.guarantee)}")
    axes.set_title(f"Served on {result.feasible:,} of {result.days:,} {days}")
    axes.legend(frameon=False)
