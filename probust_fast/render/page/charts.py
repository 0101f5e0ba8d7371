"""A report's charts, as the data and layout that Plotly's script takes."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from ...core.arrays import Floats
from ...core.text import MONTHS, amount, printable, with_unit
from ...gas.network.elements import Arc, Node
from ...gas.network.network import Network
from ...gas.questions.report import Report
from ..plots.canvas import BLUE, GREY, INK, ORANGE, RED
from ..plots.layout import positions
from ..plots.map import STATION_NAMES, caption, marked, path_of, round_sizes

Chart = dict[str, Any]

_SYMBOLS = {"compressor": "triangle-right", "control_valve": "bowtie", "valve": "hourglass"}
_RINGS = 6  # around more entries they would hide the plan
_DASHES = ("solid", "dash", "dot")
_LAYOUT = {
    "margin": {"l": 60, "r": 15, "t": 10, "b": 45},
    "font": {"family": "system-ui, sans-serif", "color": INK},
    "hoverlabel": {"bgcolor": "white", "align": "left"},
    "hovermode": "closest",
    "showlegend": False,
}


def charts_of(report: Report, network: Network) -> dict[str, Chart]:
    charts = {"map": _Map(report, network).chart(), "sizes": _sizes(report, network)}
    return charts | (
        {"months": _months(report)} if report.backtest and report.backtest.by_month else {}
    )


def _text(text: str) -> str:
    """Plotly reads tags and entities in any text."""
    return html.escape(printable(text), quote=False)


def _hover(title: str, figures: Mapping[str, str | None]) -> str:
    lines = (f"{name}: {_text(value)}" for name, value in figures.items() if value)
    return "<br>".join([f"<b>{_text(title)}</b>", *lines])


def _xy(points: Iterable[Floats | None]) -> Chart:
    """None breaks a line."""
    pairs = [(None, None) if point is None else point.tolist() for point in points]
    return {"x": [x for x, _ in pairs], "y": [y for _, y in pairs]}


class _Map:
    def __init__(self, report: Report, network: Network) -> None:
        self._report, self._network, self._at = report, network, positions(network)
        self._twins = {p.id: p for p in report.reinforcement.pipes} if report.reinforcement else {}
        self._dot = min(max(60 / math.sqrt(len(network.nodes)), 3), 8)

    def chart(self) -> Chart:
        hidden = {"visible": False}
        layout = _LAYOUT | {
            "margin": dict.fromkeys("lrtb", 5),
            "showlegend": True,
            "legend": {"orientation": "h", "y": 0, "yanchor": "top", "itemsizing": "trace"},
            "xaxis": hidden,
            "yaxis": hidden | {"scaleanchor": "x"},
        }
        return {"data": [*self._arcs(), *self._new_capacity(), *self._nodes()], "layout": layout}

    def _flow(self, value: float | None) -> str | None:
        if value is None:
            return None
        return (
            with_unit(amount(value, 4), self._network.flow_unit)
            if value < math.inf
            else "unlimited"
        )

    def _lines(self, pairs: Iterable[tuple[str, str]], name: str | None, **line: Any) -> Chart:
        points = (point for a, b in pairs for point in (self._at[a], self._at[b], None))
        style = {"mode": "lines", "line": line, "hoverinfo": "skip"}
        return _xy(points) | style | {"name": name, "showlegend": bool(name)}

    def _points(
        self, points: Iterable[Floats], texts: Iterable[str], name: str | None, **marker: Any
    ) -> Chart:
        style = {"mode": "markers", "marker": marker, "hoverinfo": "text", "hovertext": list(texts)}
        return _xy(points) | style | {"name": name, "showlegend": bool(name)}

    def _arcs(self) -> Iterator[Chart]:
        arcs = self._network.arcs
        for is_closed, dash in (False, "solid"), (True, "dot"):
            ends = ((a.source, a.target) for a in arcs if (a.state == "closed") == is_closed)
            yield self._lines(ends, None, color=GREY, width=1.5, dash=dash)
        for cause, dash in zip(marked(self._report.plan.bottlenecks), _DASHES, strict=False):
            if cause.kind == "supply" and len(cause.nodes) > _RINGS:
                continue
            name = _text(f"{caption(cause)}, {cause.share:.0%} of failures")
            path = [] if cause.kind == "supply" else path_of(self._network, cause.nodes)
            yield self._lines(pairwise(path), name if path else None, color=RED, width=3, dash=dash)
            ring = {"symbol": "circle-open", "size": 18, "color": RED, "line": {"width": 2}}
            yield self._points(
                map(self._at.__getitem__, cause.nodes), (), None if path else name, **ring
            ) | {"hoverinfo": "skip"}
        for kind in ("pipe", *_SYMBOLS):
            own = [arc for arc in arcs if arc.kind == kind]
            middles = ((self._at[arc.source] + self._at[arc.target]) / 2 for arc in own)
            marker: Chart = {"size": 5, "opacity": 0}
            if kind != "pipe":
                marker = {
                    "symbol": _SYMBOLS[kind],
                    "size": self._dot + 4,
                    "color": "white",
                    "line": {"color": INK, "width": 1},
                }
            if own:
                yield self._points(
                    middles, map(self._about_arc, own), STATION_NAMES.get(kind), **marker
                )

    def _about_arc(self, arc: Arc) -> str:
        twin = self._twins.get(arc.id)
        figures = {
            "From": arc.source,
            "To": arc.target,
            "State": arc.state if arc.kind != "pipe" or arc.state == "closed" else None,
            "Resistance": f"{arc.resistance:.3g}" if arc.resistance else None,
            "Largest flow": self._flow(arc.flow_max),
            "Largest ratio": f"{arc.ratio_max:.3g}" if arc.ratio_max else None,
            "A twin gains": f"{100 * twin.gain:+.2f} points" if twin else None,
        }
        return _hover(arc.id, figures)

    def _new_capacity(self) -> Iterator[Chart]:
        """A disc's area is its capacity."""
        new = {name: size for name, size in self._report.plan.extension.items() if size > 0}
        if not new:
            return
        largest, widest = max(new.values()), min(max(180 / math.sqrt(len(new)), 10), 26)
        style = {"color": ORANGE, "opacity": 0.8, "line": {"color": "white", "width": 0.5}}
        sizes = [widest * math.sqrt(size / largest) for size in new.values()]
        yield self._points(map(self._at.__getitem__, new), (), None, size=sizes, **style) | {
            "hoverinfo": "skip"
        }
        for size in round_sizes(
            largest * (16 / widest) ** 2 if widest > 16 else largest
        ):  # a legend shows no wider one
            sample = self._points(
                (),
                (),
                _text(f"new: {self._flow(size)}"),
                size=widest * math.sqrt(size / largest),
                **style,
            )
            yield sample | {"x": [None], "y": [None]}

    def _nodes(self) -> Iterator[Chart]:
        markers = {
            "junction": {"size": self._dot / 2, "color": GREY},
            "exit": {"size": self._dot * 0.8, "color": BLUE},
            "entry": {"size": self._dot + 3, "color": INK, "symbol": "square"},
        }
        for kind, marker in markers.items():
            own = [node for node in self._network.nodes if node.kind == kind]
            name = None if kind == "junction" else kind
            yield self._points(
                (self._at[n.id] for n in own), map(self._about_node, own), name, **marker
            )

    def _about_node(self, node: Node) -> str:
        room = self._report.headroom
        figures = {
            "Pressure": f"{node.pressure_min:.4g} to {node.pressure_max:.4g} bar",
            "Booked": None if node.kind == "junction" else self._flow(node.limit),
            "New": self._flow(self._report.plan.extension.get(node.id)),
            "Headroom": self._flow(room.headroom.get(node.id)) if room else None,
        }
        return _hover(node.id, figures)


