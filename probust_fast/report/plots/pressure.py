"""The network coloured by pressure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...gas.analyses.flow import Flow
from ...gas.network.network import Network
from .canvas import INK, RED
from .map import Map

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"junction": ("o", 0.4), "exit": ("o", 1.0), "entry": ("s", 1.2)}


def draw_pressures(axes: Axes, network: Network, state: Flow) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    states = {name: station["state"] for name, station in state.stations.items()}
    chart = Map(axes, network.with_stations(states))
    real = {name: value for name, value in state.pressure.items() if value is not None}
    span = min(real.values(), default=0), max(real.values(), default=1)
    colours = ScalarMappable(Normalize(*span), "viridis")
    size = min(110, 1200 / len(network.nodes) ** 0.6)
    for kind, (marker, share) in _MARKERS.items():
        names = [node.id for node in network.nodes if node.kind == kind and node.id in real]
        if names:
            x, y = chart.points(names)
            shades = [colours.to_rgba(real[name]) for name in names]  # type: ignore[arg-type]
            axes.scatter(x, y, share * size, shades, marker=marker, zorder=4)
            if kind != "junction":
                axes.scatter([], [], c="none", edgecolors=INK, marker=marker, label=kind)
    if len(real) < len(state.pressure):
        x, y = chart.points(name for name in state.pressure if name not in real)
        axes.scatter(x, y, size, RED, marker="x", zorder=4, label="negative squared pressure")
    chart.mark_bottlenecks(state.bottlenecks, shares=False)
    chart.label({name: name for bottleneck in state.bottlenecks for name in bottleneck.nodes}, {})
    axes.figure.colorbar(colours, ax=axes, label="pressure (bar)", shrink=0.7)
    failure = "Proved infeasible" if state.proved else "No setting found"
    margin = "" if state.margin is None else f", margin {state.margin:.4g} bar²"
    axes.set_title(("Feasible" if state.feasible else failure) + margin)
