"""The moments of a Gaussian that is clipped into [0, C], and the Gaussian that has given ones."""

import math

_WIDEST = 1e4  # a latent deviation, in units of the observed one


def _cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def _pdf(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def clipped_moments(mean: float, deviation: float, limit: float) -> tuple[float, float]:
    """The mean and the standard deviation of clip(mean + deviation·Z, 0, limit)."""
    centre = min(max(mean, 0.0), limit)
    if deviation == 0:
        return centre, 0.0
    # About the centre and in deviations, so that a small variance does not cancel.
    low, high = (min(max((end - mean) / deviation, -40), 40) for end in (0, limit))
    shift = (mean - centre) / deviation
    under, over = _cdf(low), _cdf(-high)
    inside = _cdf(-low) - over if low > 0 else _cdf(high) - under
    first = _pdf(low) - _pdf(high)
    second = inside + low * _pdf(low) - high * _pdf(high)
    to_zero = -centre / deviation if under else 0.0
    to_limit = (limit - centre) / deviation if over else 0.0
    moment = shift * inside + first + to_zero * under + to_limit * over
    square = (
        shift**2 * inside + 2 * shift * first + second + to_zero**2 * under + to_limit**2 * over
    )
    return centre + deviation * moment, deviation * math.sqrt(max(square - moment**2, 0))


def latent_moments(mean: float, deviation: float, limit: float) -> tuple[float, float]:
    """The inverse of `clipped_moments`, or as near as a Gaussian gets."""
    from scipy.optimize import brentq  # slow to import, and only a fit needs it

    if deviation == 0 or min(mean, limit - mean) > 8 * deviation or not 0 < mean < limit:
        return mean, deviation
    target, cap = mean / deviation, limit / deviation

    def centre(width: float) -> float:
        """The clipped mean rises with the latent mean."""
        reach = 39 * width
        return brentq(
            lambda m: clipped_moments(m, width, cap)[0] - target, -reach, target + reach, xtol=1e-13
        )

    def excess(log_width: float) -> float:
        width = math.exp(log_width)
        return clipped_moments(centre(width), width, cap)[1] - 1

    widest = math.log(_WIDEST)
    width = math.exp(brentq(excess, -1, widest, xtol=1e-13) if excess(widest) > 0 else widest)
    return centre(width) * deviation, width * deviation
