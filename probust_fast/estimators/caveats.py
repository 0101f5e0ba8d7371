"""What a result says when few samples carry it."""

from ..core.notices import Notice, option, warn
from ..sampling.estimate import BOUND_ERRORS, SampleEstimate


def risk_bound(found: SampleEstimate) -> float | None:
    """Where the risk itself cannot be trusted, or is zero."""
    if found.risk > 0 and not ((found.rests_on_few or found.unseen) and found.risk < 0.5):
        return None
    return min(found.risk + BOUND_ERRORS * found.stated_error, 1.0)


def sampling_warnings(found: SampleEstimate, lines_may_help: bool) -> tuple[Notice, ...]:
    if not (found.rests_on_few or found.unseen):
        return ()
    what, value = ("risk", found.risk) if found.risk < 0.5 else ("probability", found.probability)
    bound = min(value + BOUND_ERRORS * found.stated_error, 1.0)
    samples = f"{found.samples:,} {found.estimator}"
    if value == 0:
        met = "met a failure" if what == "risk" else "had a feasible part"
        text = f"None of {samples} {met}. That shows only that the {what} is below {bound:.2g}."
        return warn("no-sample", text)
    if not found.rests_on_few:
        return warn(
            "unseen-causes",
            f"Some ways to fail are too rare for {samples} to meet, so the {what} may be off "
            f"by {found.unseen:.2g}. It is below {bound:.2g}. Use more samples "
            f"({option('rays')}).",
        )
    remedy = "the estimator lines, or more samples" if lines_may_help else "more samples"
    return warn(
        "few-samples",
        f"The {what} rests on too few samples, about {max(found.carriers, 1):.0f} of "
        f"{samples}, and may be far off. It is below {bound:.2g}. Use {remedy} "
        f"({option('rays')}).",
    )
