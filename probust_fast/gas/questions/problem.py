"""The probust capacity problem, (11) in the paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.log import logger
from ...core.results import Curve, Estimate, Plan
from ...estimators.evaluator import Closing
from ...sampling.sampler import Progress
from ...sampling.settings import Rng, Sampling
from ...sampling.workers import Workers
from ..engines.method import Method, MipSettings
from ..engines.pick import pick_engine
from ..loads.loads import Loads, model_of
from ..loads.usage import usage_of_loads
from ..network.network import Network
from .capacity import capacity_curve
from .common.offer import Offer
from .common.operating import OperatingOptions, operate
from .common.plans import takes_plans
from .common.risk_model import RiskModel
from .probability import advised_probabilities, level_constraint

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint


class GasProblem(Closing):
    """A network with its loads, set up once for many evaluations.

    Parameters
    ----------
    network : Network
        The network, with its booked capacities.
    loads : Loads
        Today's random loads at its exits. A frozen `scipy.stats.multivariate_normal` stands for
        clipped loads at `network.exits`.
    estimator : {"auto", "lines", "rays"}
        How to integrate. "auto" picks by a small pilot, and "rays" gives the digits of 0.1.0.
        Dispatch needs lines.
    rays : int, optional
        At least this many samples for each estimate. The default is 16,384, and 256 for the MIP.
        With dispatch it is 128, or 256 on a network of up to 60 nodes. Beyond 32,768 entries and
        exits it is 1,024, unless the estimator is "rays".
    target_error : float, optional
        Double the samples until the standard error is at most this.
    rng : int, numpy.random.Generator or None, optional
        A seed, a Generator to draw one from, or None for a random one.
    workers : int, optional
        Threads, or processes for the MIP; by default one a core. The result does not depend on it.
    executor : concurrent.futures.Executor, optional
        Run on this instead; `workers` then says how large it is.
    method : {"auto", "tree", "mesh", "mip"}, optional
        "auto" is the first of the others that applies. Where stations need dispatch, "auto" and
        "mesh" use it, and the others are refused.
    certify : bool, optional
        Add the MIP's `lower_bound` to each result. Refused with dispatch.
    epsilon, tol, time_limit : float, optional
        For the MIP: its error on each arc in bar², its tolerance on a radius, and the seconds for
        each model. By default the error is 0.2 % of the narrowest pressure band, and at most 0.5.
    search : {"direct", "bisection"}, optional
        How the MIP finds a radius. "bisection" is the paper's Algorithm 1.
    dispatch : {"auto", "none"}, optional
        "auto" frees all active stations and valves if a station lies on a cycle. "none" bypasses
        the stations on cycles.
    max_ratio : float, optional
        The pressure ratio of compressors that have none of their own. By default it is unlimited.
    one_way_stations : bool, optional
        Enforce flow limits of 0 on stations and valves, also when they are bypassed, and let no
        gas pass backwards through a station without a bypass.
    decisions : path, optional
        A GasLib .cdf, with the combinations of states that the dispatcher may choose.
    bounds : path, optional
        A GasLib .scn, whose pressure bounds tighten the network's.
    firm_supply : float, optional
        The part of today's demand, from 0 to 1, that the entries supply in their usual shares.
        These come from the history that `fit_loads` saw, or else from each entry's `share`.
    capacity_from_history : float, optional
        Book each entry at this multiple of its highest day in the history that `fit_loads` saw.
    progress : callable, optional
        Called with the samples done so far, and the samples planned or None.

    Attributes
    ----------
    network : Network
        With the limits, capacities and shares that are in force.
    loads : Loads
        As given.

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
        epsilon: float | None = None,
        tol: float = MipSettings.tol,
        search: str = MipSettings.search,
        time_limit: float = MipSettings.time_limit,
        dispatch: str = "auto",
        max_ratio: float | None = None,
        one_way_stations: bool = False,
        decisions: PathLike | None = None,
        bounds: PathLike | None = None,
        firm_supply: float = 0.0,
        capacity_from_history: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"{checks.show(network)} is not a Network. Use read_network.")
        if checks.is_frozen_normal(loads):
            loads = Loads(network.exits, loads.mean, loads.cov)  # type: ignore[attr-defined]
        if not isinstance(loads, Loads):
            raise InputError(f"{checks.show(loads)} is not a Loads. Use read_loads or fit_loads.")
        model = model_of(loads)
        model.check(network)
        stations = dispatch, max_ratio, one_way_stations, decisions, bounds
        operating = OperatingOptions(*stations, firm_supply, capacity_from_history)
        logger.info("Reducing the network")
        usage = usage_of_loads(network, model)
        network, operation = operate(network, operating, model.supply, usage)
        mip = MipSettings(epsilon, tol, search, time_limit)
        engine = pick_engine(network, operation, Method(method, certify, mip, estimator == "rays"))
        usual = engine.cost.default_samples
        usual = usual if estimator == "rays" else min(usual, engine.cost.most_lines)
        samples = usual if rays is None else rays
        sampling, pool = Sampling.checked(samples, target_error, rng), Workers(workers, executor)
        self.network, self.loads = network, loads
        self._model = RiskModel.set_up(
            engine, model, operating, estimator, sampling, pool, progress
        )
        self._evaluator = self._model.evaluator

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

    @takes_plans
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
        return advised_probabilities(
            self._model, extensions, gradient=gradient, progress=progress, checkpoint=checkpoint
        )

    @takes_plans
    def maximize(
        self,
        level: float,
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        nodes: Iterable[str] | None = None,
        split: str | None = None,
        granted: Mapping[str, float] | None = None,
        confidence: float | None = None,
        optimizer: str | None = None,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Plan:
        """Find a local maximum of wᵀx subject to P(x) ≥ level, and check it on fresh samples.

        With dispatch the plan is shaped on design loads and sized on samples. It meets the level,
        but need not be a local maximum.

        Parameters
        ----------
        level : float
            The probability to keep, between 0 and 1.
        at : {"exits", "entries", "both"}, optional
            Where to extend.
        weights : dict, optional
            w by node, 1 where it is left out.
        max_extension : float or dict, optional
            One limit for all nodes, or a limit by node, with "*" for the others. The default is
            the sum of the exits' capacities.
        nodes : iterable of str, optional
            Extend these alone, whatever `at` is.
        split : {"total", "equal", "proportional", "fair"}, optional
            The largest wᵀx, and of plans that tie the most even; the same at every node; in
            proportion to the mean loads; or the largest Σ w·log x. The default is "total", but the
            estimator "rays" then leaves ties as 0.1.0 did.
        granted : dict, optional
            New capacity by node that is held fixed, and is no part of the plan.
        confidence : float, optional
            Scale the plan back until the history that `fit_loads` saw supports its level with
            this confidence, such as 0.9.
        optimizer : {"gradient", "pattern"}, optional
            By default the first, where there is a gradient. Dispatch refuses the second.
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
        offer = Offer(self.network, at, nodes, weights, max_extension, granted)
        rules = split, confidence, optimizer
        return capacity_curve(self._model, [level], offer, progress, checkpoint, *rules).plans[0]

    @takes_plans
    def capacity_curve(
        self,
        levels: Iterable[float],
        *,
        at: str = "exits",
        weights: Mapping[str, float] | None = None,
        max_extension: float | Mapping[str, float] | None = None,
        nodes: Iterable[str] | None = None,
        split: str | None = None,
        granted: Mapping[str, float] | None = None,
        confidence: float | None = None,
        optimizer: str | None = None,
        progress: Progress | None = None,
        checkpoint: PathLike | None = None,
    ) -> Curve:
        """`maximize` at several levels on common samples.

        Parameters
        ----------
        levels : iterable of float
            One that cannot be met is left out, with a warning.
        at, weights, max_extension, nodes, split, granted, confidence, optimizer
            As for `maximize`.
        progress, checkpoint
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
        offer = Offer(self.network, at, nodes, weights, max_extension, granted)
        rules = split, confidence, optimizer
        return capacity_curve(self._model, levels, offer, progress, checkpoint, *rules)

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


def risk_model_of(problem: GasProblem) -> RiskModel:
    """For a question that a user hands a problem."""
    if not isinstance(problem, GasProblem):
        raise InputError(
            f"{checks.show(problem)} is not a GasProblem. Make one of the network and its loads."
        )
    return problem._model
