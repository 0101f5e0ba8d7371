"""The probust capacity problem, (11) in the paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .. import checks
from ..arrays import Flags, Floats
from ..errors import InputError, NoSolutionError
from ..optimize.maximize import OPTIMIZERS, maximize
from ..radial.engine import Progress, RadialEngine, RayEstimate
from ..radial.problem import RadialProblem, RayCounter
from ..radial.sampling import DEFAULT_RAYS, Rng, Sampling
from ..radial.workers import Workers
from ..results import Estimate, Plan
from .extension import by_terminal, nonzero_by_name
from .goal import capacity_goal, decided_terminals
from .loads import Loads, check_loads, truncation_warnings
from .mip.certificate import Certifier, mip_warnings
from .mip.settings import DEFAULT_MIP_RAYS, MipSettings
from .mip.solver import MipSolver
from .model import METHODS, bound_warnings, build_model
from .network import Network

_CHECK_FACTOR = 8  # a plan is checked on this many times the rays of its search


class GasProblem(RadialProblem):
    """A network with its loads, set up once for many evaluations.

    Parameters
    ----------
    rays
        At least this many rays for each estimate. The default is 16,384, and 256 for the MIP.
    target_error
        Double the rays until the standard error is at most this.
    rng
        A seed, a NumPy Generator to draw one from, or None for a random one.
    workers
        Threads, or processes for the MIP; by default one a core. The result does not depend on it.
    method
        "tree", "mesh", "mip", or "auto" for the first of them that applies.
    certify
        Add the MIP's `lower_bound` to each result.
    epsilon, tol, search, time_limit
        For the MIP: its error on each arc in bar², its tolerance on a radius, "direct" or
        "bisection", and the seconds for each model.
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
        certify: bool = False,
        epsilon: float = MipSettings.epsilon,
        tol: float = MipSettings.tol,
        search: str = MipSettings.search,
        time_limit: float = MipSettings.time_limit,
        progress: Progress | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"{checks.show(network)} is not a Network. Use read_network.")
        if not isinstance(loads, Loads):
            raise InputError(f"{checks.show(loads)} is not a Loads. Use read_loads or fit_loads.")
        check_loads(network, loads)
        self.network, self.loads = network, loads
        self._model = model = build_model(network, checks.choice(method, METHODS, "The method"))
        default_rays = DEFAULT_MIP_RAYS if method == "mip" else DEFAULT_RAYS
        sampling = Sampling.checked(default_rays if rays is None else rays, target_error, rng)
        pool = Workers.checked(workers)
        settings = MipSettings(epsilon, tol, search, time_limit)
        self._mip = None
        if method == "mip" or certify:
            self._mip = MipSolver(network, model.forest, loads, settings, pool.count)
        solver = self._mip if self._mip and method == "mip" else model.solver(loads)
        super().__init__(RadialEngine(solver, pool), sampling, progress)
        self._certifier = Certifier(self._engine, self._mip) if self._mip and certify else None

    def close(self) -> None:
        if self._mip:
            self._mip.pool.close()
        super().close()
        if self._mip:
            self._mip.pool.close()  # a thread may have reopened it for its last ray

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.close()
            raise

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
        if gradient:
            self._require_gradient()
        progress = progress or self._progress
        with self._running():
            found = self._engine.estimate(
                decision, self._sampling, gradient=gradient, progress=progress
            )
            report = self._report(found, decision, self._sampling, progress)
        report["settings"]["extension"] = nonzero_by_name(self.network, decision)
        names = self._model.forest.terminals
        slopes = found.gradient
        return Estimate(
            gradient=None if slopes is None else dict(zip(names, slopes.tolist(), strict=True)),
            **report,
        )

    def maximize(
        self,
        level: float,
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        optimizer: str | None = None,
        progress: Progress | None = None,
    ) -> Plan:
        """A local maximum of wᵀx subject to P(x) ≥ level, checked on fresh rays.

        `at` is "exits", "entries" or "both". Weights are 1 where they are left out.
        `max_extension` is one limit for all nodes or a limit by node; the default is the sum of
        the exits' capacities. `optimizer` is "gradient" or "pattern"; by default the first, where
        there is a gradient. Raises NoSolutionError if no extension is found that meets the level.
        """
        decided = decided_terminals(self.network, at)
        goal = capacity_goal(self.network, self.loads, level, decided, weights, max_extension)
        default = "pattern" if self._model.method == "mip" else "gradient"
        optimizer = checks.choice(optimizer or default, OPTIMIZERS, "The optimizer")
        if optimizer == "gradient":
            self._require_gradient()
        progress = progress or self._progress
        evaluate = _Evaluator(self._engine, decided, optimizer == "gradient", progress)
        search = replace(self._sampling, target_error=None)
        check = replace(self._sampling, rays=_CHECK_FACTOR * search.rays, stream=1)
        with self._running():
            outcome = maximize(
                goal,
                lambda x: evaluate(x, search),
                lambda x: evaluate(x, check),
                goal.lower,
                optimizer,
            )
            found = outcome.point.evaluation
            if not outcome.point.feasible:
                raise self._no_solution(goal.level, at, found)
            report = self._report(found, evaluate.decision(outcome.point.x), check, progress)
        names = np.array(self._model.forest.terminals, dtype=object)[decided].tolist()
        report["settings"] |= {
            "at": at,
            "weights": {n: w for n, w in zip(names, goal.weights.tolist(), strict=True) if w != 1},
            "max_extension": max_extension,
            "optimizer": optimizer,
        }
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
            path=outcome.path,
            **report,
        )

    def _require_gradient(self) -> None:
        if self._model.method == "mip":
            raise InputError(
                "The MIP gives no gradient. Use another method, or the pattern search."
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

    def _report(
        self, found: RayEstimate, decision: Floats, sampling: Sampling, progress: Progress | None
    ) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        guarantee = self._model.guarantee(decision)
        warnings += truncation_warnings(found.box_mass) + bound_warnings(guarantee)
        if self._model.method == "mip":
            warnings += mip_warnings(found)
        certificate = {}
        if self._certifier:
            bound, error, remarks = self._certifier.lower_bound(decision, found, sampling, progress)
            certificate = {"lower_bound": bound, "lower_bound_error": error}
            warnings += remarks
        settings = {"distribution": self.loads.distribution}
        settings |= asdict(self._mip.settings) if self._mip else {}
        return self._common_fields(found, self._model.method, settings) | {
            "guarantee": guarantee,
            "bottlenecks": self._model.forest.bottlenecks(found.blame),
            "warnings": tuple(warnings),
            **certificate,
        }


class _Evaluator:
    """P and its gradient as functions of the decided terminals alone."""

    def __init__(
        self, engine: RadialEngine, decided: Flags, gradient: bool, progress: Progress | None
    ) -> None:
        self._engine, self._decided, self._gradient = engine, decided, gradient
        self._counter = RayCounter(progress)

    def decision(self, x: Floats) -> Floats:
        decision = np.zeros(len(self._decided))
        decision[self._decided] = x
        return decision

    def __call__(self, x: Floats, sampling: Sampling) -> RayEstimate:
        decision = self.decision(x)
        found = self._engine.estimate(
            decision, sampling, gradient=self._gradient, progress=self._counter.callback
        )
        self._counter.add(found)
        gradient = None if found.gradient is None else found.gradient[self._decided]
        return replace(found, gradient=gradient)
