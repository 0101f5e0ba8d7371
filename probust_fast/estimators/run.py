"""The estimates of one call. They share its checkpoint, and count as one for its progress."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from ..core.arrays import Floats
from ..core.errors import InputError
from ..sampling.checkpoint import Checkpoint
from ..sampling.estimate import SampleEstimate
from ..sampling.points import SamplePoints
from ..sampling.sampler import Integrand, Job, Progress, Sampler
from ..sampling.settings import Sampling
from ..sampling.sums import Sums
from ..sampling.workers import Workers
from .auto import choose, rays_miss_gradient
from .lines import Lines
from .protocol import Estimator, Margin, Solver, brings_estimator
from .rays import Rays

ESTIMATORS: dict[str, Callable[[Margin[Any], Sampling], Estimator]] = {
    "auto": choose,
    "lines": Lines,
    "rays": Rays,
}


class Integrator:
    """A solver, with the sampler that runs it on the workers."""

    def __init__(self, solver: Solver, workers: Workers) -> None:
        self.solver, self.sampler = solver, Sampler(solver, workers)


class Run:
    """`single` says that the call is no search, so that its total is known."""

    def __init__(
        self,
        integrator: Integrator,
        estimator: str,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
        single: bool = False,
    ) -> None:
        self._integrator, self.estimator = integrator, estimator
        self._progress, self._checkpoint = progress, checkpoint
        self._single, self._samples = single, 0
        self._passes_left = 0  # at most, after the one in hand

    def margin(self, decision: Floats) -> Margin[Any]:
        return Margin(self._integrator.solver, decision)

    def fit(self, margin: Margin[Any], sampling: Sampling) -> Estimator:
        if brings_estimator(margin.solver):
            return margin.solver.own_estimator(margin, sampling)
        return ESTIMATORS[self.estimator](margin, sampling)

    def estimate(
        self, decision: Floats, sampling: Sampling, gradient: bool = False
    ) -> SampleEstimate:
        return self.estimate_many([decision], sampling, gradient)[0]

    def estimate_many(
        self, decisions: Sequence[Floats], sampling: Sampling, gradient: bool = False
    ) -> list[SampleEstimate]:
        self._passes_left = len(decisions)
        fitted = ((self.fit(margin, sampling), margin) for margin in map(self.margin, decisions))
        found: list[SampleEstimate] = []
        for _, group in groupby(fitted, lambda pair: pair[0].identity):
            estimators, margins = zip(*group, strict=True)
            self._passes_left -= len(margins)
            estimates = self.integrate(estimators[0], margins, sampling, gradient)
            found += (
                self._with_gradient_on_lines(*pair, sampling)
                for pair in zip(estimates, margins, strict=True)
            )
        return found

    def _with_gradient_on_lines(
        self, found: SampleEstimate, margin: Margin[Any], sampling: Sampling
    ) -> SampleEstimate:
        """With the mean on the boundary, rays miss the gradient, so lines supply it."""
        if found.gradient is None or found.estimator != Rays.name or not rays_miss_gradient(margin):
            return found
        sampling = replace(sampling, target_error=None)
        (on_lines,) = self.integrate(Lines(margin, sampling), [margin], sampling, True)
        return replace(found, gradient=on_lines.gradient)

    def integrate(
        self,
        estimator: Estimator,
        margins: Sequence[Margin[Any]],
        sampling: Sampling,
        gradient: bool = False,
        integrator: Integrator | None = None,
    ) -> list[SampleEstimate]:
        """One pass over common points. The margins are those of `integrator`, if it is given."""
        integrator = integrator or self._integrator

        def make_job() -> Job:
            return partial(_sums, estimator, [margin.prepared for margin in margins], gradient)

        decisions = [margin.decision for margin in margins]
        solver = type(integrator.solver).__name__
        identity = [solver, decisions, sampling, gradient, *estimator.identity]
        if checkpoint_key := self._checkpoint and getattr(integrator.solver, "identity", None):
            identity += [part for margin in margins for part in checkpoint_key(margin.prepared)]
        found = integrator.sampler.integrate(
            Integrand(estimator.layout, estimator.accuracy, len(margins), identity, make_job),
            sampling,
            self._progress and self._report,
            self._checkpoint,
        )
        if gradient and found[0].gradient is None:
            raise InputError(
                f"The estimator {estimator.name} gives no gradient. "
                "Use another estimator, or for a plan the pattern search."
            )
        self._samples += found[0].samples
        return [replace(one, estimator=estimator.name) for one in found]

    def _report(self, done: int, planned: int | None) -> None:
        if self._progress:
            known = planned and self._single
            total = self._samples + (planned or 0) * (1 + self._passes_left) if known else None
            self._progress(self._samples + done, total)


def _sums(
    estimator: Estimator, prepared: list[Any], gradient: bool, solver: Solver, points: SamplePoints
) -> list[Sums]:
    return [estimator.sums(solver, one, points, gradient) for one in prepared]
