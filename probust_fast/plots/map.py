"""The base of every picture of a network: its arcs, its bottlenecks, and labels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ..arrays import Floats
from ..gas.grid import open_graph
from ..gas.network import STATION_KINDS, Network
from ..results import Bottleneck
from .canvas import GREY, INK, RED, literal
from .layout import positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKED = 3
_LINE_STYLES = ("solid", (0, (4, 2)), (0, (1, 1.5)))


def marked(bottlenecks: Sequence[Bottleneck]) -> list[Bottleneck]:
    return [bottleneck for bottleneck in bottlenecks[:_MARKED] if bottleneck.share >= 0.01]


class Map:
    def __init__(self, axes: Axes, network: Network) -> None:
        self.axes, self.network = axes, network
        self.at = positions(network)
        self._taken: list[Floats] = []
        self._extent = float(np.ptp(list(self.at.values()), axis=0).max()) or 1.0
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

    def label(self, name: str, text: str, clearance: float) -> None:
        """On the side with the most room; `clearance` is in points."""
        angles = np.pi / 2 + np.arange(12) * np.pi / 6
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        spots = self.at[name] + sides * [1.5, 1] * (0.025 + clearance / 600) * self._extent
        ends = [(self.at[arc.source], self.at[arc.target]) for arc in self.network.arcs]
        middles = [a + t * (b - a) for a, b in ends for t in (0.15, 0.3, 0.5, 0.7, 0.85)]
        others = np.array([*self.at.values(), *middles, *self._taken])
        room = np.linalg.norm((spots[:, None] - others) * [0.6, 1], axis=2).min(axis=1)
        best = int(room.argmax())
        self._taken.append(spots[best])
        across, up = np.round(sides[best], 1)
        self.axes.annotate(
            literal(text),
            tuple(self.at[name]),
            xytext=tuple((clearance + 2) * sides[best]),
            textcoords="offset points",
            ha="center" if abs(across) < 0.3 else "left" if across > 0 else "right",
            va="center" if abs(up) < 0.3 else "bottom" if up > 0 else "top",
            fontsize=8,
            color=INK,
            zorder=8,
        )
