"""The network with rings for booked and new capacity, as in Figure 1 of the paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.results import Bottleneck
from ...core.text import amount, with_unit
from ...gas.network.network import Network
from .canvas import BLUE, INK, ORANGE, literal
from .map import Map, marked, round_sizes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELLED = 6  # the largest extensions
_PLACEHOLDER = 10  # a booked capacity this many times the entries' supply says nothing


def add_legend(figure: Figure | None, *panels: Axes, columns: int | None = None) -> None:
    """Below our own figure, or else within the user's axes."""
    entries = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    handles = {label: handle for pairs in entries for handle, label in pairs}
    style: dict[str, Any] = {"handles": list(handles.values()), "frameon": False, "fontsize": 8}
    if figure is None:
        legend = panels[0].legend(**style)
    else:
        legend = figure.legend(
            loc="outside lower center", ncols=columns or 1 + len(panels), **style
        )
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set_sizes([50])


def _draw_scale(axes: Axes, largest: float, scale: float, unit: str | None) -> None:
    """Two discs in a corner. `scale` is in points for each unit of capacity."""
    from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea
    from matplotlib.patches import Circle

    parts: list[Any] = [TextArea("radius:", textprops={"fontsize": 8})]
    for size in round_sizes(largest):
        radius = scale * size
        parts.append(area := DrawingArea(2 * radius, 2 * radius))
        area.add_artist(Circle((radius, radius), radius, fill=False, color=INK, linewidth=0.6))
        parts.append(TextArea(literal(with_unit(amount(size), unit)), textprops={"fontsize": 8}))
    row = HPacker(children=parts, align="center", pad=0, sep=4)
    axes.add_artist(AnchoredOffsetbox("lower left", child=row, frameon=False, borderpad=0))


def draw_capacities(
    axes: Axes,
    network: Network,
    extension: Mapping[str, float],
    bottlenecks: Sequence[Bottleneck],
    *,
    largest: float | None = None,
) -> None:
    """Radii are proportional to capacity; `largest` is the capacity of the widest ring."""
    chart = Map(axes, network)
    supply = sum(network.node(name).limit for name in network.entries)
    names = [n for n in network.exits + network.entries if n in network.exits or extension.get(n)]
    booked = np.array([network.node(name).limit for name in names])
    booked[booked >= _PLACEHOLDER * supply / 2] = 0
    new = np.array([extension.get(name, 0.0) for name in names])
    widest = min(24.0, 130 / np.sqrt(len(network.nodes)))
    scale = widest / (largest or (booked + new).max(initial=0) or 1)

    if (booked + new).any():
        _draw_scale(axes, widest / scale, scale, network.flow_unit)
    rings: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.4}
    x, y = chart.points(names)
    if new.any():
        outer = np.where(new > 0, 2 * scale * (booked + new), 0) ** 2
        axes.scatter(x, y, s=outer, c=ORANGE, zorder=3, label="new capacity (ring width)", **rings)
    if booked.any():
        inner = (2 * scale * booked) ** 2
        axes.scatter(x, y, s=inner, c=BLUE, zorder=4, label="booked capacity (radius)", **rings)
    x, y = chart.points(network.exits)
    axes.scatter(x, y, s=7, c="white", edgecolors=INK, linewidths=0.6, zorder=5, label="exit")
    x, y = chart.points(network.entries)
    axes.scatter(x, y, s=70, c=INK, marker="s", zorder=5, label="entry")
    chart.mark_bottlenecks(bottlenecks)

    radius = dict(zip(names, scale * (booked + new), strict=True))
    most_new = [names[i] for i in np.argsort(-new, kind="stable")[:_LABELLED] if new[i] > 0]
    if len(set(new)) == 1:
        most_new = []
    tight = [name for b in marked(bottlenecks) if b.kind != "supply" for name in b.nodes]
    texts = {
        name: f"{name} +{amount(extension[name], 3)}" if name in most_new else name
        for name in [*most_new, *tight, *network.entries[:_LABELLED]]
    }
    chart.label(texts, radius)
