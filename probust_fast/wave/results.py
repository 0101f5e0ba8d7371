"""What a wave problem returns."""

from __future__ import annotations

from dataclasses import dataclass

from ..results import Guarantee, Result


@dataclass(frozen=True, kw_only=True)
class WaveEstimate(Result):
    """P(‖v‖∞ ≤ limit) at the gain `eta`.

    `corollary_bound` is P(|λ| ≤ limit), a lower bound for cosine data at η = 1/c.
    """

    format = "probust-wave"

    probability: float
    std_error: float
    eta: float | None
    rays: int
    method: str
    guarantee: Guarantee
    corollary_bound: float | None = None


@dataclass(frozen=True)
class GainPoint:
    eta: float
    probability: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class BestGain(WaveEstimate):
    """`curve` is G(η) on common rays. Where it is `flat` within its error, `eta` is None."""

    format = "probust-wave-gain"

    flat: bool
    curve: tuple[GainPoint, ...]
