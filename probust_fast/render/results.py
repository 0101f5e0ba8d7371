"""Any result as tables."""

from collections.abc import Iterable, Iterator

from ..core.results import Result, scalars
from ..core.sampled import probability_rows
from ..core.tables import Cell, Column, Facts, Number, Part, Table
from ..gas.network.network import Network
from ..gas.questions.catalogue import question_of
from ..wave.results import BestGain, WaveEstimate


def tables_of(result: Result, network: Network | None = None) -> Iterable[Part]:
    """Without the network they lack its unit and its bounds."""
    if isinstance(result, WaveEstimate):
        return wave_tables(result)
    if question := question_of(result):
        return question.tables(result, network)
    return [Facts(type(result).__name__, list(scalars(result).items()))]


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
