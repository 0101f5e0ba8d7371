"""The tables, and the parts of tables, that several questions have."""

from collections.abc import Iterator, Sequence
from typing import Any

from ....core.arrays import Floats
from ....core.results import Bottleneck, Curve, Estimate, Plan, Sampled
from ....core.sampled import probability_rows
from ....core.tables import Cell, Column, Facts, Part, Probability, Share, Table
from ....core.text import MONTHS
from ...network.network import Network

SHORT = 10  # rows of a long table, where space is short
_BOTTLENECKS, _ENTRIES = 3, 4


def unit_of(network: Network | None) -> str | None:
    return network.flow_unit if network else None


def by_place(x: Floats) -> dict[str, float]:
    return {f"x[{place}]": value for place, value in enumerate(x.tolist())}


def by_period(result: Any) -> Iterator[Part]:
    """Of a result with `share_fields`."""
    by_month = {MONTHS[month - 1]: tally for month, tally in result.by_month.items()}
    by_year = {str(year): tally for year, tally in result.by_year.items()}
    for period, tallies in (("Month", by_month), ("Year", by_year)):
        rows = [(k, t["days"], Share(t["feasible"] / t["days"])) for k, t in tallies.items()]
        if len(rows) > 1:
            yield Table(f"By {period.lower()}", [*map(Column, (period, "Days", "Served"))], rows)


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


def probability_facts(result: Estimate | Plan) -> list[tuple[str, Cell]]:
    return [*probability_rows(result), *_certified(result), method_fact(result)]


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
