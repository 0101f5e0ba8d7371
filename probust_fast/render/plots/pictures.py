"""Draws any picture, and has the public functions that draw a result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.checks import show
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.results import Curve, Estimate, Plan, Result
from ...gas.network.network import Network
from ...gas.questions import capacity
from ...gas.questions.catalogue import question_of
from ...gas.questions.common.days import Backtest
from ...gas.questions.common.pictures import (
    Bars,
    Picture,
    Pressures,
    Rings,
    SearchPath,
    ServedByMonth,
    served_by_month,
)
from ...gas.questions.flow import Flow
from ...gas.questions.headroom import Headroom
from ...gas.questions.problem import GasProblem, risk_model_of
from ...gas.questions.reinforce import Reinforcement
from ...gas.questions.request import Request
from ...gas.questions.validate import Validation
from .canvas import GREEN, RED, figure_of, literal, new_axes, new_figure, save
from .charts import draw_bars, draw_curve, draw_months, draw_search
from .pressure import draw_pressures
from .rings import add_legend, draw_capacities

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw(
    picture: Picture, network: Network, path: PathLike | None, ax: Axes | None = None
) -> Figure:
    match picture:
        case Bars():
            draw_bars(axes := new_axes(ax, 8, 1.6 + 0.22 * len(picture.names)), picture)
        case ServedByMonth():
            draw_months(axes := new_axes(ax, 8, 4.4), picture)
        case Curve():
            draw_curve(axes := new_axes(ax, 7, 4.6), network, picture)
        case SearchPath(_, plan, contours) if ax:
            draw_search(axes := ax, network, plan, contours)
        case SearchPath(rings, plan, contours):
            left, axes = (figure := new_figure(14, 6)).subplots(1, 2, width_ratios=[1.3, 1])
            draw_capacities(left, network, rings.extension, rings.bottlenecks)
            draw_search(axes, network, plan, contours)
            figure.suptitle(literal(rings.title))
            add_legend(figure, left, axes)
        case Rings() | Pressures():
            axes, colour = new_axes(ax, 9, 6.8), {}
            if isinstance(picture, Pressures):
                draw_pressures(axes, network, picture)
            else:
                draw_capacities(axes, network, picture.extension, picture.bottlenecks)
                colour = {True: {"color": GREEN}, False: {"color": RED}, None: {}}[picture.is_good]
            axes.set_title("\n".join(map(literal, picture.title.split("\n"))), colour)
            add_legend(None if ax else figure_of(axes), axes, columns=3)
    return save(figure_of(axes), path)


def _picture_of(result: Result, network: Network) -> Picture:
    if (question := question_of(result)) and question.picture:
        return question.picture(result, network)
    raise InputError(f"{show(result)} answers no question that has a picture.")


def plot_network(
    network: Network,
    result: Plan | Estimate | Backtest | Flow | None = None,
    path: PathLike | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw the network with a result's extension or pressures.

    Parameters
    ----------
    network : Network
        Nodes without coordinates get a layout.
    result : Plan, Estimate, Backtest or Flow, optional
        A `Flow` gives pressures, and the others an extension and its bottlenecks.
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
    >>> network = pf.read_network("example:hollow")
    >>> figure = pf.plot_network(network, pf.flow(network, {"entry1": 30, "exit1": 30}))
    """
    picture = Rings("", {}, ()) if result is None else _picture_of(result, network)
    return draw(picture, network, path, ax)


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
    if isinstance(result, Backtest):
        return draw(served_by_month(result, "days"), network, path, ax)
    return draw(_picture_of(result, network), network, path, ax)


def plot_curve(
    network: Network, curve: Curve, path: PathLike | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw each plan's total against its checked probability.

    Parameters
    ----------
    network : Network
        Gives the unit of flow.
    curve : Curve
        From `GasProblem.capacity_curve`.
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
    >>> figure = pf.plot_curve(network, problem.capacity_curve([0.8, 0.9]))
    >>> figure.axes[0].get_xlabel()
    'probability'
    """
    return draw(curve, network, path, ax)


def plot_search(
    problem: GasProblem, plan: Plan, path: PathLike | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw a pattern search in two variables over the probability's contours.

    Parameters
    ----------
    problem : GasProblem
        The problem that the plan is for.
    plan : Plan
        For two nodes, from ``optimizer="pattern"``.
    path : path, optional
        A file to save the picture in.
    ax : matplotlib.axes.Axes, optional
        Draw there, and not in a new figure. That leaves out the map.

    Returns
    -------
    matplotlib.figure.Figure
        The picture.

    Raises
    ------
    InputError
        For any other plan.

    Examples
    --------
    >>> import probust_fast as pf
    >>> case = "example:tree26-two-entries"
    >>> problem = pf.GasProblem(pf.read_network(case), pf.read_loads(case), rays=256)
    >>> plan = problem.maximize(0.75, at="entries", max_extension=100, optimizer="pattern")
    >>> figure = pf.plot_search(problem, plan)
    """
    picture = capacity.picture(plan, problem.network, risk_model_of(problem))
    if not isinstance(picture, SearchPath):
        raise InputError("This picture needs a plan for two nodes, from optimizer='pattern'.")
    return draw(picture, problem.network, path, ax)
