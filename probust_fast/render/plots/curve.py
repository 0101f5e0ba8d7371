"""Capacity against probability."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.files import PathLike
from ...core.results import Curve
from ...gas.network.network import Network
from .canvas import BLUE, figure_of, guarantee_text, literal, new_axes, save

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    axes, plans = new_axes(ax, 7, 4.6), curve.plans
    bounds = {plan.guarantee for plan in plans} - {"exact"}
    by_risk = any(0 < plan.risk < 1e-3 for plan in plans)  # probabilities would all be 1
    axes.errorbar(
        [plan.risk if by_risk else plan.probability for plan in plans],
        [plan.total for plan in plans],
        xerr=[2 * plan.std_error for plan in plans],
        color=BLUE,
        marker="o",
        capsize=3,
        label="plans, ± 2 standard errors",
    )
    total = "weighted total" if curve.settings["weights"] else "new capacity"
    if by_risk:
        axes.set_xscale("log")
    label = "risk" if by_risk else "probability"
    axes.set_xlabel(label + "".join(guarantee_text(b, of_risk=by_risk) for b in sorted(bounds)))
    axes.set_ylabel(literal(f"{total} ({network.flow_unit or 'units of flow'})"))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return save(figure_of(axes), path)
