"""The answers to a planner's questions as tables."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..core.tables import Cell, Column, Facts, Number, Part, Probability, Share, Table
from ..gas.network.network import Network
from ..gas.questions.headroom import Headroom
from ..gas.questions.reinforce import Reinforcement
from ..gas.questions.report import Report
from ..gas.questions.request import Request
from ..gas.questions.validate import Validation
from . import gas
from .gas import bottleneck_table, by_period, describe, method_fact, unit_of
from .sampled import is_rare, probability_of, risk_of


def headroom(result: Headroom, _network: Network | None) -> Iterator[Part]:
    level = f"{result.level:.15g}, if one node alone grows ({result.guarantee})"
    yield Facts("Headroom", [("Level", level)])
    unit, rows = result.unit, []
    for name, size in sorted(result.headroom.items(), key=lambda item: -item[1]):
        cause, error = result.limited_by[name], result.std_error[name]
        figures: tuple[Cell, Cell] = size, None if error is None else Number(error, ".2g")
        limit = describe(cause) if cause else "its own limit" if size else "nothing to sell"
        rows.append((name, *figures, limit) if size < math.inf else (name, "unlimited", None, None))
    columns = [Column("Node"), Column("Headroom", unit), Column("Error", unit)]
    yield Table("Headroom by node", [*columns, Column("Limited by")], rows, is_main=True)


def request(result: Request, network: Network | None) -> Iterator[Part]:
    before = Probability(result.before, result.before_error, result.guarantee)
    facts: list[tuple[str, Cell]] = [
        ("Granted", f"{'yes' if result.accepted else 'no'}, at the level {result.level:.15g}"),
        ("Before", before if result.before_error > 1e-9 else Number(result.before, ".6f")),
        ("After", probability_of(result)),
    ]
    if is_rare(result):
        facts.append(("Risk after", risk_of(result)))
    if not result.accepted:
        facts.append(("Largest part", Share(result.largest_share)))
    if result.limited_by:
        facts.append(("Tightest" if result.accepted else "Cause", describe(result.limited_by)))
    yield Facts("Request", [*facts, method_fact(result)])
    asked, unit = result.settings["extension"], unit_of(network)
    rows = [(name, size, result.largest_share * size) for name, size in asked.items()]
    yield Table(
        "Nodes",
        [Column("Node"), Column("Asked", unit), Column("Possible", unit)],
        rows,
        is_main=True,
    )


def reinforcement(result: Reinforcement, network: Network | None) -> Iterator[Part]:
    facts: list[tuple[str, Cell]] = [("Probability without a twin", probability_of(result))]
    columns = [Column(text) for text in ("Pipe to double", "Probability", "Gain", "Error")]
    rows: list[list[Cell]] = [
        [p.id, Number(p.probability, ".6f"), Number(p.gain, "+.3g"), Number(p.std_error, ".1g")]
        for p in result.pipes
    ]
    if result.level is not None:
        unit = unit_of(network)
        total = "none meets the level" if result.total is None else Number(result.total, unit=unit)
        facts.append((f"Total at {result.level:.15g} without a twin", total))
        columns[1:1] = Column("Total", unit), Column("More to sell", unit)
        for row, pipe in zip(rows, result.pipes, strict=True):
            row[1:1] = pipe.total, None if pipe.total is None else pipe.total - (result.total or 0)
    yield Facts("Reinforcement", [*facts, method_fact(result)])
    yield Table("Pipes", columns, rows, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def validation(result: Validation, network: Network | None) -> Iterator[Part]:
    unit = unit_of(network)
    facts: list[tuple[str, Cell]] = [
        ("Level", Number(result.level, ".15g")),
        ("Held-out days served", f"{result.feasible:,} of {result.days:,}"),
        ("Share", Probability(result.share, result.std_error, result.guarantee)),
        ("Mean new capacity", Number(result.total, unit=unit)),
    ]
    yield Facts("Validation", facts)
    columns = [Column("Held out"), Column("Days"), Column("Served"), Column("Total", unit)]
    if "confidence" in result.settings:
        columns.append(Column("Scale"))
    rows = [(f.name, f.days, Share(f.share), f.total, f.scale) for f in result.folds]
    yield Table("Folds", columns, [row[: len(columns)] for row in rows], is_main=True)
    yield from by_period(result)


def report(result: Report, network: Network | None) -> Iterator[Part]:
    yield from gas.plan(result.plan, network)
    yield from headroom(result.headroom, network)
    columns = [Column("New capacity", result.plan.unit), Column("Probability")]
    guarantee = result.plan.guarantee
    rows = [(s.total, Probability(s.probability, s.std_error, guarantee)) for s in result.sizes]
    yield Table("Other sizes", columns, rows)
    if result.reinforcement:
        yield from (p for p in reinforcement(result.reinforcement, network) if p.title == "Pipes")
    if result.backtest:
        yield from (p for p in gas.backtest(result.backtest) if p.title != "Bottlenecks")
