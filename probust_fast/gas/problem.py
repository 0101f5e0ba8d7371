"""The probust capacity problem, (11) in the paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..arrays import Floats
from ..errors import InputError, NoSolutionError
from ..files import PathLike
from ..optimize.maximize import OPTIMIZERS, maximize
from ..radial.engine import Progress, RadialEngine, RayEstimate
from ..radial.problem import RadialProblem, Run, spread, unmet_level
from ..radial.sampling import DEFAULT_RAYS, Rng, Sampling
from ..radial.workers import Workers
from ..results import Curve, Estimate, Plan
from .extension import by_terminal, nonzero_by_name
from .goal import capacity_goal, decided_terminals
from .loads import Loads, check_loads, truncation_warnings
from .mip.certificate import Certifier, mip_warnings
from .mip.settings import DEFAULT_MIP_RAYS, MipSettings
from .mip.solver import MipSolver
from .model import METHODS, bound_warnings, build_model
from .network import Network, terminal

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint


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
    executor
        Any `concurrent.futures.Executor` to run on instead; `workers` then says how large it is.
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
        executor: Executor | None = None,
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
        pool = Workers(workers, executor)
        settings = MipSettings(epsilon, tol, search, time_limit)
        self._mip = None
        if method == "mip" or certify:
            self._mip = MipSolver(
                network, model.forest, loads, settings, pool.count, executor is None
            )
        solver = self._mip if self._mip and method == "mip" else model.solver(loads)
        super().__init__(RadialEngine(solver, pool), sampling, progress)
        self._certifier = Certifier(self._engine, self._mip) if self._mip and certify else None

    def close(self) -> None:
        if self._mip:
            self._mip.close(self._engine.workers)
        super().close()

    def probability(
        self,
        extension: Mapping[str, float] | None = None,
        *,
        gradient: bool = False,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Estimate:
        """P(x): how likely the network is to serve every nomination that the contracts allow.

        `extension` is x by node, zero where it is left out. With `gradient`, the estimate has
        ∂P/∂x for every entry and exit. `checkpoint` is a file to save the run in, and resume from.
        """
        return self.probabilities(
            [extension], gradient=gradient, progress=progress, checkpoint=checkpoint
        )[0]

    def probabilities(
        self,
        extensions: Iterable[Mapping[str, float] | None],
        *,
        gradient: bool = False,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[Estimate]:
        """`probability` for many extensions on common rays, in one pass over them."""
        decisions = [by_terminal(self.network, extension, "extension") for extension in extensions]
        if gradient:
            self._require_gradient()
        names, estimates = self._model.forest.terminals, []
        with self._run([decisions, gradient], progress, checkpoint, single=True) as run:
            for decision, found in zip(
                decisions, run.estimate_many(decisions, self._sampling, gradient), strict=True
            ):
                report = self._report(found, decision, self._sampling, run)
                report["settings"]["extension"] = nonzero_by_name(self.network, decision)
                if found.gradient is not None:
                    report["gradient"] = dict(zip(names, found.gradient.tolist(), strict=True))
                estimates.append(Estimate(**report))
        return estimates

    def maximize(
        self,
        level: float,
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        optimizer: str | None = None,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Plan:
        """A local maximum of wᵀx subject to P(x) ≥ level, checked on fresh rays.

        `at` is "exits", "entries" or "both". Weights are 1 where they are left out.
        `max_extension` is one limit for all nodes or a limit by node; the default is the sum of
        the exits' capacities. `optimizer` is "gradient" or "pattern"; by default the first, where
        there is a gradient. Raises NoSolutionError if no extension is found that meets the level.
        """
        return self.capacity_curve(
            [level],
            at=at,
            weights=weights,
            max_extension=max_extension,
            optimizer=optimizer,
            progress=progress,
            checkpoint=checkpoint,
        ).plans[0]

    def capacity_curve(
        self,
        levels: Iterable[float],
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        optimizer: str | None = None,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Curve:
        """`maximize` at several levels on common rays. One that cannot be met gets a warning."""
        decided = decided_terminals(self.network, at)
        goals = [
            capacity_goal(self.network, self.loads, level, decided, weights, max_extension)
            for level in sorted(set(map(checks.level, levels)))
        ]
        if not goals:
            raise InputError("There is no level. Give at least one, such as 0.9.")
        default = "pattern" if self._model.method == "mip" else "gradient"
        optimizer = checks.choice(optimizer or default, OPTIMIZERS, "The optimizer")
        if optimizer == "gradient":
            self._require_gradient()
        names = np.array(self._model.forest.terminals, dtype=object)[decided].tolist()
        worth = {n: w for n, w in zip(names, goals[0].weights.tolist(), strict=True) if w != 1}
        settings = {
            "at": at,
            "weights": worth,
            "max_extension": max_extension,
            "optimizer": optimizer,
        }
        unused = [name for name in weights or () if name not in names]
        remark = f"Only {at} are extended, so these weights are unused: {checks.listing(unused)}."

        plans, misses = [], []
        with self._run([goals, at, optimizer], progress, checkpoint) as run:
            for goal in goals:
                objectives = self._objectives(run, decided, goal.level, optimizer == "gradient")
                outcome = maximize(goal, objectives, goal.lower, optimizer)
                x, found = outcome.point.x, outcome.point.evaluation
                if not outcome.point.feasible:
                    misses.append(self._no_solution(goal.level, at, found))
                    continue
                report = self._report(found, spread(x, decided), self._check, run)
                report["settings"] |= settings
                report["warnings"] += (remark,) * bool(unused) + outcome.warnings
                extension = dict(zip(names, x.tolist(), strict=True))
                plans.append(Plan(extension=extension, **outcome.plan_fields(goal), **report))
        if not plans:
            raise misses[0]
        warnings = dict.fromkeys([*(w for plan in plans for w in plan.warnings), *map(str, misses)])
        return Curve(
            plans=tuple(plans),
            warnings=tuple(warnings),
            seed=plans[0].seed,
            settings=plans[0].settings,
        )

    def scipy_constraint(
        self, level: float, nodes: Iterable[str] | None = None
    ) -> NonlinearConstraint:
        """P(x) ≥ level with its gradient, for `scipy.optimize.minimize`.

        x is the extension at `nodes`, by default the exits. The rays are fixed.
        """
        self._require_gradient()
        names = [
            terminal(self.network, n).id for n in (self.network.exits if nodes is None else nodes)
        ]
        places = [self._model.forest.terminals.index(name) for name in names]

        def evaluate(x: Floats) -> tuple[float, Floats]:
            decision = np.zeros(len(self._model.forest.terminals))
            decision[places] = np.maximum(checks.array(x, "The extension", (len(names),)), 0)
            (found,) = self._engine.estimate_many([decision], self._search, True)
            return found.probability, np.asarray(found.gradient)[places]

        return self._constraint(level, evaluate)

    def _identity(self, question: Any) -> object:
        network, mip = self.network, self._mip and self._mip.settings
        parts = network.nodes, network.arcs, network.sound_speed, self.loads.to_dict()
        return [*parts, self._model.method, mip, bool(self._certifier)]

    def _require_gradient(self) -> None:
        if self._model.method == "mip":
            raise InputError(
                "The MIP gives no gradient. Use another method, or the pattern search."
            )

    def _no_solution(self, level: float, at: str, best: RayEstimate) -> NoSolutionError:
        today = self.probability()
        remedy = "Choose a lower level" if best.probability else "See its bottlenecks"
        if at == "exits" and today.bottlenecks and today.bottlenecks[0].kind == "supply":
            remedy = "The entries fall short, so extend them too (--at both)"
        return unmet_level(f"No extension of {self.network.name}", level, today, best, remedy)

    def _report(
        self, found: RayEstimate, decision: Floats, sampling: Sampling, run: Run
    ) -> dict[str, Any]:
        """The fields that an estimate and a plan share."""
        guarantee = self._model.guarantee(decision)
        warnings = [*self.network.warnings, *self.loads.warnings, *self._model.warnings]
        warnings += truncation_warnings(found.box_mass) + bound_warnings(guarantee)
        if self._model.method == "mip":
            warnings += mip_warnings(found)
        certificate = {}
        if self._certifier:
            bound, error, remarks = self._certifier.lower_bound(decision, found, sampling, run)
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
