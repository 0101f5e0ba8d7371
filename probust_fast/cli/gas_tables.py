"""Results for gas networks as short tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.table import Table

from ..gas.backtest import Backtest
from ..gas.fit import Fit
from ..gas.flow import Flow
from ..gas.network import Network
from ..results import Bottleneck, Curve, Estimate, Plan
from .terminal import columns, facts, figure, with_error

_BOTTLENECKS = 3
_ROWS = 10


def estimate(result: Estimate, network: Network) -> Iterator[Table]:
    yield facts(*_probability(result))
    if result.gradient is not None:
        rows = [(name, f"{slope:.3e}") for name, slope in result.gradient.items()]
        yield columns(["Node", f"dP/dx (per {network.flow_unit or 'unit of flow'})"], rows)
    yield from _bottlenecks(result.bottlenecks)


def plan(result: Plan, network: Network) -> Iterator[Table]:
    new = sum(result.extension.values())
    weighted = [("Weighted total", figure(result.total))] if result.settings["weights"] else []
    ending = "converged" if result.converged else "stopped early"
    yield facts(
        ("New capacity", f"{figure(new)} {network.flow_unit or 'units of flow'}"),
        *weighted,
        *_probability(result),
        ("Search", f"{ending} after {result.evaluations:,} evaluations"),
    )
    rows = [
        (name, figure(network.node(name).capacity), figure(value))
        for name, value in sorted(result.extension.items(), key=lambda item: -item[1])
        if value > 0
    ]
    if rows:
        yield columns(["Node", _in_unit("Booked", network), _in_unit("New", network)], rows)
    yield from _bottlenecks(result.bottlenecks)


def curve(result: Curve, network: Network) -> Iterator[Table]:
    rows = [
        (f"{p.level:g}", figure(p.total), with_error(p.probability, p.std_error, p.guarantee))
        for p in result.plans
    ]
    yield columns(["Level", _in_unit("Total", network), "Probability"], rows)


def fit(result: Fit, network: Network, output: str) -> Iterator[Table]:
    yield facts(
        ("Wrote", output),
        ("Days", f"{result.days:,}"),
        ("Loads", f"{result.distribution}, rank {result.rank} for {len(result.moments)} exits"),
    )
    rows = [
        (m.node, *map(figure, (m.observed_mean, m.fitted_mean, m.observed_std, m.fitted_std)))
        for m in result.moments
    ]
    yield columns([_in_unit("Exit", network), "Mean", "fitted", "Deviation", "fitted"], rows)


def backtest(result: Backtest) -> Iterator[Table]:
    yield facts(
        ("Feasible days", f"{result.feasible:,} of {result.days:,}"),
        ("Share", with_error(result.share, result.std_error, result.guarantee)),
    )
    yield from _bottlenecks(result.bottlenecks)
    if result.failures:
        rows = [(failure.date, _describe(failure.bottleneck)) for failure in result.failures]
        yield columns(["Failed day", "Bottleneck"], rows, _ROWS)


def flow(result: Flow, network: Network) -> Iterator[Table]:
    yield facts(
        ("Feasible", "yes" if result.feasible else "no"),
        ("Margin", "unlimited" if result.margin is None else f"{figure(result.margin)} bar²"),
        *(
            ("Tightest" if result.feasible else "Fails on", _describe(b))
            for b in result.bottlenecks
        ),
    )
    nodes = sorted(network.nodes, key=lambda n: result.squared_pressure[n.id] - n.pressure_min**2)
    rows = [
        (n.id, *map(figure, (result.pressure[n.id], result.squared_pressure[n.id], n.pressure_min)))
        for n in nodes
    ]
    headers = ["Node, tightest first", "Pressure (bar)", "Squared (bar²)", "Least (bar)"]
    yield columns(headers, rows, _ROWS)
    flows = sorted(result.flow.items(), key=lambda item: -abs(item[1]))
    headers = ["Arc, busiest first", _in_unit("Flow", network)]
    yield columns(headers, [(name, figure(value)) for name, value in flows], _ROWS)


def _probability(result: Estimate | Plan) -> list[tuple[str, str]]:
    certified = []
    if result.lower_bound is not None and result.lower_bound_error is not None:
        certified = [
            ("Certified", with_error(result.lower_bound, result.lower_bound_error, "lower"))
        ]
    return [
        ("Probability", with_error(result.probability, result.std_error, result.guarantee)),
        *certified,
        ("Method", f"{result.method}, {result.rays:,} rays, seed {result.seed}"),
    ]


def _bottlenecks(bottlenecks: Sequence[Bottleneck]) -> Iterator[Table]:
    if bottlenecks:
        rows = [(_describe(b), f"{100 * b.share:.1f} %") for b in bottlenecks]
        yield columns(["Bottleneck", "Share of failures"], rows, _BOTTLENECKS)


def _describe(bottleneck: Bottleneck) -> str:
    if bottleneck.kind == "supply":
        return "supply of " + ", ".join(bottleneck.nodes)
    return "pressure from {} to {}".format(*bottleneck.nodes)


def _in_unit(header: str, network: Network) -> str:
    return f"{header} ({network.flow_unit})" if network.flow_unit else header
