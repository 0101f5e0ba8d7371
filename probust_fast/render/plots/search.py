"""A plan for two nodes: the network beside the search that found it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.results import Plan
from ...gas.questions.problem import GasProblem
from .canvas import figure_of, new_figure, save
from .contours import contour_grid, draw_search
from .network import add_legend, draw_capacities, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def has_search_picture(plan: Plan) -> bool:
    return len(plan.extension) == 2 and bool(plan.path)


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
    if not has_search_picture(plan):
        raise InputError("This picture needs a plan for two nodes, from optimizer='pattern'.")
    if ax is not None:
        draw_search(ax, problem.network, plan, contour_grid(problem, plan))
        return save(figure_of(ax), path)
    figure = new_figure(14, 6)
    left, right = figure.subplots(1, 2, width_ratios=[1.3, 1])
    draw_capacities(left, problem.network, plan.extension, plan.bottlenecks)
    draw_search(right, problem.network, plan, contour_grid(problem, plan))
    figure.suptitle(title(problem.network, plan))
    add_legend(figure, left, right)
    return save(figure, path)
