"""The probust capacity problem, (11) in the paper."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

from .. import checks
from ..arrays import Flags, Floats
from ..errors import InputError, NoSolutionError
from ..optimize.maximize import maximize
from ..radial.engine import Progress, RadialEngine, RayEstimate
from ..radial.sampling import DEFAULT_RAYS, Rng, Sampling
from ..radial.workers import Workers, available_cores
from ..results import Estimate, Plan
from .extension import by_terminal, nonzero_by_name
from .goal import capacity_goal, decided_terminals
from .loads import Loads, check_loads, truncation_warnings
from .model import METHODS, bound_warnings, build_model
from .network import Network

_CHECK_FACTOR = 8  # a plan is checked on this many times the rays of its search


class GasProblem:
    """A network with its loads, set up once for many evaluations.

    Parameters
    ----------
    rays
        At least this many rays for each estimate. The default is 16,384.
    target_error
        Double the rays until the standard error is at most this.
    rng
        A seed, a NumPy Generator to draw one from, or None for a random one.
    workers
        Threads; by default one for each core. The result does not depend on it.
    progress
        Called with the rays done so far, and the rays planned or None.

    Examples
    --------
    >>> import probust_fast as pf
    >>> problem = pf.GasProblem(pf.read_network("example:tree26"), pf.read_loads("example:tree26"))
    >>> round(problem.probability({"exit3": 5.0}).probability, 2)
    1.0
    >>> 102 < problem.maximize(0.9).total < 105
    True
    """

    def __init__(
        self,
        network: Network,
        loads: Loads,
        *,
        rays: int | None = None,
        target_error: float | None = None,
        rng: Rng = 0,
        workers: int | None = None,
        method: str = "auto",
        progress: Progress | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"{checks.show(network)} is not a Network. Use read_network.")
        if not isinstance(loads, Loads):
            raise InputError(f"{checks.show(loads)} is not a Loads. Use read_loads or fit_loads.")
        check_loads(network, loads)
        self.network, self.loads = network, loads
        self._sampling = Sampling.checked(DEFAULT_RAYS if rays is None else rays, target_error, rng)
        self._model = build_model(network, checks.choice(method, METHODS, "The method"))
        count = available_cores() if workers is None else workers
        pool = Workers(checks.integer(count, "The number of workers", 1, 4096))
        self._engine = RadialEngine(self._model.solver(loads), pool)
        self._progress = progress

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_progress": None}  # a callback belongs to its process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the workers. They also stop when the problem is dropped, and restart on use."""
        self._engine.workers.close()

    def probability(
        self,
        extension: Mapping[str, float] | None = None,
        *,
        gradient: bool = False,
        progress: Progress | None = None,
    ) -> Estimate:
        """P(x): how likely the network is to serve every nomination that the contracts allow.

        `extension` is x by node, zero where it is left out. With `gradient`, the estimate has
        ∂P/∂x for every entry and exit.
        """
        decision = by_terminal(self.network, extension, "extension")
        found = self._engine.estimate(
            decision, self._sampling, gradient=gradient, progress=progress or self._progress
        )
        names = self._model.forest.terminals
        slopes = found.gradient
        return Estimate(
            gradient=None if slopes is None else dict(zip(names, slopes.tolist(), strict=True)),
            **self._report(found, decision, extension=nonzero_by_name(self.network, decision)),
        )

    def maximize(
        self,
        level: float,
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        progress: Progress | None = None,
    ) -> Plan:
        """A local maximum of wᵀx subject to P(x) ≥ level, checked on fresh rays.

        `at` is "exits", "entries" or "both". Weights are 1 where they are left out.
        `max_extension` is one limit for all nodes or a limit by node; the default is the sum of
        the exits' capacities. Raises NoSolutionError if no extension is found that meets the level.
        """
        decided = decided_terminals(self.network, at)
        goal = capacity_goal(self.network, self.loads, level, decided, weights, max_extension)
        evaluate = _Evaluator(self._engine, decided, progress or self._progress)
        search = replace(self._sampling, target_error=None)
        check = replace(self._sampling, rays=_CHECK_FACTOR * search.rays, stream=1)
        outcome = maximize(
            goal,
            lambda x: evaluate(x, search),
            lambda x: evaluate(x, check),
            origin=goal.lower,
        )
        found = outcome.point.evaluation
        if not outcome.point.feasible:
            raise self._no_solution(goal.level, at, found)
        names = np.array(self._model.forest.terminals, dtype=object)[decided].tolist()
        report = self._report(
            found,
            evaluate.decision(outcome.point.x),
            at=at,
            weights={n: w for n, w in zip(names, goal.weights.tolist(), strict=True) if w != 1},
            max_extension=max_extension,
        )
        if unused := [name for name in weights or () if name not in names]:
            report["warnings"] += (
                f"Only {at} are extended, so these weights are unused: {checks.listing(unused)}.",
            )
        if not outcome.converged:
            report["warnings"] += ("The search stopped early. The plan holds, but may be small.",)
        return Plan(
            total=goal.total(outcome.point.x),
            extension=dict(zip(names, outcome.point.x.tolist(), strict=True)),
            x=outcome.point.x,
            level=goal.level,
            converged=outcome.converged,
            evaluations=outcome.evaluations,
            **report,
        )

    def _no_solution(self, level: float, at: str, best: RayEstimate) -> NoSolutionError:
        today = self.probability()
        message = (
            f"No extension of {self.network.name} was found that meets the level {level:g}. "
            f"Today's probability is {today.probability:.5f} ± {today.std_error:.5f}"
        )
        if best.probability > today.probability + 4 * today.std_error:
            message += f", and the highest found is {best.probability:.5f}"
        if best.probability + 4 * best.std_error >= level:
            return NoSolutionError(f"{message}, too close to tell. Use more rays.", today)
        remedy = "Choose a lower level" if best.probability else "See its bottlenecks"
        if at == "exits" and today.bottlenecks and today.bottlenecks[0].kind == "supply":
            remedy = "The entries fall short, so extend them too (--at both)"
        return NoSolutionError(f"{message}. {remedy}.", today)

    def _report(self, found: RayEstimate, decision: Floats, **settings: Any) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        guarantee = self._model.guarantee(decision)
        warnings += truncation_warnings(found.box_mass) + bound_warnings(guarantee)
        return {
            "probability": found.probability,
            "std_error": found.std_error,
            "rays": found.rays,
            "method": self._model.method,
            "guarantee": guarantee,
            "bottlenecks": self._model.forest.bottlenecks(found.blame),
            "warnings": tuple(warnings),
            "seed": self._sampling.seed,
            "settings": {
                "rays": self._sampling.rays,
                "target_error": self._sampling.target_error,
                "method": self._model.method,
                "distribution": self.loads.distribution,
                **settings,
            },
        }


class _Evaluator:
    """P and its gradient as functions of the decided terminals alone."""

    def __init__(self, engine: RadialEngine, decided: Flags, progress: Progress | None) -> None:
        self._engine, self._decided, self._progress = engine, decided, progress
        self._rays = 0

    def decision(self, x: Floats) -> Floats:
        decision = np.zeros(len(self._decided))
        decision[self._decided] = x
        return decision

    def __call__(self, x: Floats, sampling: Sampling) -> RayEstimate:
        decision = self.decision(x)
        progress = self._progress and self._count
        found = self._engine.estimate(decision, sampling, gradient=True, progress=progress)
        self._rays += found.rays
        gradient = None if found.gradient is None else found.gradient[self._decided]
        return replace(found, gradient=gradient)

    def _count(self, done: int, _: int | None) -> None:
        if self._progress:
            self._progress(self._rays + done, None)
