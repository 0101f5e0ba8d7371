"""Checks an extension against the days of a history, with a setting for each nomination."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor

import numpy as np

from .... import checks
from ....arrays import Floats
from ....files import PathLike
from ....sampling.checkpoint import Checkpoint
from ....sampling.sampler import Progress
from ....sampling.settings import Rng, seed_of
from ....sampling.workers import Workers
from ...loads.history import History, exit_loads
from ...models.dispatched import refuse_other_methods
from ...network.extension import by_terminal, nonzero_by_name
from ...network.network import Network
from ...network.operation import Operation
from ...solvers.operated.days import Days
from ...solvers.operated.model import METHOD, DispatchModel
from ...solvers.operated.playbook import Space, write_playbook
from ..backtest import Backtest, Failure, whole_days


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
    decision, seed = by_terminal(network, extension, "extension"), seed_of(rng)
    observed = exit_loads(history, network)
    whole, gaps = whole_days(observed.values, history.name)
    loads = np.zeros((len(whole), len(network.exits)))
    loads[:, [network.exits.index(name) for name in observed.exits]] = observed.values[whole]
    space = _space_of(loads)
    largest = float(loads.sum(axis=1).max() + decision[len(network.entries) :].sum())
    model = DispatchModel(network, operation, space.mean, largest, space.limits)

    store = None
    if checkpoint is not None:
        store = Checkpoint(checkpoint, [model.identity, loads, decision, seed], METHOD)
    playbook, pool = write_playbook(model.service, space, decision), Workers(workers, executor)
    try:
        days = Days(
            model.service, playbook.scenarios + playbook.others, decision, pool, seed, store
        )
        misses = days.misses(loads, progress)
    finally:
        pool.close()
        if store:
            store.save()

    blame = Counter(miss.cause for miss in misses.values())
    causes = {cause: model.bottleneck(cause, n / len(misses)) for cause, n in blame.items()}
    guarantee, caveat = model.verdict(loads, decision)
    share = 1 - len(misses) / len(whole)
    return Backtest(
        days=len(whole),
        feasible=len(whole) - len(misses),
        share=share,
        std_error=math.sqrt(share * (1 - share) / len(whole)),
        guarantee=guarantee,
        failures=tuple(
            Failure(observed.dates[whole[d]], causes[m.cause]) for d, m in misses.items()
        ),
        bottlenecks=model.bottlenecks(blame),
        warnings=(*network.warnings, *observed.warnings, *model.warnings, *gaps, caveat),
        seed=seed,
        settings={"method": METHOD, "extension": nonzero_by_name(network, decision)},
    )


def _space_of(loads: Floats) -> Space:
    """The days' own mean and spread, along which the worst nominations are learnt."""
    mean = loads.mean(axis=0)
    _, sizes, axes = np.linalg.svd(loads - mean, full_matrices=False)
    factor = (axes.T * sizes)[:, sizes > 1e-9 * np.abs(loads).max()] / math.sqrt(len(loads))
    if not factor.size:  # even days that are all alike need a line
        factor = 0.1 * mean[:, None]
    return Space(mean, factor, np.full(len(mean), np.inf), False)
