"""Checks an extension against the days of a history, with a setting for each nomination."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor

import numpy as np

from ....core import checks
from ....core.arrays import Floats
from ....core.files import PathLike
from ....sampling.checkpoint import Checkpoint
from ....sampling.gaussians import ClippedGaussian, PlainGaussian
from ....sampling.sampler import Progress
from ....sampling.settings import Rng, seed_of
from ....sampling.workers import Workers
from ...loads.history import History, whole_days
from ...network.extension import as_decision, nonzero_by_name
from ...network.network import Network, load_ranges
from ...network.operation import Operation
from ...questions.backtest import Backtest, counted
from .engine import refuse_other_methods
from .loads.days import Days
from .loads.model import METHOD, DispatchModel
from .loads.pilot import run_pilot


def backtest(
    network: Network,
    history: History,
    extension: Mapping[str, float] | None = None,
    *,
    method: str = "auto",
    operation: Operation,
    rng: Rng = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Backtest:
    refuse_other_methods(network, checks.choice(method, ("auto", "tree", "mesh"), "The method"))
    decision, seed = as_decision(network, extension), seed_of(rng)
    observed = whole_days(history, network)
    loads = observed.at(network.exits)
    space = _space_of(loads, load_ranges(network, network.exits)[0])
    largest = np.maximum(loads, 0).sum(axis=1).max() + decision[len(network.entries) :].sum()
    model = DispatchModel(network, operation, space.mean, float(largest), space)

    store = None
    if checkpoint is not None:
        store = Checkpoint(checkpoint, [model.identity, loads, decision, seed], METHOD)
    pilot, pool = run_pilot(model.service, space, decision), Workers(workers, executor)
    try:
        days = Days(model.service, pilot.scenarios + pilot.others, decision, pool, seed, store)
        misses = days.misses(loads, progress)
    finally:
        pool.close()
        if store:
            store.save()

    guarantee, caveat = model.verdict(loads, decision)
    return counted(
        network,
        observed,
        {day: model.bottleneck(miss.cause, 1.0) for day, miss in misses.items()},
        guarantee=guarantee,
        warnings=(*model.warnings, caveat),
        seed=seed,
        settings={"method": METHOD, "extension": nonzero_by_name(network, decision)},
    )


def _space_of(loads: Floats, floors: Floats) -> PlainGaussian:
    """The days' own mean and spread, along which the worst nominations are learnt."""
    mean = loads.mean(axis=0)
    _, sizes, axes = np.linalg.svd(loads - mean, full_matrices=False)
    factor = (axes.T * sizes)[:, sizes > 1e-9 * np.abs(loads).max()] / math.sqrt(len(loads))
    if not factor.size:  # even days that are all alike need a line
        factor = 0.1 * mean[:, None]
    return ClippedGaussian(mean, factor, floors, np.full(len(mean), np.inf))
