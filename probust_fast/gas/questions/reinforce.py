"""Which pipe is worth doubling?"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from ...core import checks
from ...core.arrays import Floats
from ...core.errors import NoSolutionError
from ...core.files import PathLike, beside
from ...core.log import log_part, logger
from ...core.notices import Notice, option, warn
from ...core.options import Option
from ...core.results import Bottleneck, Estimate, Plan, Sampled, weakest
from ...core.sampled import probability_of
from ...core.tables import Cell, Column, Facts, Number, Part, Table
from ...core.text import guarantee_text
from ...estimators.objectives import spread
from ...sampling.sampler import Progress
from ..engines.limit_state import distance_of
from ..network.elements import Arc
from ..network.extension import as_decision
from ..network.network import Network
from .capacity import capacity_curve
from .common import options
from .common.advice import explained
from .common.causes import risks_by_cause
from .common.offer import Limits, Offer
from .common.pictures import MOST_BARS, Bars, Picture
from .common.plans import takes_plans
from .common.question import Question
from .common.risk_model import RiskModel
from .common.tables import bottleneck_table, method_fact, unit_of
from .common.variants import Doubled
from .probability import probabilities
from .problem import GasProblem, risk_model_of

_TIE = 1e-3  # of a cause's risk, to rank the pipes that would each remove all of it, or none
_LEADERS, _MORE = 3, 4  # the second times the samples


@dataclass(frozen=True)
class Twin:
    """A pipe, and what the network does with a twin beside it. `std_error` is the gain's."""

    id: str
    probability: float
    gain: float
    std_error: float
    total: float | None = None