def _level(report: Report) -> Chart:
    line = {"y0": report.plan.level, "y1": report.plan.level, "x0": 0, "x1": 1}
    label = {"text": "level", "textposition": "start", "yanchor": "top", "font": {"color": RED}}
    return line | {
        "type": "line",
        "xref": "paper",
        "line": {"color": RED, "dash": "dash", "width": 1},
        "label": label,
    }


def _share_axis(title: str) -> Chart:
    return {"title": {"text": title}, "tickformat": "~%", "hoverformat": ".4~%", "fixedrange": True}


def _sizes(report: Report, network: Network) -> Chart:
    plan, unit = report.plan, _text(network.flow_unit or "units of flow")
    curve = {
        "x": [size.total for size in report.sizes],
        "y": [size.probability for size in report.sizes],
        "line": {"color": BLUE},
        "hoverinfo": "x+y",
    }
    chosen: Chart = {
        "x": [sum(plan.extension.values())],
        "y": [plan.probability],
        "hoverinfo": "x+y",
    }
    chosen |= {
        "mode": "markers+text",
        "text": "this plan",
        "textposition": "top right",
        "cliponaxis": False,
        "marker": {"size": 12, "color": ORANGE},
    }
    axes = {
        "xaxis": {"title": {"text": f"new capacity ({unit})"}, "fixedrange": True},
        "yaxis": _share_axis("days served"),
    }
    return {"data": [curve, chosen], "layout": _LAYOUT | axes | {"shapes": [_level(report)]}}


def _months(report: Report) -> Chart:
    assert report.backtest
    shares = {m: one["feasible"] / one["days"] for m, one in report.backtest.by_month.items()}
    colours = [ORANGE if share < report.plan.level else BLUE for share in shares.values()]
    dots = {"x": [MONTHS[month - 1][:3] for month in shares], "y": list(shares.values())}
    style = {"mode": "markers", "marker": {"size": 12, "color": colours}, "hoverinfo": "x+y"}
    axes = {"xaxis": {"fixedrange": True}, "yaxis": _share_axis("days served")}
    return {"data": [dots | style], "layout": _LAYOUT | axes | {"shapes": [_level(report)]}}
