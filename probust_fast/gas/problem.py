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
    network : Network
        The network, with its booked capacities.
    loads : Loads
        Today's random loads at its exits.
    estimator : {"auto", "lines", "rays"}
        How to integrate. "auto" picks by a small pilot, and "rays" gives the digits of 0.1.0.
    rays : int, optional
        At least this many samples for each estimate. The default is 16,384, and 256 for the MIP.
    target_error : float, optional
        Double the samples until the standard error is at most this.
    rng : int, numpy.random.Generator or None, optional
        A seed, a Generator to draw one from, or None for a random one.
    workers : int, optional
        Threads, or processes for the MIP; by default one a core. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Run on this instead; `workers` then says how large it is.
    method : {"auto", "tree", "mesh", "mip"}, optional
        "auto" is the first of the others that applies.
    certify : bool, optional
        Add the MIP's `lower_bound` to each result.
    epsilon, tol, time_limit : float, optional
        For the MIP: its error on each arc in bar², its tolerance on a radius, and the seconds for
        each model.
    search : {"direct", "bisection"}, optional
        How the MIP finds a radius. "bisection" is the paper's Algorithm 1.
    progress : callable, optional
        Called with the samples done so far, and the samples planned or None.

    Examples
    --------
    >>> import probust_fast as pf
    >>> network, loads = pf.read_network("example:tree26"), pf.read_loads("example:tree26")
    >>> with pf.GasProblem(network, loads) as problem:
    ...     print(round(problem.probability({"exit3": 5.0}).probability, 1))
    1.0
    """

    def __init__(
        self,
        network: Network,
        loads: Loads,
        *,
        estimator: str = "auto",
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
        evaluator = Evaluator(solver, estimator, sampling, pool, progress, release)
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

        Parameters
        ----------
        extension : dict, optional
            x by node, zero where it is left out.
        gradient : bool, optional
            Also estimate ∂P/∂x for every entry and exit. The MIP cannot.
        progress : callable, optional
            Replaces the problem's for this call.
        checkpoint : path, optional
            A file to save the run in, and resume from.

        Returns
        -------
        Estimate
            The probability, its error and its bottlenecks.

        Examples
        --------
        >>> import probust_fast as pf
        >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
        >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
        >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
        >>> estimate = problem.probability({"b": 20.0}, gradient=True)
        >>> round(estimate.probability, 1), round(estimate.gradient["b"], 2)
        (0.8, -0.03)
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
        """`probability` for many extensions on common samples, in one pass over them.

        Parameters
        ----------
        extensions : iterable of dict
            Each is x by node.
        gradient, progress, checkpoint
            As for `probability`.

        Returns
        -------
        list of Estimate
            One for each extension.

        Examples
        --------
        >>> import probust_fast as pf
        >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
        >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
        >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
        >>> [round(e.probability, 1) for e in problem.probabilities([{"b": 20.0}, {"b": 29.0}])]
        [0.8, 0.5]
        """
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
        """Find a local maximum of wᵀx subject to P(x) ≥ level, and check it on fresh samples.

        Parameters
        ----------
        level : float
            The probability to keep, between 0 and 1.
        at : {"exits", "entries", "both"}, optional
            Where to extend.
        weights : dict, optional
            w by node, 1 where it is left out.
        max_extension : float or dict, optional
            One limit for all nodes, or a limit by node. The default is the sum of the exits'
            capacities.
        optimizer : {"gradient", "pattern"}, optional
            By default the first, where there is a gradient.
        progress, checkpoint
            As for `probability`.

        Returns
        -------
        Plan
            The extension and its checked probability.

        Raises
        ------
        NoSolutionError
            If no extension is found that meets the level.

        Examples
        --------
        >>> import probust_fast as pf
        >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
        >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
        >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
        >>> plan = problem.maximize(0.9)
        >>> round(plan.extension["b"]), plan.probability >= 0.9
        (16, True)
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
        """`maximize` at several levels on common samples.

        Parameters
        ----------
        levels : iterable of float
            One that cannot be met is left out, with a warning.
        at, weights, max_extension, optimizer, progress, checkpoint
            As for `maximize`.

        Returns
        -------
        Curve
            The plans, the lowest level first.

        Raises
        ------
        NoSolutionError
            If no level can be met.

        Examples
        --------
        >>> import probust_fast as pf
        >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
        >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
        >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
        >>> [round(plan.total) for plan in problem.capacity_curve([0.5, 0.9]).plans]
        [29, 16]
        """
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
        """P(x) ≥ level with its gradient, for `scipy.optimize.minimize`. The samples are fixed.

        Parameters
        ----------
        level : float
            The probability to keep.
        nodes : iterable of str, optional
            x is the extension at these nodes, by default the exits.

        Returns
        -------
        scipy.optimize.NonlinearConstraint
            The probability as `fun`, and its gradient as `jac`.

        Examples
        --------
        >>> import probust_fast as pf
        >>> from scipy.optimize import minimize
        >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
        >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
        >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
        >>> constraint = problem.scipy_constraint(0.9)
        >>> minimize(lambda x: -x[0], [15.0], constraints=constraint).x.round()
        array([16.])
        """
        return level_constraint(self._model, level, nodes)
