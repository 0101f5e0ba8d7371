"""The base of every picture of a network: its arcs, its bottlenecks, and labels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ...core.arrays import Floats
from ...core.results import Bottleneck
from ...gas.network.elements import STATION_KINDS
from ...gas.network.network import Network, open_graph
from .canvas import GREEN, GREY, INK, RED, literal
from .layout import positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKED = 3
_FONT_SIZE, _DOT = 8, 5  # in points
_APART = 1.3  # since the scale is only an estimate
_SIDES = np.round([(np.sin(a), np.cos(a)) for a in np.arange(16) * np.pi / 8], 6)
STATION_NAMES = {"compressor": "compressor", "control_valve": "regulator", "valve": "valve"}
_SYMBOLS = {"compressor": ("^", 42), "control_valve": ("D", 26), "valve": ("X", 24)}
_STATES = {"active": ("", GREEN), "bypass": (", bypassed", "white"), "closed": (", closed", INK)}
_LINE_STYLES = ("solid", (0, (4, 2)), (0, (1, 1.5)))


def marked(bottlenecks: Sequence[Bottleneck]) -> list[Bottleneck]:
    return [bottleneck for bottleneck in bottlenecks[:_MARKED] if bottleneck.share >= 0.01]


def caption(bottleneck: Bottleneck) -> str:
    if bottleneck.kind == "supply":
        return "bottleneck: supply of the entries"
    if bottleneck.kind == "pressure":
        start = "bottleneck: pressure at " if len(bottleneck.nodes) == 1 else "bottleneck "
        return start + " → ".join(bottleneck.nodes)
    what = "flow limit of" if bottleneck.kind == "flow" else "station"
    return f"bottleneck: {what} {bottleneck.arc}"


def path_of(network: Network, nodes: Sequence[str]) -> list[str]:
    """From one node of a pair to the other, if there is a way."""
    graph = open_graph(network)
    is_pair = len(set(nodes)) == 2 and nx.has_path(graph, nodes[0], nodes[-1])
    return nx.shortest_path(graph, nodes[0], nodes[-1]) if is_pair else []


def round_sizes(largest: float) -> tuple[float, float]:
    """For a scale: the largest of 1, 2 or 5 times a power of ten that fits, and a fifth of it."""
    power = 10.0 ** math.floor(math.log10(largest))
    size = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= largest)
    return size, size / 5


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
        for (kind, (marker, size)), (state, (remark, colour)) in product(
            _SYMBOLS.items(), _STATES.items()
        ):
            # An open valve is just a connection.
            is_shown = kind in STATION_KINDS or state == "closed"
            if own := [a for a in arcs if (a.kind, a.state) == (kind, state) and is_shown]:
                x, y = np.transpose([(self.at[a.source] + self.at[a.target]) / 2 for a in own])
                style: dict[str, Any] = {
                    "c": colour,
                    "edgecolors": INK,
                    "linewidths": 0.6,
                    "zorder": 6,
                }
                self.axes.scatter(
                    x, y, size, marker=marker, label=STATION_NAMES[kind] + remark, **style
                )

    def mark_bottlenecks(self, bottlenecks: Sequence[Bottleneck], shares: bool = True) -> None:
        for rank, bottleneck in enumerate(marked(bottlenecks)):
            share = f", {100 * bottleneck.share:.0f} % of failures" if shares else ""
            label, dashes = literal(caption(bottleneck)) + share, _LINE_STYLES[rank]
            ring: dict[str, Any] = {"s": 190, "c": "none", "edgecolors": RED, "zorder": 7}
            if bottleneck.kind == "supply":
                self.axes.scatter(*self.points(bottleneck.nodes), marker="s", label=label, **ring)
                continue
            path = path_of(self.network, bottleneck.nodes)
            self.line(pairwise(path), color=RED, linewidth=2.2, linestyle=dashes, zorder=2)
            # An arc may be too short to see, so it gets a ring like a single node.
            ends = [(a.source, a.target) for a in self.network.arcs if a.id == bottleneck.arc]
            rings = [(self.at[a] + self.at[b]) / 2 for a, b in ends]
            rings += [self.at[name] for name in bottleneck.nodes if not path and not ends]
            if rings:
                x, y = np.transpose(rings)
                self.axes.scatter(x, y, linestyle=dashes, linewidths=1.6, label=label, **ring)
            elif path:
                self.axes.lines[-1].set_label(label)

    def label(self, texts: Mapping[str, str], radii: Mapping[str, float]) -> None:
        """Each text goes on the side of its node with the most space. Radii are in points.

        Where it would cover an earlier one on every side, it is left out.
        """
        taken = np.empty((0, 4))  # centres and half sizes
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
            covers = (
                (np.abs(centres[:, None] - taken[:, :2]) < _APART * (half + taken[:, 2:]))
                .all(axis=2)
                .any(axis=1)
            )
            if covers.all():
                continue
            crowding = (np.minimum(space - 6, 0) ** 2).sum(axis=1)
            best = int(np.where(covers, np.inf, crowding).argmin())
            taken = np.vstack([taken, [*centres[best], *half]])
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
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            )
            letters = centres[best] + np.outer(np.linspace(-1, 1, len(text)), [half[0], 0])
            obstacles = np.vstack([obstacles, letters])
            sizes = np.append(sizes, np.full(len(text), half[1]))

    def _points_per_unit(self) -> float:
        """An estimate, since the figure is not laid out yet."""
        space = 72 / self.axes.figure.dpi * np.array(self.axes.get_window_extent().size)
        return float(1 / ((np.ptp(list(self.at.values()), axis=0) / space).max() or 1))
