"""Can this new capacity be granted?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.log import logger
from ...core.notices import notices, option, warn
from ...core.results import Bottleneck, Sampled, weakest
from ...core.sampled import is_rare, probability_of, risk_of
from ...core.tables import Cell, Column, Facts, Number, Part, Probability, Share, Table
from ...core.text import guarantee_text
from ...estimators.objectives import spread
from ...optimize.maximize import CAUTION
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ...sampling.settings import Sampling
from ..engines.protocol import Pace
from ..network.extension import as_decision, nonzero_by_name
from ..network.network import Network
from .common import options
from .common.advice import explained
from .common.causes import added_cause
from .common.frozen import least_fitting
from .common.offer import Offer
from .common.pictures import Picture, Rings
from .common.plans import takes_plans
from .common.question import Question
from .common.refit import Fitted, Refits, Searches
from .common.tables import describe, method_fact, unit_of
from .probability import no_solution
from .problem import GasProblem, risk_model_of

_SURE = 3  # standard errors between the estimate and the level
_MORE = 4  # times the samples, in each round
_ROUNDS, _COSTLY_ROUNDS = 4, 2
_NEARLY_ALL = 1 - 1e-6


@dataclass(frozen=True, kw_only=True)
class Request(Sampled):
    """The answer to a request for new capacity.

    Attributes
    ----------
    accepted : bool
        Whether the probability with it, less two standard errors, meets the level.
    before, after : float
        The probability without it and with it.
    before_error : float
        The standard error of `before`.
    largest_share : float
        The largest part of it that can be granted, the same at each node. It is at most 1.
    limited_by : Bottleneck or None
        The cause whose risk it raises most.
    level : float
        The probability that was asked for.
    probability, risk, std_error, risk_bound, rays, estimator, method, guarantee, bottlenecks
        As for `Estimate`, with the whole request.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-request"

    accepted: bool
    before: float
    before_error: float
    after: float
    largest_share: float
    limited_by: Bottleneck | None
    level: float
    bottlenecks: tuple[Bottleneck, ...]


