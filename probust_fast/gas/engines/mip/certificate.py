"""A proven lower bound beside another method's estimate."""

import math
from dataclasses import replace

from ....core.arrays import Floats
from ....core.checks import count
from ....core.log import logger
from ....core.notices import Notice, warn
from ....estimators.protocol import Margin
from ....estimators.rays import Rays
from ....estimators.run import Integrator, Run
from ....sampling.estimate import BOUND_ERRORS, SampleEstimate, standard_error
from ....sampling.settings import Sampling
from ....sampling.workers import Workers
from ..method import DEFAULT_MIP_RAYS
from .solver import MipSolver


class Certifier:
    """The MIP is too slow for all the rays. So a few measure how far it falls below the estimate.

    On the same rays that gap is small and steady, and the bound keeps the estimate's precision.
    """

    def __init__(self, mip: MipSolver, workers: Workers) -> None:
        self._mip = Integrator(mip, workers)

    def lower_bound(
        self, decision: Floats, found: SampleEstimate, sampling: Sampling, run: Run
    ) -> tuple[float, float, list[Notice]]:
        """The bound, its standard error, and warnings."""
        logger.info("Proving the lower bound")
        real, relaxed = run.margin(decision), Margin(self._mip.solver, decision)
        if real.solver is relaxed.solver:
            return found.probability, found.stated_error, []
        few = replace(sampling, rays=min(found.samples, DEFAULT_MIP_RAYS), target_error=None)
        (proved,) = run.integrate(Rays(relaxed, few), [relaxed], few, integrator=self._mip)
        if proved.probability == 0:
            return 0.0, 0.0, mip_warnings(proved)
        if proved.rests_on_few:  # so few rays cannot show how far the MIP falls below the estimate
            bound = max(proved.probability - BOUND_ERRORS * proved.stated_error, 0)
            remark = Notice(
                "loose-proof",
                f"The MIP's {few.rays} rays meet too few failures to certify a risk this small, so "
                "its bound is loose. The method mip with more rays gives a tighter one.",
            )
            return (
                min(bound, found.probability),
                proved.stated_error,
                [*mip_warnings(proved), remark],
            )
        (same_rays,) = run.integrate(Rays(real, few), [real], few)
        gap = max(same_rays.probability - proved.probability, 0)
        error = math.hypot(
            found.stated_error, standard_error(same_rays.residuals - proved.residuals)
        )
        return max(found.probability - gap, 0), error, mip_warnings(proved)


def mip_warnings(found: SampleEstimate) -> list[Notice]:
    warnings: list[Notice] = []
    if cut_short := int(found.counts.get("cut_short", 0)):
        warnings += warn(
            "proof-cut-short",
            f"On {count(cut_short, 'ray')} of {found.samples:,}, CBC ran out of time, failed or "
            "died. What it had not proved counts as failed, so the bound holds but is lower.",
        )
    elif found.probability == 0:
        warnings += warn(
            "no-proof",
            "The MIP cannot bound the probability above 0, since it does not find the mean load "
            "robustly feasible. Use the method auto.",
        )
    return warnings
