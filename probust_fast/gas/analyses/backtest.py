"""Checks an extension against the days of a history, with no fitted model in between."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ... import checks
from ...arrays import Floats, Indices
from ...errors import InputError
from ...files import PathLike
from ...results import Bottleneck, Guarantee, Result
from ...sampling.sampler import Progress
from ...sampling.settings import Rng
from ..loads.history import History, exit_loads
from ..network.extension import by_terminal, nonzero_by_name
from ..network.network import Network
from ..network.operation import Operation
from ..solvers.mesh.solver import margins_at
from ..solvers.methods import build_model


@dataclass(frozen=True)
class Failure:
    """A day that was not robustly feasible, and the constraint that it missed by most."""

    date: str
    bottleneck: Bottleneck


@dataclass(frozen=True, kw_only=True)
class Backtest(Result):
    """How an extension would have fared on the days of a history.

    Attributes
    ----------
    days, feasible : int
        The days without a gap, and those of them that were robustly feasible.
    share : float
        `feasible` over `days`.
    std_error : float
        That of `share` if the days were independent, which real days are not.
    failures : tuple
        Each has the `date` of a day that failed, and the `bottleneck` that it missed by most.
    guarantee, bottlenecks, warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-backtest"

    days: int
    feasible: int
    share: float
    std_error: float
    guarantee: Guarantee
    failures: tuple[Failure, ...]
    bottlenecks: tuple[Bottleneck, ...]


def backtest(
    network: Network,
    history: History,
    extension: Mapping[str, float] | None = None,
    *,
    method: str = "auto",
    operation: Operation = Operation(),
    rng: Rng = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Backtest:
    checks.choice(method, ("auto", "tree", "mesh"), "The method")
    decision = by_terminal(network, extension, "extension")
    observed = exit_loads(history, network)
    whole, gaps = whole_days(observed.values, history.name)
    peaks = dict(zip(observed.exits, observed.values[whole].max(axis=0), strict=True))
    model = build_model(network, method, operation, decision, peaks)
    warnings = [*network.warnings, *observed.warnings, *model.warnings, *gaps]

    row = {name: index for index, name in enumerate(model.forest.exits)}
    loads = np.zeros((len(whole), len(row)))
    loads[:, [row[name] for name in observed.exits]] = observed.values[whole]
    margins, pairs = margins_at(model.forest, loads, decision)
    guarantee = model.guarantee(decision)
    warnings += model.bound_warnings(decision)

    failed = np.flatnonzero(margins < 0)  # Definition 1, for each day
    blame = Counter(pairs[day] for day in failed)
    causes = {pair: model.forest.bottleneck(pair, n / len(failed)) for pair, n in blame.items()}
    share = 1 - len(failed) / len(whole)
    return Backtest(
        days=len(whole),
        feasible=len(whole) - len(failed),
        share=share,
        std_error=math.sqrt(share * (1 - share) / len(whole)),
        guarantee=guarantee,
        failures=tuple(Failure(observed.dates[whole[day]], causes[pairs[day]]) for day in failed),
        bottlenecks=model.forest.bottlenecks(blame),
        warnings=tuple(warnings),
        settings={"method": model.method, "extension": nonzero_by_name(network, decision)},
    )


def whole_days(values: Floats, name: str) -> tuple[Indices, list[str]]:
    """The rows without a gap, and a warning if there are others."""
    whole = np.flatnonzero(~np.isnan(values).any(axis=1))
    if not len(whole):
        raise InputError(f"Every day of {name} has a gap. Fill in some days completely.")
    skipped = len(values) - len(whole)
    return whole, [f"Left out {checks.count(skipped, 'day')} with gaps."] if skipped else []
