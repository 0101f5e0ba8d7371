"""Results for the wave equation as tables."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.sampled import probability_rows
from ..core.tables import Cell, Column, Facts, Number, Part, Table
from ..wave.results import BestGain, WaveEstimate


def wave_tables(result: WaveEstimate) -> Iterator[Part]:
    gain = "none stands out" if result.eta is None else result.eta
    kind = "lines" if result.estimator == "lines" else result.method
    rows: list[tuple[str, Cell]] = [
        *probability_rows(result),
        ("Best gain" if isinstance(result, BestGain) else "Gain", gain),
        ("Method", f"{kind}, {result.rays:,} in all, seed {result.seed}"),
    ]
    if result.corollary_bound is not None:
        rows.insert(-2, ("Corollary 1", Number(result.corollary_bound, ".4f", "(a lower bound)")))
    yield Facts("Estimate", rows)
    if isinstance(result, BestGain):
        curve = [(point.eta, Number(point.probability, ".5f")) for point in result.curve]
        yield Table("Gains", [Column("Gain"), Column("Probability")], curve, is_main=True)
