"""P(g(x, ξ, u) ≥ 0 for all u in U), for a user's own g."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError, NoSolutionError
from ..core.files import PathLike
from ..core.notices import Notice
from ..core.results import Estimate, Plan
from ..estimators.evaluator import Closing, Evaluator
from ..estimators.objectives import Objective, plan_objectives, scipy_constraint, unmet_level
from ..estimators.run import Run
from ..optimize.maximize import OPTIMIZERS, maximize
from ..optimize.task import Goal
from ..sampling.estimate import SampleEstimate
from ..sampling.sampler import Progress
from ..sampling.settings import DEFAULT_RAYS, Rng, Sampling
from ..sampling.workers import Workers
from .constraint import Constraint, Domain, Function, Uncertainty
from .gaussian import Gaussian
from .solver import ConstraintSolver
from .worst import SHAPES, WorstCase

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

Bounds = Sequence[tuple[float | None, float | None]]

_UNBOUNDED = 1e12


class ProbustProblem(Closing):
    """A constraint of your own: P(g(x, ξ, u) ≥ 0 for all u in U).

    Parameters
    ----------
    g : callable
        g(x, xi, u) for xi of shape (n, m) and u of shape (n, q). It returns (n,) or (n, k), and a
        point is feasible where all are at least 0. With several workers it is called from threads.
    xi : Gaussian or frozen scipy.stats.multivariate_normal
        The random part.
    uncertainty : Box, Ellipsoid, Polytope, Points or callable, optional
        U, or a function (x, xi) -> Box. None gives a plain chance constraint.
    shape : {"general", "concave", "affine"}, optional
        How g depends on u.
    jacobian : callable, optional
        ∂g/∂x with g's arguments, as (n, len(x)) or (n, k, len(x)). By default, differences of g.
    estimator : {"auto", "lines", "rays"}
        How to integrate. "auto" picks by a small pilot, and "rays" gives the digits of 0.1.0.
    rays, target_error, rng, workers, executor, progress
        As for `GasProblem`.

    Examples
    --------
    >>> import numpy as np
    >>> import probust_fast as pf
    >>> def g(x, xi, u):
    ...     return x[0] - (xi * u).sum(axis=1)
    >>> ball = pf.Ellipsoid([0, 0], np.eye(2))
    >>> problem = pf.ProbustProblem(g, pf.Gaussian([0, 0], np.eye(2)), ball, shape="affine")
    >>> round(problem.probability([1.8]).probability, 1)
    0.8
    """

    def __init__(
        self,
        g: Function,
        xi: Gaussian,
        uncertainty: Uncertainty = None,
        *,
        shape: str = "general",
        jacobian: Function | None = None,
        estimator: str = "auto",
        rays: int | None = None,
        target_error: float | None = None,
        rng: Rng = 0,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        if checks.is_frozen_normal(xi):
            xi = Gaussian(xi.mean, xi.cov)  # type: ignore[attr-defined]
        if not isinstance(xi, Gaussian):
            raise InputError(
                f"{checks.show(xi)} is not a Gaussian. Give Gaussian(mean, covariance)."
            )
        constraint = Constraint(g, uncertainty)
        if jacobian is not None and constraint.moves:
            raise InputError("A jacobian cannot follow a set that moves. Leave it out.")
        self._xi, self._shape = xi, checks.choice(shape, SHAPES, "The shape")
        self._solver = ConstraintSolver(constraint, xi, shape, jacobian)
        sampling = Sampling.checked(DEFAULT_RAYS if rays is None else rays, target_error, rng)
        self._evaluator = Evaluator(
            self._solver, estimator, sampling, Workers(workers, executor), progress
        )

    def probability(
        self,
        x: ArrayLike,
        *,
        gradient: bool = False,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Estimate:
        """P(x): how likely g is to be at least 0 for all u.

        Parameters
        ----------
        x : array_like
            The decision.
        gradient : bool, optional
            Also estimate ∂P/∂x.
        progress, checkpoint
            As for `GasProblem.probability`.

        Returns
        -------
        Estimate
            An upper bound where the worst u was searched for, and not proved.

        Examples
        --------
        >>> import probust_fast as pf
        >>> problem = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1))
        >>> estimate = problem.probability([0.5], gradient=True)
        >>> round(estimate.probability, 1), estimate.gradient.round(1)
        (0.7, array([0.4]))
        """
        return self.probabilities([x], gradient=gradient, progress=progress, checkpoint=checkpoint)[
            0
        ]

    def probabilities(
        self,
        decisions: Iterable[ArrayLike],
        *,
        gradient: bool = False,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[Estimate]:
        """`probability` for many decisions on common samples.

        Parameters
        ----------
        decisions : iterable of array_like
            Each is an x.
        gradient, progress, checkpoint
            As for `probability`.

        Returns
        -------
        list of Estimate
            One for each decision.

        Examples
        --------
        >>> import probust_fast as pf
        >>> problem = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1))
        >>> [round(e.probability, 1) for e in problem.probabilities([[0.5], [1.3]])]
        [0.7, 0.9]
        """
        points = [_decision(x) for x in decisions]
        with self._evaluator.run(
            partial(self._identity, points), [points, gradient], progress, checkpoint, single=True
        ) as run:
            found = run.estimate_many(points, self._evaluator.sampling, gradient)  # (4), (5)
        estimates = []
        for one, x in zip(found, points, strict=True):
            report = self._report(run, one, x, x=x.tolist())
            estimates.append(Estimate(gradient=one.gradient, **report))
        return estimates

    def maximize(
        self,
        level: float,
        *,
        weights: ArrayLike,
        bounds: Bounds | None = None,
        start: ArrayLike | None = None,
        optimizer: str = "gradient",
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Plan:
        """Find a local maximum of weights · x subject to P(x) ≥ level, checked on fresh samples.

        Parameters
        ----------
        level : float
            The probability to keep, between 0 and 1.
        weights : array_like
            One for each coordinate of x. A negative one is a cost.
        bounds : sequence of (low, high) or scipy.optimize.Bounds, optional
            One pair for each coordinate, with None for no bound.
        start : array_like, optional
            It need not be feasible. By default it is the corner of the bounds that is worth least.
        optimizer : {"gradient", "pattern"}, optional
            The second needs no slope of g.
        progress, checkpoint
            As for `GasProblem.probability`.

        Returns
        -------
        Plan
            With the decision in `x`.

        Raises
        ------
        NoSolutionError
            If no decision is found that meets the level, or the total grows without limit.

        Examples
        --------
        >>> import probust_fast as pf
        >>> problem = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1))
        >>> problem.maximize(0.9, weights=[-1], bounds=[(0, 3)]).x.round(1)
        array([1.3])
        """
        goal, origin = _goal(level, weights, bounds, start)
        checks.choice(optimizer, OPTIMIZERS, "The optimizer")
        evaluator = self._within(Domain(goal.lower, goal.upper))
        with evaluator.run(
            partial(self._identity, [origin]),
            [[origin], goal.record(), optimizer],
            progress,
            checkpoint,
        ) as run:
            objectives = plan_objectives(evaluator, run, goal.level, optimizer == "gradient")
            outcome = maximize(goal, objectives, origin, optimizer)  # (2), with (4) or (5)
        x, found = goal.clip(outcome.point.x), outcome.point.evaluation
        if not outcome.point.feasible:
            remedy = "Give another start, other bounds or a lower level"
            raise unmet_level("No decision", goal.level, self.probability(origin), found, remedy)
        if np.abs(x).max() >= _UNBOUNDED:
            raise NoSolutionError(
                f"The total grows without limit at level {level:.15g}. Give bounds."
            )
        report = self._report(
            run,
            found,
            x,
            weights=goal.weights.tolist(),
            bounds=_as_given(bounds, goal),
            optimizer=optimizer,
        )
        report["warnings"] += outcome.warnings
        return Plan(extension={}, **outcome.plan_fields(goal), **report)

    def scipy_constraint(self, level: float, bounds: Bounds | None = None) -> NonlinearConstraint:
        """P(x) ≥ level with its gradient, for `scipy.optimize.minimize`. The samples are fixed.

        Parameters
        ----------
        level : float
            The probability to keep.
        bounds : sequence of (low, high) or scipy.optimize.Bounds, optional
            Those that the optimiser gets. g is then never called outside them, and an x that
            oversteps them counts as the nearest within.

        Returns
        -------
        scipy.optimize.NonlinearConstraint
            The probability as `fun`, and its gradient as `jac`.

        Examples
        --------
        >>> import probust_fast as pf
        >>> from scipy.optimize import minimize
        >>> problem = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1))
        >>> minimize(lambda x: x[0], [1.0], constraints=problem.scipy_constraint(0.9)).x.round(1)
        array([1.3])
        """

        @cache
        def objective_for(size: int) -> Objective:
            evaluator = self._within(Domain() if bounds is None else Domain(*_box(bounds, size)))
            return Objective(evaluator.silent_run(), evaluator.search, level, True)

        def evaluate(x: Floats) -> tuple[float, Floats]:
            found = objective_for(len(x))(_decision(x))
            return found.probability, np.asarray(found.gradient)

        return scipy_constraint(level, evaluate)

    def _within(self, domain: Domain) -> Evaluator:
        return self._evaluator.with_solver(self._solver.within(domain))

    def _identity(self, decisions: list[Floats]) -> object:
        """A function has no stable name, so it is known by its values."""
        solver = self._solver
        cases = [WorstCase(solver.constraint, *solver.prepare(x)) for x in decisions]
        values = [[f"{value:.8g}" for value in case.margins(solver.samples)] for case in cases]
        return [vars(self._xi), self._shape, values]

    def _report(
        self, run: Run, found: SampleEstimate, decision: Floats, **settings: Any
    ) -> dict[str, Any]:
        exact = self._solver.prepare(decision)[2]
        text = "The worst u was searched for, not proved, so the probability is an upper bound."
        warning = Notice("searched-worst-case", text)
        settings, warnings = {"shape": self._shape, **settings}, () if exact else (warning,)
        fields = self._evaluator.result_fields(run, found, "scan", settings, warnings)
        return fields | {"guarantee": "exact" if exact else "upper"}


def _decision(x: ArrayLike) -> Floats:
    return checks.array(np.atleast_1d(x), "The decision x", (None,))


def _as_given(bounds: Bounds | None, goal: Goal) -> Any:
    """As plain data, for the settings."""
    return np.column_stack([goal.lower, goal.upper]).tolist() if hasattr(bounds, "lb") else bounds


def _box(bounds: Bounds | None, size: int) -> tuple[Floats, Floats]:
    given: Any = bounds
    if hasattr(given, "lb") and np.size(given.lb) in (1, size):  # SciPy's Bounds
        bounds = np.column_stack([np.broadcast_to(b, size) for b in (given.lb, given.ub)]).tolist()
    pairs = np.array([(None, None)] * size if bounds is None else bounds, dtype=object)
    if pairs.shape != (size, 2) or not size:
        raise InputError(
            f"The bounds are {checks.show(bounds)}. Give (low, high) for each weight, or each "
            "coordinate of x."
        )
    filled = np.where(np.equal(pairs, None), [-np.inf, np.inf], pairs).tolist()  # type: ignore[call-overload]
    lower, upper = checks.array(
        np.clip(filled, -_UNBOUNDED, _UNBOUNDED), "The bounds", pairs.shape
    ).T.copy()
    if (lower > upper).any():
        raise InputError(f"The bounds of x[{(lower > upper).argmax()}] are crossed. Swap them.")
    return lower, upper


def _goal(
    level: float, weights: ArrayLike, bounds: Bounds | None, start: ArrayLike | None
) -> tuple[Goal, Floats]:
    worth = checks.array(np.atleast_1d(weights), "The weights", (None,))
    lower, upper = _box(bounds, len(worth))
    corner = np.where(worth < 0, upper, lower)
    origin = np.where(np.abs(corner) < _UNBOUNDED, corner, 0.0)
    if start is not None:
        origin = checks.array(np.atleast_1d(start), "The start", (len(worth),))
    widths = (upper - lower)[(upper > lower) & (upper - lower < _UNBOUNDED / 2)]
    scale = 0.01 * float(widths.min() if len(widths) else max(np.abs(origin).max(), 1))
    goal = Goal(checks.level(level), worth, lower, upper, scale, np.ones(len(worth), dtype=bool))
    return goal, goal.clip(origin)
