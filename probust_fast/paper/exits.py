"""Capacity at the exits: Figures 1 and 2, from section 3.3."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from ..core.arrays import Floats
from ..gas.engines.kernel.mesh.solver import margins_at
from ..gas.engines.kernel.model import build_model
from ..gas.loads.loads import model_of
from ..gas.questions.problem import GasProblem
from ..io.networks.read import read_loads, read_network
from ..render.plots.canvas import BLUE, GREEN, INK, ORANGE, RED, new_figure
from ..render.plots.map import Map
from ..render.plots.rings import add_legend, draw_capacities
from .exhibit import Exhibit, Row, Setup, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLE = "example:tree26"
LEVELS = (0.95, 0.9, 0.85, 0.8)
SIMULATED = 1000
_RAYS = 10_000
_LIMIT = 50  # on the new capacity at each exit
_POINTS_PER_UNIT = 0.3
_MAGNIFIED = 8  # a common change is too small to see at the scale of the loads


def _problem(setup: Setup) -> GasProblem:
    return GasProblem(read_network(EXAMPLE), read_loads(EXAMPLE), rays=_RAYS, **setup.options)


def plans_at_four_levels(setup: Setup) -> Exhibit:
    with _problem(setup) as problem:
        plans = problem.capacity_curve(LEVELS, max_extension=_LIMIT).plans[::-1]  # (12), (15)
    network = problem.network
    widest = max(network.node(n).limit + x for plan in plans for n, x in plan.extension.items())
    picture = new_figure(13, 10)
    for axes, plan in zip(picture.subplots(2, 2).flat, plans, strict=True):
        draw_capacities(axes, network, plan.extension, (), largest=widest)
        axes.set_title(f"Level {plan.level:g}: {plan.total:.1f} units of flow in new capacity")
    add_legend(picture, axes, columns=4)
    rows = [
        Row(
            f"New capacity at the level {plan.level:g}",
            f"{plan.total:.1f}, with P = {quoted(plan)}",
            "a picture only",
            "It grows as the level falls, in both" if plan is plans[0] else "",
        )
        for plan in plans
    ]
    return Exhibit(picture, {"network": EXAMPLE, "plans": [p.to_dict() for p in plans]}, rows)


def plan_on_simulated_loads(setup: Setup) -> Exhibit:
    with _problem(setup) as problem:
        plan = problem.maximize(LEVELS[-1], max_extension=_LIMIT)
    network, forest = problem.network, build_model(problem.network, "tree").forest
    loads = _truncated_draws(
        *model_of(problem.loads).rows(forest.exits), forest.exit_limits, setup.seed
    )
    planned = np.array([plan.extension.get(name, 0.0) for name in forest.terminals])
    is_exit = np.isin(forest.terminals, network.exits)

    def margin(rows: Floats, change: float = 0) -> Floats:
        return margins_at(forest, rows, np.maximum(planned + change, 0) * is_exit)[0]

    margins = margin(loads)
    feasible = int((margins >= 0).sum())  # the event of (15)
    picture = new_figure(13, 8.4)
    panels = picture.subplot_mosaic("AB;CC", height_ratios=[2.6, 1])
    scenarios = []
    for key, chosen in ("A", margins >= 0), ("B", margins < 0):
        # The median of its kind, so that the picture shows a typical load.
        index = np.flatnonzero(chosen)[np.argsort(margins[chosen])[chosen.sum() // 2]]
        change = _common_change(margin, loads[[index]])
        load = dict(zip(forest.exits, loads[index].tolist(), strict=True))
        scenarios.append({"loads": load, "margin": margins[index], "common_change": change})
        _draw_scenario(Map(panels[key], network), load, dict(plan.extension), change)
    _draw_margins(panels["C"], margins, [scenario["margin"] for scenario in scenarios])
    add_legend(picture, panels["A"], panels["B"], columns=3)

    error = math.sqrt(feasible * (1 - feasible / SIMULATED))
    quantity = f"Feasible of {SIMULATED:,} simulated loads, at the level {plan.level:g}"
    data = {"network": EXAMPLE, "plan": plan.to_dict(), "margins": margins, "scenarios": scenarios}
    return Exhibit(picture, data, [Row(quantity, f"{feasible} ± {error:.0f}", "about 800")])


def _truncated_draws(mean: Floats, factor: Floats, limits: Floats, seed: int) -> Floats:
    rng, kept = np.random.default_rng(seed), np.empty((0, len(mean)))
    while len(kept) < SIMULATED:
        drawn = mean + rng.standard_normal((SIMULATED, factor.shape[1])) @ factor.T
        kept = np.vstack([kept, drawn[((drawn >= 0) & (drawn <= limits)).all(axis=1)]])
    return kept[:SIMULATED]


def _common_change(margin: Callable[[Floats, float], Floats], load: Floats) -> float:
    """The amount, added to every exit's new capacity, at which a load is just feasible."""
    return float(brentq(lambda change: margin(load, change)[0], -_LIMIT, _LIMIT))


def _draw_scenario(
    chart: Map, load: dict[str, float], extension: dict[str, float], change: float
) -> None:
    taken, new = np.array([(load[name], extension[name]) for name in load]).T
    ring = _MAGNIFIED * (np.full(len(new), change) if change >= 0 else np.minimum(-change, new))
    colour, meaning = (GREEN, "could be added") if change >= 0 else (RED, "must be withdrawn")
    discs: list[tuple[Floats, str, str]] = [
        (taken + new + ring, colour, f"{meaning} (ring width × {_MAGNIFIED})"),
        (taken + new, ORANGE, "new capacity (ring width)"),
        (taken, BLUE, "simulated load (radius)"),
    ]
    x, y = chart.points(load)
    for layer, (radius, shade, label) in enumerate(discs, 3):
        size = (2 * _POINTS_PER_UNIT * radius) ** 2
        chart.axes.scatter(x, y, s=size, c=shade, linewidths=0, zorder=layer, label=label)
    style: dict[str, Any] = {"c": INK, "marker": "s", "zorder": 6, "label": "entry"}
    chart.axes.scatter(*chart.points(chart.network.entries), s=70, **style)
    chart.axes.set_title(
        f"Feasible: every exit could sell {change:.2f} units of flow more"
        if change >= 0
        else f"Infeasible: new capacities are up to {-change:.2f} units of flow too large"
    )


def _draw_margins(axes: Axes, margins: Floats, shown: list[Any]) -> None:
    width = np.ptp(margins) / 50
    edges = width * np.arange(margins.min() // width, margins.max() // width + 2)
    for chosen, colour, name in (margins < 0, RED, "infeasible"), (margins >= 0, GREEN, "feasible"):
        axes.hist(margins[chosen], edges.tolist(), color=colour, label=f"{chosen.sum()} {name}")
    axes.plot(shown, [0, 0], "^", color=INK, clip_on=False, zorder=5, label="the two loads above")
    axes.set(xlabel="margin under the worst nomination (bar²)", ylabel="simulated loads")
    axes.legend(frameon=False, loc="upper left")