@takes_plans
def request(
    problem: GasProblem,
    level: float,
    extension: Mapping[str, float],
    *,
    granted: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Request:
    """Decide whether new capacity keeps a level. A close case gets more samples first.

    Parameters
    ----------
    problem : GasProblem
        The network and its loads.
    level : float
        The probability to keep, between 0 and 1.
    extension : dict
        The new capacity that is asked for, by node.
    granted, progress, checkpoint
        As for `GasProblem.maximize`.

    Returns
    -------
    Request
        Yes or no, the largest part that can be granted, and the cause.

    Raises
    ------
    NoSolutionError
        If the network misses the level with what is granted, and no part of the request mends that.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
    >>> answer = pf.request(problem, 0.9, {"b": 20.0})
    >>> answer.accepted, round(answer.after, 2), round(answer.largest_share, 2)
    (False, 0.82, 0.81)
    """
    model = risk_model_of(problem)
    wanted = nonzero_by_name(model.network, as_decision(model.network, extension))
    if not wanted:
        asking = option("extension", flag="--extend ID=V")
        raise InputError(f"The request is empty. Ask for new capacity at a node ({asking}).")
    offer = Offer(model.network, nodes=wanted, max_extension=wanted, granted=granted)
    goal, whole = offer.goal(model.loads, level), offer.granted + as_decision(model.network, wanted)
    model, allowed = model.covering(whole), 1 - goal.level
    with model.run(["request", goal.level, offer.granted, whole], progress, checkpoint) as run:
        refits = Refits(model, run, whole)
        before, fitted = refits.estimate(offer.granted, model.evaluator.sampling)
        today = fitted.fields(before, offer.granted)
        after, fitted = refits.estimate(whole, model.evaluator.sampling)
        after, sampling = _until_sure(fitted, after, whole, allowed)
        parts = [fields := fitted.fields(after, whole)]
        accepted, share = after.risk + CAUTION * after.stated_error <= allowed, 1.0
        if not accepted:
            search = Searches(refits, goal, offer.decided, sampling)
            share, part, fitted = search.farthest(goal.upper - goal.lower)
            if not part.point.feasible and before.risk > allowed:
                raise explained(model, no_solution(model, offer, goal.level, before))
            share = min(share, _NEARLY_ALL) if part.point.feasible else 0.0
            if fitted.model.doubts:  # the part has a fit of its own
                parts.append(
                    fitted.fields(part.point.evaluation, spread(part.point.x, search.decided))
                )
    warnings, misfit = least_fitting(parts)
    fields["guarantee"] = weakest(one["guarantee"] for one in parts)
    fields["warnings"] = notices(warnings, model.uncertified())
    if not accepted and _is_close(after, allowed):
        fields["warnings"] += warn(
            "too-close",
            f"Even on {after.samples:,} samples the request is too close to the level to tell, "
            f"so it is refused. More samples ({option('rays')}) may decide it.",
        )
    granted = nonzero_by_name(model.network, offer.granted)
    fields["settings"] |= misfit | {"extension": wanted, "granted": granted}
    return Request(
        accepted=accepted,
        before=before.probability,
        before_error=before.stated_error,
        after=after.probability,
        largest_share=share,
        limited_by=added_cause(today, fields),
        level=goal.level,
        **fields,
    )


def _until_sure(
    fitted: Fitted, found: SampleEstimate, decision: Floats, allowed: float
) -> tuple[SampleEstimate, Sampling]:
    model, run, _ = fitted
    sampling = model.evaluator.sampling
    for _ in range(_COSTLY_ROUNDS if model.engine.cost.sample > Pace.FAST else _ROUNDS):
        if not _is_close(found, allowed):
            break
        logger.info("Too close to tell, so sampling more")
        sampling = replace(sampling, rays=_MORE * found.samples)
        found = run.estimate(decision, sampling)
    return found, sampling


def _is_close(found: SampleEstimate, allowed: float) -> bool:
    return abs(found.risk - allowed) < _SURE * found.stated_error


def tables(result: Request, network: Network | None) -> Iterator[Part]:
    before = Probability(result.before, result.before_error, result.guarantee)
    facts: list[tuple[str, Cell]] = [
        ("Granted", f"{'yes' if result.accepted else 'no'}, at the level {result.level:.15g}"),
        ("Before", before if result.before_error > 1e-9 else Number(result.before, ".6f")),
        ("After", probability_of(result)),
    ]
    if is_rare(result):
        facts.append(("Risk after", risk_of(result)))
    if not result.accepted:
        facts.append(("Largest part", Share(result.largest_share)))
    if result.limited_by:
        facts.append(("Tightest" if result.accepted else "Cause", describe(result.limited_by)))
    yield Facts("Request", [*facts, method_fact(result)])
    asked, unit = result.settings["extension"], unit_of(network)
    rows = [(name, size, result.largest_share * size) for name, size in asked.items()]
    yield Table(
        "Nodes",
        [Column("Node"), Column("Asked", unit), Column("Possible", unit)],
        rows,
        is_main=True,
    )


def picture(result: Request, network: Network) -> Picture:
    verdict = "Granted" if result.accepted else f"Refused; {result.largest_share:.1%} of it fits"
    change = f"from {result.before:.6g} to {result.after:.6g}{guarantee_text(result.guarantee)}"
    title = f"{verdict}\nThe probability goes {change}, for a level of {result.level:.15g}"
    causes = [*filter(None, [result.limited_by])]
    return Rings(title, result.settings["extension"], causes, result.accepted)


QUESTION = Question(
    function=request,
    result=Request,
    options=(
        options.LEVEL,
        *options.NEW_CAPACITY,
        options.GRANTED_PLAN,
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)