@dataclass(frozen=True, kw_only=True)
class Reinforcement(Sampled):
    """The pipes that gain most from a parallel twin.

    Attributes
    ----------
    pipes : tuple
        The best first. Each has its `id`, the `probability` with its twin, the `gain` on today's
        and that gain's `std_error`. With a level they are ranked by the `total` of their plan,
        which is None where there is none.
    level, total : float or None
        The level that was given, and the total of today's plan for it.
    probability, risk, std_error, risk_bound, rays, estimator, method, guarantee, bottlenecks
        As for `Estimate`, without any twin. The guarantee holds for the twins too.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-reinforcement"

    pipes: tuple[Twin, ...]
    level: float | None
    total: float | None
    bottlenecks: tuple[Bottleneck, ...]


@takes_plans
def reinforce(
    problem: GasProblem,
    extension: Mapping[str, float] | None = None,
    *,
    level: float | None = None,
    at: str = "exits",
    max_extension: Limits = None,
    top: int = 8,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Reinforcement:
    """Rank pipes by what an identical pipe beside each would gain.

    All are screened by the derivative by their resistance, and the best are evaluated in full.

    Parameters
    ----------
    problem : GasProblem
        The network and its loads.
    extension : dict, optional
        The new capacity to serve, by node.
    level : float, optional
        Also find each twin's plan at this level, on top of `extension`, and rank by its total.
    at, max_extension
        For those plans, as for `GasProblem.maximize`.
    top : int, optional
        How many pipes to evaluate.
    progress, checkpoint
        As for `GasProblem.probability`. Each estimate or plan has its own file beside `checkpoint`.

    Returns
    -------
    Reinforcement
        The pipes that were evaluated, the best first.

    Raises
    ------
    NoSolutionError
        If the level is missed with every twin.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
    >>> (best,) = pf.reinforce(problem, {"b": 20.0}).pipes
    >>> best.id, round(best.gain, 2)
    ('p', 0.18)
    """
    model, top = risk_model_of(problem), checks.integer(top, "The number of pipes", 1, 10**6)
    model.engine.require("variants")
    offer = Offer(model.network, at, None, None, max_extension, extension)
    return _Trials(model, offer, extension, level, progress, checkpoint).ranked(top)


@dataclass
class _Trials:
    model: RiskModel
    offer: Offer
    extension: Mapping[str, float] | None
    level: float | None
    progress: Progress | None
    checkpoint: PathLike | None

    def __post_init__(self) -> None:
        self._misses: list[NoSolutionError] = []
        self._largest = self.offer.granted
        if self.level is not None:
            goal = self.offer.goal(self.model.loads, self.level)
            self._largest = spread(goal.upper, self.offer.decided)
        self.model = self.model.covering(self._largest)

    def ranked(self, top: int) -> Reinforcement:
        today, plan = self._tried(self.model, "")
        tried = {}
        for number, arc in enumerate(best := self._screened(plan or today)[:top]):
            log_part("Pipe", number, len(best))
            tried[arc.id] = self._tried(self._doubled(arc), f"{number}")
        close = _close_rivals(today, {name: found for name, (found, _) in tried.items()})
        for number, name in enumerate(close if self.level is None else ()):
            logger.info("Sampling more for two pipes that are close")
            file = beside(self.checkpoint, f"close{number}")
            model = self._doubled(next(arc for arc in best if arc.id == name))
            (found,) = probabilities(
                model, [self.extension], False, self.progress, file, more=_MORE
            )
            tried[name] = found, None
        if len(self._misses) > len(tried):
            raise explained(self.model, self._misses[0])
        twins = [_twin(name, today, *found) for name, found in tried.items()]
        twins.sort(key=lambda twin: (-twin.total if twin.total is not None else 1, -twin.gain))
        fields = {name: getattr(today, name) for name in Sampled.__dataclass_fields__}
        del fields["format"]
        results = [r for pair in [(today, plan), *tried.values()] for r in pair if r]
        fields["guarantee"] = weakest(result.guarantee for result in results)
        fields["warnings"] += _remarks(plan or today, twins)
        fields["settings"] = {**today.settings, "top": top}
        if self.level is not None:
            fields["settings"] |= {k: self.offer.settings()[k] for k in ("at", "max_extension")}
        return Reinforcement(
            pipes=tuple(twins),
            level=self.level,
            total=plan.total if plan else None,
            bottlenecks=today.bottlenecks,
            **fields,
        )

    def _doubled(self, pipe: Arc) -> RiskModel:
        """Each is as large as the network, so none is kept."""
        return self.model.varied(Doubled(pipe), self._largest)

    def _tried(self, model: RiskModel, name: str) -> tuple[Estimate, Plan | None]:
        file = beside(self.checkpoint, name)
        (estimate,) = probabilities(model, [self.extension], False, self.progress, file)
        if self.level is None:
            return estimate, None
        file = beside(self.checkpoint, f"plan{name}")
        try:
            curve = capacity_curve(
                model, [self.level], self.offer, self.progress, file, is_trial=True
            )
        except NoSolutionError as miss:
            self._misses.append(miss)
            return estimate, None
        return estimate, curve.plans[0]

    def _screened(self, result: Estimate | Plan) -> list[Arc]:
        """At today's plan, if there is one, since its bottlenecks are what holds the total."""
        logger.info("Screening the pipes")
        network, decision = self.model.network, self.offer.granted
        if isinstance(result, Plan):
            decision = decision + as_decision(network, result.extension)
        risks = risks_by_cause(result.bottlenecks, result.risk)
        gains = _promises(self.model, decision, risks)
        pipes = [arc for arc in network.arcs if arc.kind == "pipe" and arc.state != "closed"]
        pipes = [arc for arc in pipes if arc.resistance or gains.get(arc.id)]
        return sorted(pipes, key=lambda arc: -gains.get(arc.id, 0))


