"""How likely is every allowed nomination served? The left side of (10) and (11)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.errors import NoSolutionError
from ...core.files import PathLike
from ...core.notices import option
from ...core.results import Estimate
from ...estimators.objectives import Objective, scipy_constraint, unmet_level
from ...sampling.estimate import SampleEstimate
from ...sampling.sampler import Progress
from ..network.extension import as_decision, nonzero_by_name
from ..network.network import terminal
from .common.offer import Offer
from .common.risk_model import RiskModel

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint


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
        model.require_gradient()
    model = model.covering(np.max(decisions, axis=0, initial=0))
    sampling, estimates = model.evaluator.sampling, []
    sampling = replace(sampling, rays=more * sampling.rays)
    with model.run([decisions, gradient], progress, checkpoint, single=True) as run:
        for decision, found in zip(  # the left side of (10) and (11)
            decisions, run.estimate_many(decisions, sampling, gradient), strict=True
        ):
            fields = model.result_fields(found, decision, sampling, run)
            fields["settings"]["extension"] = nonzero_by_name(model.network, decision)
            if found.gradient is not None:
                fields["gradient"] = dict(
                    zip(model.terminals, found.gradient.tolist(), strict=True)
                )
            if preview and model.certifies:
                preview(Estimate(**fields))
            estimates.append(model.certified(Estimate(**fields), found, decision, sampling, run))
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
    model.require_gradient()
    network = model.network
    names = [terminal(network, name).id for name in (network.exits if nodes is None else nodes)]
    places = [model.terminals.index(name) for name in names]
    checks.level(level)

    @cache
    def objective_of(covering: RiskModel) -> Objective:
        evaluator = covering.evaluator
        return Objective(evaluator.silent_run(), evaluator.search, checks.level(level), True)

    def evaluate(x: Floats) -> tuple[float, Floats]:
        decision = np.zeros(len(model.terminals))
        decision[places] = np.maximum(checks.array(x, "The extension", (len(names),)), 0)
        found = objective_of(model.covering(decision))(decision)
        return found.probability, np.asarray(found.gradient)[places]

    return scipy_constraint(level, evaluate)
