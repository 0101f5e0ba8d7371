"""Results for gas networks as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..gas.analyses.backtest import Backtest
from ..gas.analyses.flow import Flow
from ..gas.loads.fit import Fit
from ..gas.network.elements import STATES
from ..gas.network.network import Network
from ..planning.validate import Validation
from ..results import Bottleneck, Curve, Estimate, Plan, Sampled
from .sampled import is_rare, probability_of, probability_rows, risk_of
from .tables import Cell, Column, Facts, Number, Part, Probability, Share, Table
from .text import MONTHS

_BOTTLENECKS = 3
_ROWS = 10


def estimate(result: Estimate, network: Network) -> Iterator[Part]:
    yield Facts("Estimate", _probability_facts(result))
    if result.gradient is not None:
        columns = [Column("Node"), Column("dP/dx", f"per {network.flow_unit or 'unit of flow'}")]
        rows = [(name, Number(slope, ".3e")) for name, slope in result.gradient.items()]
        yield Table("Gradient", columns, rows)
    yield from bottleneck_table(result.bottlenecks)


def probability(result: Estimate) -> Iterator[Part]:
    """Without its gradient."""
    yield Facts("Estimate", _probability_facts(result))
    yield from bottleneck_table(result.bottlenecks)


def plan(result: Plan, network: Network) -> Iterator[Part]:
    unit = network.flow_unit
    new = Number(sum(result.extension.values()), unit=unit or "units of flow")
    weighted = [("Weighted total", result.total)] if result.settings["weights"] else []
    ending = "converged" if result.converged else "stopped early"
    search = ("Search", f"{ending} after {result.evaluations:,} evaluations")
    scale = [] if result.scale is None else [("Scaled for confidence", Share(result.scale))]
    yield Facts(
        "Plan", [("New capacity", new), *weighted, *scale, *_probability_facts(result), search]
    )
    rows = [
        (name, network.node(name).capacity, value)
        for name, value in sorted(result.extension.items(), key=lambda item: -item[1])
        if value > 0
    ]
    if rows:
        columns = [Column("Node"), Column("Booked", unit), Column("New", unit)]
        yield Table("New capacity", columns, rows)
    yield from bottleneck_table(result.bottlenecks)


def curve(result: Curve, network: Network) -> Iterator[Part]:
    columns = [Column("Level"), Column("Total", network.flow_unit), Column("Probability")]
    rows = [(Number(p.level, ".15g"), p.total, probability_of(p), risk_of(p)) for p in result.plans]
    if any(map(is_rare, result.plans)):
        columns.append(Column("Risk"))
    yield Table("Levels", columns, [row[: len(columns)] for row in rows])


def fit(result: Fit, network: Network, output: str) -> Iterator[Part]:
    loads = f"{result.distribution}, rank {result.rank} for {len(result.moments)} exits"
    yield Facts("Fit", [("Wrote", output), ("Days", result.days), ("Loads", loads)])
    headers = ["Mean", "fitted", "Deviation", "fitted"]
    rows = [
        (m.node, m.observed_mean, m.fitted_mean, m.observed_std, m.fitted_std)
        for m in result.moments
    ]
    yield Table("Moments", [Column("Exit", network.flow_unit), *map(Column, headers)], rows)


def backtest(result: Backtest) -> Iterator[Part]:
    days = f"{result.feasible:,} of {result.days:,}"
    share = Probability(result.share, result.std_error, result.guarantee)
    yield Facts("Backtest", [("Feasible days", days), ("Share", share)])
    yield from by_period(result)
    yield from bottleneck_table(result.bottlenecks)
    if result.failures:
        rows = [(failure.date, describe(failure.bottleneck)) for failure in result.failures]
        yield Table("Failed days", [Column("Failed day"), Column("Bottleneck")], rows, _ROWS)


def by_period(result: Backtest | Validation) -> Iterator[Part]:
    by_month = {MONTHS[month - 1]: tally for month, tally in result.by_month.items()}
    by_year = {str(year): tally for year, tally in result.by_year.items()}
    for period, tallies in (("Month", by_month), ("Year", by_year)):
        rows = [(k, t["days"], Share(t["feasible"] / t["days"])) for k, t in tallies.items()]
        if len(rows) > 1:
            yield Table(f"By {period.lower()}", [*map(Column, (period, "Days", "Served"))], rows)


def flow(result: Flow, network: Network) -> Iterator[Part]:
    unknown = "unlimited" if result.feasible else None
    margin = unknown if result.margin is None else Number(result.margin, unit="bar²")
    tightest = [
        ("Tightest" if result.feasible else "Fails on", describe(b)) for b in result.bottlenecks
    ]
    failure = "no, proved infeasible" if result.proved else "no setting found, but one may exist"
    verdict = "yes" if result.feasible else failure
    yield Facts("Flow", [("Feasible", verdict), ("Margin", margin), *tightest])
    yield from _stations(result, network)
    if not result.squared_pressure:  # a search that failed may have no state to show
        return
    nodes = sorted(network.nodes, key=lambda n: result.squared_pressure[n.id] - n.pressure_min**2)
    rows = [
        (
            n.id,
            result.pressure[n.id],
            result.gauge_pressure.get(n.id),
            result.squared_pressure[n.id],
            n.pressure_min,
        )
        for n in nodes
    ]
    columns = [
        Column("Pressure", "bar"),
        Column("Gauge", "bar"),
        Column("Squared", "bar²"),
        Column("Least", "bar"),
    ]
    yield Table("Nodes", [Column("Node, tightest first"), *columns], rows, _ROWS)
    flows = sorted(result.flow.items(), key=lambda item: -abs(item[1]))
    columns = [Column("Arc, busiest first"), Column("Flow", network.flow_unit)]
    yield Table("Arcs", columns, flows, _ROWS)


def _stations(result: Flow, network: Network) -> Iterator[Part]:
    """The active ones first. All are shown, since together they are the setting."""
    stations = sorted(result.stations.items(), key=lambda item: STATES.index(item[1]["state"]))
    rows = [(name, found["state"], found["flow"], found["ratio"]) for name, found in stations]
    if rows:
        columns = [Column("State"), Column("Flow", network.flow_unit), Column("Ratio")]
        yield Table("Stations", [Column("Station or valve"), *columns], rows)


def certificates(result: Estimate | Plan | Curve) -> Iterator[Part]:
    """The lower bounds alone."""
    if isinstance(result, Curve):
        labelled = [(plan, f"Certified at {plan.level:.15g}") for plan in result.plans]
        yield Facts("Proof", [row for pair in labelled for row in _certified(*pair)])
    else:
        yield Facts("Proof", _certified(result))


def _certified(result: Estimate | Plan, label: str = "Certified") -> list[tuple[str, Cell]]:
    if result.lower_bound is None or result.lower_bound_error is None:
        return []
    return [(label, Probability(result.lower_bound, result.lower_bound_error, "lower"))]


def _probability_facts(result: Estimate | Plan) -> list[tuple[str, Cell]]:
    return [
        *probability_rows(result),
        *_certified(result),
        method_fact(result),
    ]


def method_fact(result: Sampled) -> tuple[str, Cell]:
    return "Method", f"{result.method}, {result.rays:,} {result.estimator}, seed {result.seed}"


def bottleneck_table(bottlenecks: Sequence[Bottleneck]) -> Iterator[Part]:
    if bottlenecks:
        columns = [Column("Bottleneck"), Column("Share of failures")]
        rows = [(describe(b), Share(b.share)) for b in bottlenecks]
        yield Table("Bottlenecks", columns, rows, _BOTTLENECKS)


def describe(bottleneck: Bottleneck) -> str:
    if bottleneck.kind == "supply":
        return "supply of " + ", ".join(bottleneck.nodes)
    if bottleneck.kind == "flow":
        return f"flow limit of {bottleneck.arc}"
    place = ("at " if len(bottleneck.nodes) == 1 else "from ") + " to ".join(bottleneck.nodes)
    if bottleneck.kind == "station":
        return f"station {bottleneck.arc}" + (f", {place}" if bottleneck.nodes else "")
    return f"pressure {place}"
