"""Capacity against probability."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...files import PathLike
from ...gas.network.network import Network
from ...results import Curve
from .canvas import BLUE, literal, new_figure, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_curve(network: Network, curve: Curve, path: PathLike | None = None) -> Figure:
    """Draw each plan's total against its checked probability; save it if `path` is given."""
    figure = new_figure(7, 4.6)
    axes, plans = figure.add_subplot(), curve.plans
    bounds = {plan.guarantee for plan in plans} - {"exact"}
    axes.errorbar(
        [plan.probability for plan in plans],
        [plan.total for plan in plans],
        xerr=[2 * plan.std_error for plan in plans],
        color=BLUE,
        marker="o",
        capsize=3,
        label="plans, ± 2 standard errors",
    )
    total = "weighted total" if curve.settings["weights"] else "new capacity"
    axes.set_xlabel("probability" + "".join(f" ({bound} bound)" for bound in bounds))
    axes.set_ylabel(literal(f"{total} ({network.flow_unit or 'units of flow'})"))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return save(figure, path)
