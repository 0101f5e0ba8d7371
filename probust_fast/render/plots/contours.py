"""The probability over two decisions, with the path of the search, as in Figure 5 of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.results import Plan
from ...gas.network.network import Network
from ...gas.questions.common.pictures import Contours
from .canvas import INK, RED, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_search(axes: Axes, network: Network, plan: Plan, contours: Contours) -> None:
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
