"""How much can each node get, if it alone grows?"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.files import PathLike
from ...core.log import log_part
from ...core.notices import notices, warn
from ...core.results import Bottleneck, Guarantee, Result, weakest
from ...core.tables import Cell, Column, Facts, Number, Part, Table
from ...core.text import amount, guarantee_text
from ...estimators.objectives import spread
from ...optimize.task import may_meet
from ...sampling.sampler import Progress
from ..loads.usage import usage_of_loads
from ..network.network import Network
from .common import options
from .common.advice import explained
from .common.causes import added_cause
from .common.frozen import least_fitting
from .common.offer import Limits, Offer
from .common.pictures import MOST_BARS, Bars, Picture
from .common.plans import takes_plans
from .common.question import Question
from .common.refit import Refits, Searches
from .common.risk_model import RiskModel
from .common.tables import describe
from .probability import no_solution
from .problem import GasProblem, risk_model_of

_ENDLESS = 1e9  # times today's peak demand
_AT_CLIFF = 0.05  # of surplus
_BEYOND = 1.01  # times the headroom, where a cliff shows its cause


@dataclass(frozen=True, kw_only=True)
class Headroom(Result):
    """What each node can get while no other grows. The figures do not add up to a plan.

    Attributes
    ----------
    headroom : dict
        By node, and inf where nothing limits it.
    std_error : dict
        By node: the headroom's sampling error, or None for the MIP. Two of them are taken off.
    limited_by : dict
        By node: the `Bottleneck` whose risk it raises most, or None if the network sets no limit.
    probability : dict
        By node: that at its headroom.
    level : float
        The probability that was asked for.
    unit : str or None
        The network's unit of flow.
    guarantee, warnings, version, seed, settings
        As for `Estimate`. An upper bound on the probability is one on the headroom too.
    """

    format = "probust-headroom"

    headroom: Mapping[str, float]
    std_error: Mapping[str, float | None] = field(repr=False)
    limited_by: Mapping[str, Bottleneck | None] = field(repr=False)
    probability: Mapping[str, float] = field(repr=False)
    level: float
    guarantee: Guarantee
    unit: str | None = None


class _Room(NamedTuple):
    size: float
    error: float | None
    cause: Bottleneck | None
    fields: dict[str, Any]


@takes_plans
def headroom(
    problem: GasProblem,
    level: float,
    *,
    at: str = "exits",
    nodes: Iterable[str] | None = None,
    max_extension: Limits = None,
    granted: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Headroom:
    """The new capacity that each node can get at a level, if it alone grows.

    Parameters
    ----------
    problem : GasProblem
        The network and its loads. All nodes share its set-up and its samples.
    level : float
        The probability to keep, between 0 and 1.
    at, nodes, granted, progress, checkpoint
        As for `GasProblem.maximize`.
    max_extension : float or dict, optional
        As for `GasProblem.maximize`, but by default there is no limit.

    Returns
    -------
    Headroom
        The capacity by node, and what limits it.

    Raises
    ------
    NoSolutionError
        If the network misses the level with what is granted, and no node can mend that.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
    >>> room = pf.headroom(problem, 0.9)
    >>> round(room.headroom["b"], 1), room.limited_by["b"].nodes
    (16.2, ('a', 'b'))
    """
    model = risk_model_of(problem)
    offer = Offer(model.network, at, nodes, None, max_extension, granted)
    goal = offer.goal(model.loads, level, _far_enough(model, offer))
    model = model.covering(largest := spread(goal.upper, offer.decided))
    sampling, rooms = model.evaluator.sampling, dict[str, _Room | None]()
    places = np.flatnonzero(offer.chosen[offer.decided])
    is_open_ended = np.isnan(offer.limits()[offer.chosen])
    with model.run(["headroom", goal.record(), offer.names], progress, checkpoint) as run:
        search = Searches(Refits(model, run, largest), goal, offer.decided, sampling)
        before, fitted = search.refits.estimate(offer.granted, sampling)
        today = fitted.fields(before, offer.granted)
        for name, place, is_open in zip(offer.names, places, is_open_ended, strict=True):
            log_part("Node", len(rooms), len(places))
            may_hold = may_meet(before, goal.level) or goal.may_raise_probability[place]
            shape = 1.0 * (np.arange(len(goal.lower)) == place)
            rooms[name] = _room(search, shape, today, is_open) if may_hold else None
    if not any(rooms.values()):
        raise explained(model, no_solution(model, offer, goal.level, before))
    nothing = _Room(0.0, 0.0, added_cause(today, today), today)
    found = {name: room or nothing for name, room in rooms.items()}
    warnings, misfit = least_fitting([room.fields for room in found.values()])
    if not all(rooms.values()):
        text = "Today's network misses the level, and a node with 0 cannot mend that."
        warnings += warn("level-missed", text)
    offered = {key: value for key, value in offer.settings().items() if key != "weights"}
    return Headroom(
        headroom={name: room.size for name, room in found.items()},
        std_error={name: room.error for name, room in found.items()},
        limited_by={name: room.cause for name, room in found.items()},
        probability={name: room.fields["probability"] for name, room in found.items()},
        level=goal.level,
        unit=model.network.flow_unit,
        guarantee=weakest(room.fields["guarantee"] for room in found.values()),
        warnings=notices(warnings, model.uncertified()),
        seed=today["seed"],
        settings=today["settings"] | misfit | offered,
    )


def _far_enough(model: RiskModel, offer: Offer) -> Floats:
    """By terminal. More changes nothing at an entry that can supply everything."""
    peak = sum(usage_of_loads(model.network, model.loads).taken.values()) + offer.granted.sum()
    is_entry = np.arange(len(model.terminals)) < len(model.network.entries)
    return np.where(is_entry, 1.0, _ENDLESS) * (peak or 1.0)


def _room(search: Searches, shape: Floats, today: dict[str, Any], is_open: bool) -> _Room | None:
    _, goal, decided, sampling = search
    size, outcome, (model, run, _) = search.farthest(shape)
    point, room = outcome.point, float(shape @ (goal.upper - goal.lower))
    if not point.feasible:
        return None
    fields = model.result_fields(point.evaluation, spread(point.x, decided), run)
    if not room:  # it is cut off, or its limit is 0
        return _Room(0.0, 0.0, None, fields)
    if size >= room:
        return _Room(math.inf if is_open else size, 0.0, None, fields)
    if point.surplus > _AT_CLIFF and model.engine.can("gradient"):
        beyond = goal.lower + max(_BEYOND * size, (_BEYOND - 1) * goal.scale) * shape
        found = run.estimate(decision := spread(beyond, decided), sampling)
        cause = added_cause(fields, model.result_fields(found, decision, run))
        return _Room(size, 0.0, cause, fields)
    gradient = point.evaluation.gradient
    slope = None if gradient is None else abs(float(gradient[0]))
    error = fields["std_error"] / slope if slope else None
    return _Room(size, error, added_cause(today, fields), fields)


def tables(result: Headroom, network: Network | None) -> Iterator[Part]:
    level = f"{result.level:.15g}, if one node alone grows ({result.guarantee})"
    yield Facts("Headroom", [("Level", level)])
    unit, rows = result.unit, []
    for name, size in sorted(result.headroom.items(), key=lambda item: -item[1]):
        cause, error = result.limited_by[name], result.std_error[name]
        figures: tuple[Cell, Cell] = size, None if error is None else Number(error, ".2g")
        limit = describe(cause) if cause else "its own limit" if size else "nothing to sell"
        rows.append((name, *figures, limit) if size < math.inf else (name, "unlimited", None, None))
    columns = [Column("Node"), Column("Headroom", unit), Column("Error", unit)]
    yield Table("Headroom by node", [*columns, Column("Limited by")], rows, is_main=True)


def picture(result: Headroom, network: Network) -> Picture:
    ranked = sorted(result.headroom.items(), key=lambda item: item[1])
    names, sizes = zip(*reversed(ranked[:MOST_BARS]), strict=True)
    longest = max((size for size in sizes if size < math.inf), default=0) or 1
    texts = [amount(size, 4) if size < math.inf else "unlimited" for size in sizes]
    part = f"; the {MOST_BARS} tightest of {len(ranked):,} nodes" * (len(ranked) > MOST_BARS)
    title = f"Headroom at {result.level:.15g}{guarantee_text(result.guarantee)}{part}"
    label = f"new capacity ({network.flow_unit or 'units of flow'})"
    return Bars(title, label, names, [min(size, longest) for size in sizes], texts)


QUESTION = Question(
    function=headroom,
    result=Headroom,
    options=(
        options.LEVEL,
        options.AT,
        options.NODES,
        options.max_extension("none"),
        *options.GRANTED,
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)
