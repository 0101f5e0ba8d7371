"""What a wave problem returns."""

from dataclasses import dataclass

from ..core.results import Sampled


@dataclass(frozen=True, kw_only=True)
class WaveEstimate(Sampled):
    """P(‖v‖∞ ≤ limit) at one gain.

    Attributes
    ----------
    eta : float
        The gain.
    corollary_bound : float or None
        P(|λ| ≤ limit), a lower bound for cosine data at η = 1/c.
    probability, risk, std_error, risk_bound, rays, estimator, method, guarantee
        As for `Estimate`.
    warnings, version, seed, settings
        The same.
    """

    format = "probust-wave"

    eta: float | None
    corollary_bound: float | None = None


@dataclass(frozen=True)
class GainPoint:
    eta: float
    probability: float
    std_error: float


@dataclass(frozen=True, kw_only=True)
class BestGain(WaveEstimate):
    """The `WaveEstimate` at the best gain of a range.

    Attributes
    ----------
    eta : float or None
        The best gain, and None where the curve is flat.
    flat : bool
        Whether the curve is flat within its error.
    curve : tuple
        G(η) on common samples. Each point has `eta`, `probability` and `std_error`.
    """

    format = "probust-wave-gain"

    flat: bool
    curve: tuple[GainPoint, ...]
