"""The network coloured by pressure, with its flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...core.text import amount, with_unit
from ...gas.network.network import Network
from ...gas.questions.common.pictures import Pressures
from .canvas import INK, RED, literal
from .map import Map, round_sizes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"junction": ("o", 0.4), "exit": ("o", 1.0), "entry": ("s", 1.2)}
_FLOW, _WIDEST = "#8fb4dc", 9.0  # in points
_ARROWS, _SHORT = 80, 0.02  # the second is of the map's extent


def draw_pressures(axes: Axes, network: Network, state: Pressures) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    chart = Map(axes, network.with_stations(state.states))
    _draw_flows(chart, state)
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


def _draw_flows(chart: Map, state: Pressures) -> None:
    """An arc is as wide as its flow, and the longest and busiest ones get an arrow."""
    from matplotlib.collections import LineCollection

    arcs = [arc for arc in chart.network.arcs if state.flow.get(arc.id)]
    if not arcs:
        return
    flows = np.array([state.flow[arc.id] for arc in arcs])
    ends = np.array([(chart.at[arc.source], chart.at[arc.target]) for arc in arcs])
    largest = float(np.abs(flows).max())
    widths = _WIDEST * np.abs(flows) / largest
    lines = LineCollection(
        list(ends), linewidths=widths, colors=_FLOW, capstyle="round", zorder=0.5
    )
    chart.axes.add_collection(lines)
    for size in round_sizes(largest):
        label = literal(with_unit(f"flow of {amount(size)}", chart.network.flow_unit))
        chart.axes.plot([], [], color=_FLOW, linewidth=_WIDEST * size / largest, label=label)
    ways = np.sign(flows)[:, None] * (ends[:, 1] - ends[:, 0])
    lengths = np.linalg.norm(ways, axis=1)
    is_long = lengths > _SHORT * np.ptp(ends.reshape(-1, 2), axis=0).max()
    for arc in np.argsort(-widths * is_long, kind="stable")[: min(_ARROWS, is_long.sum())]:
        tip = ends[arc].mean(axis=0) + (0.25 if arcs[arc].kind != "pipe" else 0.05) * ways[arc]
        style = {"arrowstyle": "->", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}
        chart.axes.annotate("", tip, tip - 0.01 * ways[arc], arrowprops=style, zorder=3)
