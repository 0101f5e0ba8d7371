"""How likely is every allowed nomination served?

That is the left side of (10) and (11).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.errors import NoSolutionError
from ...core.files import PathLike
from ...core.notices import option
from ...core.options import Option
from ...core.results import Estimate
from ...core.tables import Column, Facts, Number, Part, Table
from ...core.text import probability_text
from ...estimators.objectives import Objective, scipy_constraint, unmet_level
from ...estimators.run import Run
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ..network.extension import as_decision, nonzero_by_name
from ..network.network import Network, terminal
from .common import options
from .common.advice import advised
from .common.offer import Offer
from .common.pictures import Picture, Rings
from .common.question import Question
from .common.refit import Fitted, Refits
from .common.risk_model import RiskModel
from .common.tables import bottleneck_table, by_place, probability_facts, unit_of

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint


_NEXT_TO_NOTHING = 1e-4  # a probability


def advised_probabilities(
    model: RiskModel, extensions: Iterable[Mapping[str, float] | None], **options: Any
) -> list[Estimate]:
    """As a user gets them: with remedies, where next to nothing is served."""
    found = probabilities(model, extensions, **options)
    if any(estimate.probability > _NEXT_TO_NOTHING for estimate in found):
        return found
    return [advised(model, estimate) for estimate in found]


def probabilities(
    model: RiskModel,
    extensions: Iterable[Mapping[str, float] | None],
    gradient: bool = False,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
    preview: Callable[[Estimate], object] | None = None,
    more: int = 1,
) -> list[Estimate]:
    """`preview` gets each estimate before any proof of its bound. `more` multiplies the samples."""
    decisions = [as_decision(model.network, extension) for extension in extensions]
    if gradient:
        model.engine.require("gradient")
    model = model.covering(largest := np.max(decisions, axis=0, initial=0))
    sampling, estimates = model.evaluator.sampling, []
    sampling = replace(sampling, rays=more * sampling.rays)
    single = model.network.friction is None
    with model.run([decisions, gradient], progress, checkpoint, single=single) as run:
        refits = Refits(model, run, largest)
        each = refits.estimate_many(decisions, sampling, gradient)  # the left side of (10) and (11)
        for decision, (found, fitted) in zip(decisions, each, strict=True):
            fields = fitted.fields(found, decision)
            fields["settings"]["extension"] = nonzero_by_name(model.network, decision)
            if found.gradient is not None:
                slopes = found.gradient.tolist()
                fields["gradient"] = dict(zip(model.terminals, slopes, strict=True))
            if preview and model.certifies:
                preview(Estimate(**fields))
            proof = found, decision, sampling, fitted.run
            estimates.append(fitted.model.certified(Estimate(**fields), *proof))
    return estimates


def no_solution(
    model: RiskModel, offer: Offer, level: float, best: SampleEstimate
) -> NoSolutionError:
    (today,) = probabilities(model, [nonzero_by_name(model.network, offer.granted)])
    remedy = "Choose a lower level" if best.probability else "See its bottlenecks"
    lacks_supply = today.bottlenecks and today.bottlenecks[0].kind == "supply"
    if lacks_supply and not offer.chosen[: len(model.network.entries)].any():
        remedy = f"The entries fall short, so extend them too ({option('at', 'both')})"
    if offer.granted.any():
        remedy = f"That is with what is granted already. {remedy}"
    return unmet_level(f"No extension of {model.network.name}", level, today, best, remedy)


def level_constraint(
    model: RiskModel, level: float, nodes: Iterable[str] | None
) -> NonlinearConstraint:
    model.engine.require("gradient")
    network = model.network
    names = [terminal(network, name).id for name in (network.exits if nodes is None else nodes)]
    places = [model.terminals.index(name) for name in names]
    checks.level(level)

    run_of = cache(lambda covering: covering.evaluator.silent_run())

    @lru_cache(maxsize=8)
    def objective_of(run: Run) -> Objective:
        return Objective(run, model.evaluator.search, checks.level(level), True)

    def evaluate(x: Floats) -> tuple[float, Floats]:
        decision = np.zeros(len(model.terminals))
        decision[places] = np.maximum(checks.array(x, "The extension", (len(names),)), 0)

        def ask(fitted: Fitted) -> tuple[SampleEstimate, Floats, SampleEstimate]:
            found = objective_of(fitted.run)(decision)
            return found, decision, found

        covering = model.covering(decision)
        found, _ = Refits(covering, run_of(covering), decision).settle(ask, decision)
        return found.probability, np.asarray(found.gradient)[places]

    return scipy_constraint(level, evaluate)


def _for_command(
    model: RiskModel, extension: Mapping[str, float], preview: Any = None, **options: Any
) -> Estimate:
    return advised_probabilities(model, [extension], preview=preview, **options)[0]


def tables(result: Estimate, network: Network | None) -> Iterator[Part]:
    yield Facts("Estimate", probability_facts(result))
    if result.gradient is not None:
        columns = [Column("Node"), Column("dP/dx", f"per {unit_of(network) or 'unit of flow'}")]
        slopes = result.gradient if isinstance(result.gradient, dict) else by_place(result.gradient)
        rows = [(name, Number(slope, ".3e")) for name, slope in slopes.items()]
        yield Table("Gradient", columns, rows, is_main=True)
    yield from bottleneck_table(result.bottlenecks)


def picture(result: Estimate, network: Network) -> Picture:
    figure = probability_text(result.probability, result.std_error, result.guarantee)
    return Rings(f"Served with {figure}", result.settings["extension"], result.bottlenecks)


QUESTION = Question(
    function=_for_command,
    result=Estimate,
    options=(
        *options.EXTENSION,
        Option("--gradient", bool, help="Also give the derivative by each node's extension."),
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)
