"""Pictures without a map: bars, days by month, capacity against probability, and a search."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.results import Curve, Plan
from ...core.text import MONTHS, guarantee_text
from ...gas.network.network import Network
from ...gas.questions.common.pictures import Bars, Contours, ServedByMonth
from .canvas import BLUE, GREY, INK, ORANGE, RED, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_bars(axes: Axes, picture: Bars) -> None:
    places, names = range(len(picture.names)), [literal(name[:40]) for name in picture.names]
    bars = axes.barh(places, picture.values, color=BLUE)
    axes.bar_label(bars, list(picture.texts), padding=3, fontsize=8)
    axes.set_yticks(places, names, fontsize=8)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(title=literal(picture.title), xlabel=literal(picture.label))


def draw_months(axes: Axes, picture: ServedByMonth) -> None:
    title, label, shares, mean, error, level = picture
    colours = [ORANGE if level and share < level else BLUE for share in shares.values()]
    axes.scatter(list(shares), list(shares.values()), c=colours, s=50, zorder=3)
    axes.axhline(mean, color=INK, linewidth=1, label="all days, ± 2 standard errors")
    axes.axhspan(mean - 2 * error, min(mean + 2 * error, 1), color=GREY, alpha=0.25, linewidth=0)
    if level:
        axes.axhline(level, color=RED, linestyle="--", label=f"level {level:.15g}")
    axes.set_xticks(range(1, 13), [name[:3] for name in MONTHS])
    axes.set(title=title, ylabel=label)
    axes.legend(frameon=False)


def draw_curve(axes: Axes, network: Network, curve: Curve) -> None:
    plans = curve.plans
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


def draw_search(axes: Axes, network: Network, plan: Plan, contours: Contours) -> None:
    """The probability over two decisions, with the search's path, as in Figure 5 of the paper."""
    names, path, (across, up, grid) = list(plan.extension), np.array(plan.path), contours
    filled = axes.contourf(across, up, grid, levels=10, cmap="Blues", alpha=0.8)
    axes.figure.colorbar(filled, ax=axes, label="probability")
    if np.min(grid) < plan.level < np.max(grid):
        axes.contour(across, up, grid, levels=[plan.level], colors=INK, linestyles="dashed")
        axes.plot([], [], color=INK, linestyle="dashed", label=f"level {plan.level:g}")
    style: dict[str, Any] = {"color": RED, "clip_on": False, "zorder": 5}
    axes.plot(*path.T, marker="o", markersize=4, label="path of the search", **style)
    axes.plot(*plan.x, marker="X", markersize=12, mec="white", ls="", label="plan", **style)
    unit = f" ({network.flow_unit or 'units of flow'})"
    axes.set_xlabel(literal(f"new capacity at {names[0]}{unit}"))
    axes.set_ylabel(literal(f"new capacity at {names[1]}{unit}"))