def _promises(
    model: RiskModel, decision: Floats, risks: dict[Bottleneck, float]
) -> dict[str, float]:
    """By pipe, the risk that its twin would remove if each cause were a half-space."""
    gains: dict[str, float] = defaultdict(float)
    for cause, risk in risks.items():
        if cause.kind == "flow":  # a twin doubles the limit
            gains[str(cause.arc)] += risk
    for risk, shifts in model.state.twin_shifts(decision, risks):
        distance, shift = distance_of(risk), np.fromiter(shifts.values(), float)
        most = np.abs(shift).max(initial=0) or 1
        removed = ndtr(-distance) - ndtr(-distance - shift) + _TIE * risk * shift / most
        for pipe, gain in zip(shifts, removed.tolist(), strict=True):
            gains[pipe] += gain
    return gains


def _close_rivals(today: Estimate, found: Mapping[str, Estimate]) -> tuple[str, ...]:
    """The first two among the leaders whose order their errors leave open."""
    for names in pairwise(sorted(found, key=lambda name: found[name].risk)[:_LEADERS]):
        first, second = (found[name] for name in names)
        doubt = 3 * math.hypot(first.std_error, second.std_error)
        if second.risk - first.risk < doubt < today.risk - second.risk:
            return names
    return ()


def _twin(name: str, today: Estimate, found: Estimate, plan: Plan | None) -> Twin:
    error = math.hypot(today.std_error, found.std_error)
    return Twin(
        name, found.probability, today.risk - found.risk, error, plan.total if plan else None
    )


def _remarks(today: Estimate | Plan, twins: list[Twin]) -> tuple[Notice, ...]:
    if today.bottlenecks and today.bottlenecks[0].kind == "supply":
        return warn(
            "short-supply", "The main bottleneck is the entries' supply, which no pipe can mend."
        )
    if isinstance(today, Estimate) and not any(t.gain > 2 * t.std_error for t in twins):
        return warn(
            "no-gain",
            "No twin gains more than the sampling error. Give the new capacity that is to be "
            f"served ({option('extension', flag='--extend')}), or a level.",
        )
    return ()


def tables(result: Reinforcement, network: Network | None) -> Iterator[Part]:
    facts: list[tuple[str, Cell]] = [("Probability without a twin", probability_of(result))]
    columns = [Column(text) for text in ("Pipe to double", "Probability", "Gain", "Error")]
    rows: list[list[Cell]] = [
        [p.id, Number(p.probability, ".6f"), Number(p.gain, "+.3g"), Number(p.std_error, ".1g")]
        for p in result.pipes
    ]
    if result.level is not None:
        unit = unit_of(network)
        total = "none meets the level" if result.total is None else Number(result.total, unit=unit)
        facts.append((f"Total at {result.level:.15g} without a twin", total))
        columns[1:1] = Column("Total", unit), Column("More to sell", unit)
        for row, pipe in zip(rows, result.pipes, strict=True):
            row[1:1] = pipe.total, None if pipe.total is None else pipe.total - (result.total or 0)
    yield Facts("Reinforcement", [*facts, method_fact(result)])
    yield Table("Pipes", columns, rows, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def picture(result: Reinforcement, network: Network) -> Picture:
    pipes = result.pipes[:MOST_BARS]
    if result.level is None:
        gains, label = [pipe.gain for pipe in pipes], "gain in probability"
        today = f"a probability of {result.probability:.4f}"
    else:
        gains = [(pipe.total or 0) - (result.total or 0) for pipe in pipes]
        label = f"gain in new capacity ({network.flow_unit or 'units of flow'})"
        today = f"a total of {result.total or 0:.4g} at {result.level:.15g}"
    title = f"A parallel twin, against {today}{guarantee_text(result.guarantee)}"
    return Bars(title, label, [pipe.id for pipe in pipes], gains, [f"{g:+.3g}" for g in gains])


QUESTION = Question(
    function=reinforce,
    result=Reinforcement,
    options=(
        *options.EXTENSION,
        options.AT,
        options.max_extension(),
        Option("--level", float, "P", "Rank by the total of a plan at this level."),
        Option("--top", int, "N", "Pipes to evaluate in full.", default=8),
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)
