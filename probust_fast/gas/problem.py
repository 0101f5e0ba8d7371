"""The probust capacity problem, (11) in the paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING

from .. import checks
from ..errors import InputError
from ..estimators.evaluator import Closing, Evaluator
from ..files import PathLike
from ..results import Curve, Estimate, Plan
from ..sampling.sampler import Progress
from ..sampling.settings import DEFAULT_RAYS, Rng, Sampling
from ..sampling.workers import Workers
from .analyses.capacity import capacity_curve
from .analyses.probability import level_constraint, probabilities
from .loads.model import Loads, check_loads
from .network.network import Network
from .risk_model import RiskModel
from .solvers.methods import METHODS, build_model
from .solvers.mip.settings import DEFAULT_MIP_RAYS, MipSettings
from .solvers.mip.solver import MipSolver

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint


class GasProblem(Closing):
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
        model = build_model(network, checks.choice(method, METHODS, "The method"))
        default_rays = DEFAULT_MIP_RAYS if method == "mip" else DEFAULT_RAYS
        sampling = Sampling.checked(default_rays if rays is None else rays, target_error, rng)
        pool = Workers(workers, executor)
        settings = MipSettings(epsilon, tol, search, time_limit)
        mip = None
        if method == "mip" or certify:
            mip = MipSolver(network, model.forest, loads, settings, pool.count, executor is None)
        solver = mip if mip and method == "mip" else model.solver(loads)
        release = mip.close if mip else Workers.close
        evaluator = Evaluator(solver, "rays", sampling, pool, progress, release)
        self._model = RiskModel(network, loads, model, evaluator, mip, certify)

    def close(self) -> None:
        """Stop the workers. They also stop when the problem is dropped, and restart on use."""
        self._model.evaluator.close()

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
        return probabilities(self._model, extensions, gradient, progress, checkpoint)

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
        return capacity_curve(
            self._model,
            levels,
            at=at,
            weights=weights,
            max_extension=max_extension,
            optimizer=optimizer,
            progress=progress,
            checkpoint=checkpoint,
        )

    def scipy_constraint(
        self, level: float, nodes: Iterable[str] | None = None
    ) -> NonlinearConstraint:
        """P(x) ≥ level with its gradient, for `scipy.optimize.minimize`.

        x is the extension at `nodes`, by default the exits. The rays are fixed.
        """
        return level_constraint(self._model, level, nodes)
