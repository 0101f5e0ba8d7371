"""The probability over two decisions, with the path of the search, as in Figure 5 of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.results import Plan
from ...gas.engines.kernel.model import METHODS
from ...gas.network.network import Network
from ...gas.questions.problem import GasProblem
from .canvas import INK, RED, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID, _COARSE_GRID = 25, 6
_RAYS = 2048


class Contours(NamedTuple):
    across: Floats
    up: Floats
    probability: Floats  # [up, across]


def contour_grid(problem: GasProblem, plan: Plan) -> Contours:
    """By the tree or mesh method, since a grid of MIPs would take hours.

    The dispatcher has no quick twin, so it gets a coarse grid.
    """
    is_dispatched = plan.method not in METHODS
    size = _COARSE_GRID if is_dispatched else _GRID
    names, path = list(plan.extension), np.array(plan.path)
    reach = 1.25 * np.maximum(path.max(axis=0), 0.3 * path.max() or 1)
    across, up = (np.linspace(0, end, size) for end in reach)
    points = [dict(zip(names, (a, b), strict=True)) for b in up for a in across]
    if is_dispatched:
        found = problem.probabilities(points)
    else:
        options = problem._options.settings()
        with GasProblem(
            problem.network, problem.loads, estimator="rays", rays=_RAYS, **options
        ) as quick:
            found = quick.probabilities(points)
    return Contours(across, up, np.reshape([e.probability for e in found], (size, size)))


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
