"""Capacity at the entries, by Pen MIPs: Figures 3 to 5, from section 4.2."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..gas.engines.kernel.model import build_model
from ..gas.engines.method import MipSettings
from ..gas.engines.mip.solver import MipSolver
from ..gas.loads.loads import model_of
from ..gas.network.extension import by_terminal
from ..gas.questions.capacity import contour_grid
from ..gas.questions.problem import GasProblem, risk_model_of
from ..io.networks.read import read_loads, read_network
from ..render.plots.canvas import BLUE, GREEN, INK, ORANGE, new_figure
from ..render.plots.charts import draw_search
from ..sampling.workers import Workers
from .exhibit import Exhibit, Row, Setup, quoted
from .running import Running, running_estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLE = "example:tree26-two-entries"
EXTENSION = {"entry1": 40.0, "entry2": 40.0}  # the paper does not give its own
LEVEL = 0.75
_LIMIT = 100
_ENOUGH_RAYS = 2500  # says the paper
_WARM_UP_RAYS = 16
_STYLES: list[dict[str, Any]] = [  # the first two curves nearly coincide
    {"color": BLUE, "marker": "o", "markersize": 10, "fillstyle": "none"},
    {"color": ORANGE, "marker": "s", "markersize": 4, "linestyle": "dotted"},
    {"color": GREEN, "marker": "^"},
]
_OTHER_NETWORK = "Another network, so only the pattern compares"


@contextmanager
def _estimator(setup: Setup, mip: MipSettings | None) -> Iterator[Callable[[int, int], Running]]:
    """(rays, seed) -> P at EXTENSION, by the MIP or else exactly."""
    network, loads = read_network(EXAMPLE), model_of(read_loads(EXAMPLE))
    model, decision = build_model(network, "tree"), by_terminal(network, EXTENSION, "extension")
    with closing(Workers(setup.workers)) as workers:
        if mip is None:
            tree = model.solver(loads)
            yield lambda rays, seed: running_estimate(tree, decision, rays, seed, workers, "exact")
            return
        solver = MipSolver(network, model.forest, loads, mip, workers.count, eager=True)

        def estimate(rays: int, seed: int) -> Running:
            return running_estimate(solver, decision, rays, seed, workers, "lower", setup.progress)

        try:
            estimate(_WARM_UP_RAYS, setup.seed)  # so that no time includes the start of CBC
            yield estimate
        finally:
            solver.close(workers)


def accuracy_and_time(setup: Setup) -> Exhibit:
    sizes, runs = setup.sizes, {}
    with _estimator(setup, None) as estimate:
        exact = estimate(sizes.accuracy_rays, setup.seed)
    for tol, epsilon in product(sizes.tolerances, sizes.epsilons):
        with _estimator(setup, MipSettings(epsilon, tol, "bisection")) as estimate:  # Algorithm 1
            runs[tol, epsilon] = estimate(sizes.accuracy_rays, setup.seed)

    picture = new_figure(11, 4.6)
    left, right = picture.subplots(1, 2, sharex=True)
    for tol, style in zip(sizes.tolerances, _STYLES, strict=False):
        found = [runs[tol, epsilon] for epsilon in sizes.epsilons]
        for axes, values in (
            (left, [f.probability for f in found]),
            (right, [f.seconds for f in found]),
        ):
            axes.plot(sizes.epsilons, values, label=f"tol = {tol:g}", **style)
    left.axhline(exact.probability, color=INK, linestyle="dashed", label="exact, on the same rays")
    left.set(title=f"(a) Lower bound; sampling error {exact.std_error:.2g}", ylabel="probability")
    right.set(title=f"(b) Time of Algorithm 1 on {exact.rays:,} rays", ylabel="time (s)")
    right.set_ylim(bottom=0)
    for axes in left, right:
        axes.set_xscale("log", base=2)
        axes.set_xlabel("error ε of the relaxation on each arc (bar²)")
        axes.grid(alpha=0.3)
    picture.legend(
        *left.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )

    best, worst = runs[min(runs)], runs[max(runs)]
    rows = [
        Row(
            "P at ε = {1:g}, tol = {0:g}".format(*min(runs)), quoted(best), "0.785", _OTHER_NETWORK
        ),
        Row("P at ε = {1:g}, tol = {0:g}".format(*max(runs)), quoted(worst), "0.78"),
        Row("P on the same rays, without a relaxation", quoted(exact), "not known"),
    ]
    records = [
        {"tol": tol, "epsilon": epsilon}
        | {key: getattr(run, key) for key in ("probability", "std_error", "rays", "seconds")}
        for (tol, epsilon), run in runs.items()
    ]
    data = {"network": EXAMPLE, "extension": EXTENSION, "exact": exact.probability, "runs": records}
    return Exhibit(picture, data, rows)


def convergence_in_rays(setup: Setup) -> Exhibit:
    rays = setup.sizes.convergence_rays
    with _estimator(setup, MipSettings()) as estimate:
        first, second = estimate(rays, setup.seed), estimate(rays // 2, setup.seed + 1)

    picture = new_figure(11, 4.6)
    left, right = picture.subplots(1, 2, sharey=True)
    _draw_running(left, first, first.rays, BLUE, "first collection")
    _draw_running(right, first, second.rays, BLUE, "first collection")
    _draw_running(right, second, second.rays, ORANGE, "second collection")
    reach = 12 * first.std_error
    left.set(title=f"(a) Up to {first.rays:,} rays", ylabel="probability (lower bound)")
    left.set_ylim(first.probability - reach, first.probability + reach)
    right.set_title(f"(b) Two collections of {second.rays:,} rays")
    picture.legend(
        *right.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )

    enough, _, error = first.curve[np.abs(first.curve[:, 0] - _ENOUGH_RAYS).argmin()]
    rows = [
        Row(f"P from {first.rays:,} rays", quoted(first), "0.78 to 0.785", _OTHER_NETWORK),
        Row(f"Standard error of {enough:,.0f} rays", f"{error:.4f}", "called reliable"),
        Row(
            f"Time for {_ENOUGH_RAYS:,} rays at ε = 0.5, tol = 0.001",
            f"{first.seconds * _ENOUGH_RAYS / first.rays:.0f} s",
            "about 8 min",
            "Our direct search with CBC; their bisection with Gurobi, on other hardware",
        ),
    ]
    columns = ("rays", "probability", "std_error")
    curves = [dict(zip(columns, run.curve.T, strict=True)) for run in (first, second)]
    data = {"network": EXAMPLE, "extension": EXTENSION, "collections": curves}
    return Exhibit(picture, data | asdict(MipSettings()), rows)


def _draw_running(axes: Axes, run: Running, most: int, colour: str, name: str) -> None:
    rays, value, error = run.curve[run.curve[:, 0] <= most].T
    axes.fill_between(rays, value - 2 * error, value + 2 * error, color=colour, alpha=0.2, lw=0)
    axes.plot(rays, value, color=colour, label=f"{name}, ± 2 standard errors")
    axes.set(xlabel="rays used", xlim=(0, most))
    axes.grid(alpha=0.3)


def pattern_search(setup: Setup) -> Exhibit:
    network, loads, rays = read_network(EXAMPLE), read_loads(EXAMPLE), setup.sizes.search_rays
    with GasProblem(network, loads, method="mip", rays=rays, **setup.options) as problem:
        plan = problem.maximize(LEVEL, at="entries", max_extension=_LIMIT)  # (26), (28), (29)
    with GasProblem(network, loads, **setup.options) as problem:
        exact = problem.maximize(LEVEL, at="entries", max_extension=_LIMIT)
    grid = contour_grid(risk_model_of(problem), plan)

    picture = new_figure(8, 6)
    axes = picture.add_subplot()
    draw_search(axes, network, plan, grid)
    axes.set_title(f"Pattern search on the MIP, with at most {_LIMIT} at each entry")
    picture.legend(loc="outside lower center", ncols=3, frameon=False)
    rows = [
        Row("Evaluations of the pattern search", str(plan.evaluations), "149", _OTHER_NETWORK),
        Row(
            f"New capacity at the level {LEVEL:g}",
            f"{plan.total:.1f}, with P = {quoted(plan)}",
            "a picture only",
            f"The exact method reaches {exact.total:.1f}",
        ),
    ]
    data = {"network": EXAMPLE, "plan": plan.to_dict(), "exact_plan": exact.to_dict()}
    return Exhibit(picture, data | {"contours": grid._asdict()}, rows)
