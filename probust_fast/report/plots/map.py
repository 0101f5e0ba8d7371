"""The base of every picture of a network: its arcs, its bottlenecks, and labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ...arrays import Floats
from ...gas.network.elements import STATION_KINDS
from ...gas.network.network import Network, open_graph
from ...results import Bottleneck
from .canvas import GREY, INK, RED, literal
from .layout import positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKED = 3
_FONT_SIZE, _DOT = 8, 5  # in points
_SIDES = np.round([(np.sin(a), np.cos(a)) for a in np.arange(16) * np.pi / 8], 6)
_LINE_STYLES = ("solid", (0, (4, 2)), (0, (1, 1.5)))


def marked(bottlenecks: Sequence[Bottleneck]) -> list[Bottleneck]:
    return [bottleneck for bottleneck in bottlenecks[:_MARKED] if bottleneck.share >= 0.01]


class Map:
    def __init__(self, axes: Axes, network: Network) -> None:
        self.axes, self.network = axes, network
        self.at = positions(network)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        axes.margins(0.13, 0.07)
        self._draw_arcs()

    def points(self, names: Iterable[str]) -> tuple[Floats, Floats]:
        x, y = np.reshape([self.at[name] for name in names], (-1, 2)).T
        return x, y

    def line(self, pairs: Iterable[tuple[str, str]], **style: Any) -> None:
        gap = np.full(2, np.nan)
        path = [point for a, b in pairs for point in (self.at[a], self.at[b], gap)]
        if path:
            self.axes.plot(*np.transpose(path), **style)

    def _draw_arcs(self) -> None:
        arcs = self.network.arcs
        self.line(((a.source, a.target) for a in arcs if a.state != "closed"), color=GREY, zorder=1)
        closed = ((a.source, a.target) for a in arcs if a.state == "closed")
        self.line(closed, color=GREY, linestyle=":", zorder=1, label="closed")
        middles = [
            (self.at[a.source] + self.at[a.target]) / 2 for a in arcs if a.kind in STATION_KINDS
        ]
        if middles:
            style: dict[str, Any] = {"marker": "D", "c": "white", "edgecolors": INK, "zorder": 6}
            x, y = np.transpose(middles)
            self.axes.scatter(x, y, s=26, label="station", **style)

    def mark_bottlenecks(self, bottlenecks: Sequence[Bottleneck], shares: bool = True) -> None:
        graph = open_graph(self.network)
        for rank, bottleneck in enumerate(marked(bottlenecks)):
            names = [literal(name) for name in bottleneck.nodes]
            share = f", {100 * bottleneck.share:.0f} % of failures" if shares else ""
            if bottleneck.kind == "supply":
                label = f"bottleneck: supply of the entries{share}"
                style: dict[str, Any] = {"marker": "s", "c": "none", "edgecolors": RED, "zorder": 7}
                self.axes.scatter(*self.points(bottleneck.nodes), s=190, label=label, **style)
                continue
            self.line(
                pairwise(nx.shortest_path(graph, *bottleneck.nodes)),
                color=RED,
                linewidth=2.2,
                linestyle=_LINE_STYLES[rank],
                zorder=2,
                label=f"bottleneck {names[0]} → {names[1]}{share}",
            )

    def label(self, texts: Mapping[str, str], radii: Mapping[str, float]) -> None:
        """Each text goes on the side of its node with the most space. Radii are in points."""
        scale = self._points_per_unit()
        ends = [(self.at[arc.source], self.at[arc.target]) for arc in self.network.arcs]
        along = [a + t * (b - a) for a, b in ends for t in np.linspace(0.1, 0.9, 9)]
        obstacles = scale * np.array([*self.at.values(), *along])
        sizes = np.array([max(radii.get(name, 0), _DOT) for name in self.at] + [0] * len(along))
        for name, text in texts.items():
            half = np.array([0.31 * len(text), 0.55]) * _FONT_SIZE
            offsets = (max(radii.get(name, 0), _DOT) + 3) * _SIDES + half * np.sign(_SIDES)
            centres = scale * self.at[name] + offsets
            gaps = np.maximum(np.abs(centres[:, None] - obstacles) - half, 0)
            space = np.linalg.norm(gaps, axis=2) - sizes
            best = int((np.minimum(space - 6, 0) ** 2).sum(axis=1).argmin())
            self.axes.annotate(
                literal(text),
                tuple(self.at[name]),
                xytext=tuple(offsets[best]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=_FONT_SIZE,
                color=INK,
                zorder=8,
            )
            letters = centres[best] + np.outer(np.linspace(-1, 1, len(text)), [half[0], 0])
            obstacles = np.vstack([obstacles, letters])
            sizes = np.append(sizes, np.full(len(text), half[1]))

    def _points_per_unit(self) -> float:
        """An estimate, since the figure is not laid out yet."""
        space = 72 / self.axes.figure.dpi * np.array(self.axes.get_window_extent().size)
        return float(1 / ((np.ptp(list(self.at.values()), axis=0) / space).max() or 1))
