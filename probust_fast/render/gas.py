"""Results for gas networks as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..core.arrays import Floats
from ..core.results import Bottleneck, Curve, Estimate, Plan, Sampled
from ..core.tables import Cell, Column, Day, Facts, Number, Part, Probability, Share, Table
from ..core.text import MONTHS
from ..gas.loads.fit import Fit
from ..gas.network.elements import STATES
from ..gas.network.network import Network
from ..gas.questions.backtest import Backtest
from ..gas.questions.flow import Flow
from ..gas.questions.validate import Validation
from .sampled import is_rare, probability_of, probability_rows, risk_of

_BOTTLENECKS = 3
_ROWS, _ENTRIES = 10, 4


def unit_of(network: Network | None) -> str | None:
    return network.flow_unit if network else None


def estimate(result: Estimate, network: Network | None) -> Iterator[Part]:
    yield Facts("Estimate", _probability_facts(result))
    if result.gradient is not None:
        columns = [Column("Node"), Column("dP/dx", f"per {unit_of(network) or 'unit of flow'}")]
        slopes = (
            result.gradient if isinstance(result.gradient, dict) else _by_place(result.gradient)
        )
        rows = [(name, Number(slope, ".3e")) for name, slope in slopes.items()]
        yield Table("Gradient", columns, rows, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def _by_place(x: Floats) -> dict[str, float]:
    return {f"x[{place}]": value for place, value in enumerate(x.tolist())}


def plan(result: Plan, network: Network | None) -> Iterator[Part]:
    unit, extension = result.unit, result.extension or _by_place(result.x)
    new = Number(sum(extension.values()), unit=unit or "units of flow")
    weighted = [("Weighted total", result.total)] if result.settings["weights"] else []
    ending = "converged" if result.converged else "stopped early"
    search = ("Search", f"{ending} after {result.evaluations:,} evaluations")
    scale = [] if result.scale is None else [("Scaled for confidence", Share(result.scale))]
    yield Facts(
        "Plan", [("New capacity", new), *weighted, *scale, *_probability_facts(result), search]
    )
    ranked = sorted(extension.items(), key=lambda item: -item[1])
    columns, rows = [Column("Node"), Column("New", unit)], list[tuple[Cell, ...]](ranked)
    if network:
        columns.insert(1, Column("Booked", unit))
        rows = [(name, network.node(name).capacity, value) for name, value in ranked]
    sold = sum(value > 0 for value in extension.values()) if result.extension else None
    yield Table("New capacity", columns, rows, sold, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def curve(result: Curve, network: Network | None) -> Iterator[Part]:
    columns = [Column("Level"), Column("Total", result.plans[0].unit), Column("Probability")]
    rows = [(Number(p.level, ".15g"), p.total, probability_of(p), risk_of(p)) for p in result.plans]
    if any(map(is_rare, result.plans)):
        columns.append(Column("Risk"))
    yield Table("Levels", columns, [row[: len(columns)] for row in rows], is_main=True)


def fit(result: Fit, network: Network, output: str) -> Iterator[Part]:
    loads = f"{result.distribution}, rank {result.rank} for {len(result.moments)} exits"
    yield Facts("Fit", [("Wrote", output), ("Days", result.days), ("Loads", loads)])
    headers = ["Mean", "fitted", "Deviation", "fitted"]
    rows = [
        (m.node, m.observed_mean, m.fitted_mean, m.observed_std, m.fitted_std)
        for m in result.moments
    ]
    yield Table("Moments", [Column("Exit", unit_of(network)), *map(Column, headers)], rows)


def backtest(result: Backtest) -> Iterator[Part]:
    days = f"{result.feasible:,} of {result.days:,}"
    share = Probability(result.share, result.std_error, result.guarantee)
    yield Facts("Backtest", [("Feasible days", days), ("Share", share)])
    yield from by_period(result)
    yield from bottleneck_table(result.bottlenecks)
    rows = [(Day(failure.date), describe(failure.bottleneck)) for failure in result.failures]
    columns = [Column("Failed day"), Column("Bottleneck")]
    yield Table("Failed days", columns, rows, _ROWS, is_main=True)


def by_period(result: Backtest | Validation) -> Iterator[Part]:
    by_month = {MONTHS[month - 1]: tally for month, tally in result.by_month.items()}
    by_year = {str(year): tally for year, tally in result.by_year.items()}
    for period, tallies in (("Month", by_month), ("Year", by_year)):
        rows = [(k, t["days"], Share(t["feasible"] / t["days"])) for k, t in tallies.items()]
        if len(rows) > 1:
            yield Table(f"By {period.lower()}", [*map(Column, (period, "Days", "Served"))], rows)


def flow(result: Flow, network: Network | None) -> Iterator[Part]:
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
    least = {node.id: node.pressure_min for node in network.nodes} if network else {}
    squared = result.squared_pressure
    rows = [
        (
            name,
            result.pressure[name],
            result.gauge_pressure.get(name),
            squared[name],
            least.get(name),
        )
        for name in sorted(squared, key=lambda name: squared[name] - least.get(name, 0) ** 2)
    ]
    columns = [Column("Node, tightest first"), Column("Pressure", "bar"), Column("Gauge", "bar")]
    columns += [Column("Squared", "bar²"), *[Column("Least", "bar")] * bool(network)]
    yield Table("Nodes", columns, [row[: len(columns)] for row in rows], _ROWS, is_main=True)
    flows = sorted(result.flow.items(), key=lambda item: -abs(item[1]))
    columns = [Column("Arc, busiest first"), Column("Flow", unit_of(network))]
    yield Table("Arcs", columns, flows, _ROWS)


def _stations(result: Flow, network: Network | None) -> Iterator[Part]:
    """The active ones first. All are shown, since together they are the setting."""
    stations = sorted(result.stations.items(), key=lambda item: STATES.index(item[1]["state"]))
    rows = [(name, found["state"], found["flow"], found["ratio"]) for name, found in stations]
    if rows:
        columns = [Column("State"), Column("Flow", unit_of(network)), Column("Ratio")]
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
        names, more = bottleneck.nodes[:_ENTRIES], len(bottleneck.nodes) - _ENTRIES
        return "supply of " + ", ".join(names) + f" and {more:,} more" * (more > 0)
    if bottleneck.kind == "flow":
        return f"flow limit of {bottleneck.arc}"
    place = ("at " if len(bottleneck.nodes) == 1 else "from ") + " to ".join(bottleneck.nodes)
    if bottleneck.kind == "station":
        return f"station {bottleneck.arc}" + (f", {place}" if bottleneck.nodes else "")
    return f"pressure {place}"
