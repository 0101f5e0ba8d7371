"""The rows that all results with a sampled probability have."""

from .results import Sampled
from .tables import Cell, Probability, Risk

_RARE = 2e-3  # below this risk, a probability is a row of nines


def probability_of(result: Sampled) -> Probability:
    return Probability(result.probability, result.std_error, result.guarantee)


def risk_of(result: Sampled) -> Risk:
    return Risk(result.risk, result.std_error, result.risk_bound)


def is_rare(result: Sampled) -> bool:
    return result.risk < _RARE or result.risk_bound is not None


def probability_rows(result: Sampled) -> list[tuple[str, Cell]]:
    rows: list[tuple[str, Cell]] = [("Probability", probability_of(result))]
    return [*rows, ("Risk", risk_of(result))] if is_rare(result) else rows
