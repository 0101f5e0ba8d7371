"""The probability over two decisions, with the path of the search, as in Figure 5 of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..gas.problem import GasProblem
from ..results import Plan
from .canvas import INK, RED, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID = 25
_RAYS = 2048


def draw_search(axes: Axes, problem: GasProblem, plan: Plan) -> None:
    """The contours come from the tree or mesh method, since a grid of MIPs would take hours."""
    names, path = list(plan.extension), np.array(plan.path)
    reach = 1.25 * np.maximum(path.max(axis=0), 0.3 * path.max() or 1)
    across, up = (np.linspace(0, end, _GRID) for end in reach)
    with GasProblem(problem.network, problem.loads, rays=_RAYS) as quick:
        grid = [
            [quick.probability(dict(zip(names, (a, b), strict=True))).probability for a in across]
            for b in up
        ]
    filled = axes.contourf(across, up, grid, levels=10, cmap="Blues", alpha=0.8)
    axes.figure.colorbar(filled, ax=axes, label="probability")
    if np.min(grid) < plan.level < np.max(grid):
        axes.contour(across, up, grid, levels=[plan.level], colors=INK, linestyles="dashed")
        axes.plot([], [], color=INK, linestyle="dashed", label=f"level {plan.level:g}")
    style: dict[str, Any] = {"color": RED, "clip_on": False, "zorder": 5}
    axes.plot(*path.T, marker="o", markersize=4, label="path of the search", **style)
    axes.plot(*plan.x, marker="X", markersize=12, mec="white", ls="", label="plan", **style)
    unit = f" ({problem.network.flow_unit})" if problem.network.flow_unit else ""
    axes.set_xlabel(literal(f"new capacity at {names[0]}{unit}"))
    axes.set_ylabel(literal(f"new capacity at {names[1]}{unit}"))
