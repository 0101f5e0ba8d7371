"""The dispatcher as an engine."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ....core.arrays import Flags, Floats
from ....core.errors import InputError
from ....core.notices import option, warn
from ....core.results import Bottleneck
from ....estimators.evaluator import Evaluator
from ....estimators.protocol import Solver
from ....optimize.maximize import Outcome
from ....sampling.checkpoint import Checkpoint
from ....sampling.estimate import BOUND_ERRORS, SampleEstimate
from ....sampling.gaussians import ClippedGaussian, PlainGaussian
from ....sampling.settings import Rng, Sampling, seed_of
from ....sampling.workers import Workers
from ...loads.history import ExitLoads
from ...loads.model import LoadModel
from ...network.network import Network, load_ranges
from ...network.operation import Operation
from ...topology.losses import is_remodelled
from ..limit_state import Evaluate, LimitState, Search, Shifts, Verdict
from ..method import Method
from ..protocol import Cost, DayVerdicts, Demand, Engine, Pace, Resources, State
from .estimates import Estimates, draft_of
from .loads.days import Days
from .loads.model import METHOD, DispatchModel
from .loads.pilot import FARTHEST, run_pilot, towards_more
from .loads.solver import DispatchSolver
from .plan import designed_plan
from .state import searched_state
from .twins import shifts_at_edges

_LINES, _LINES_IF_SMALL, _SMALL = 128, 256, 60  # the last counts nodes
_WITHOUT = f"or bypass them with {option('dispatch', 'none')}"


class DispatchEngine(Engine):
    def __init__(self, network: Network, operation: Operation, method: Method) -> None:
        super().__init__(network, operation, method)
        is_small = len(network.nodes) <= _SMALL
        pace, lines = (Pace.SLOW, _LINES_IF_SMALL) if is_small else (Pace.VERY_SLOW, _LINES)
        self.cost = Cost(pace, lines, searches=True)
        dispatched = f"The stations of {network.name} are dispatched"
        self.lacks = {
            "rays": f"{dispatched}, which needs lines: rays would take thousands of searches. "
            f"Use the estimator auto or lines, {_WITHOUT}.",
            "proof": f"{dispatched}, and the MIP cannot prove that a setting exists for every "
            f"nomination. Use the method auto without {option('certify', True)}, {_WITHOUT}.",
            "pattern search": "With dispatch an estimate takes seconds, and a pattern search "
            "needs thousands. Leave the optimizer out.",
        }
        if method.name == "mip":
            self.require("proof")
        if method.name not in ("auto", "mesh"):
            raise InputError(
                f"The {method.name} method cannot dispatch the stations of {network.name}. Use the "
                f"method auto, {_WITHOUT}."
            )

    def limit_state(
        self, loads: LoadModel, largest: Floats, workers: Workers, like: LimitState | None = None
    ) -> LimitState:
        found = _DispatchedLimitState(self, loads, largest)
        if isinstance(like, _DispatchedLimitState):  # only another network's modes are worth it
            found.lines.begin_with(like.lines.parent if like.engine is self else like.lines)
        return found

    def check_days(self, days: ExitLoads, decision: Floats, resources: Resources) -> DayVerdicts:
        network, (rng, workers, executor, progress, checkpoint) = self.network, resources
        loads, seed, store = days.at(network.exits), seed_of(rng), None
        space = _space_of(loads, load_ranges(network, network.exits)[0])
        largest = np.maximum(loads, 0).sum(axis=1).max() + decision[len(network.entries) :].sum()
        model = DispatchModel(network, self.operation, space.mean, float(largest), space)
        if checkpoint is not None:
            run = [model.identity, loads, decision, seed]
            store = Checkpoint(checkpoint, run, METHOD, is_remodelled(self.network))
        pilot, pool = run_pilot(model.service, space, decision), Workers(workers, executor)
        try:
            searches = Days(
                model.service, pilot.scenarios + pilot.others, decision, pool, seed, store
            )
            misses = searches.misses(loads, progress)
        finally:
            pool.close()
            if store:
                store.save()
        guarantee, caveat = model.verdict(loads, decision)
        failed = {day: model.bottleneck(miss.cause, 1.0) for day, miss in misses.items()}
        return DayVerdicts(failed, METHOD, guarantee, (*model.warnings, caveat), seed)

    def solve(self, demand: Demand, rng: Rng) -> State:
        return searched_state(self.network, self.operation, demand, seed_of(rng))


class _DispatchedLimitState(LimitState):
    method = METHOD

    def __init__(self, engine: Engine, loads: LoadModel, largest: Floats) -> None:
        self.engine, self._loads, network = engine, loads, engine.network
        ranges = load_ranges(network, network.exits)
        space = loads.gaussian(network.exits, *ranges)
        self._typical = np.clip(space.mean, *ranges)
        self._peak = np.clip(space.mean + FARTHEST * space.factor @ towards_more(space), *ranges)
        demand = self._largest_demand(largest)
        self._make_model = partial(
            DispatchModel, network, engine.operation, self._typical, demand, space
        )
        self._model = self._make_model()
        self.lines = DispatchSolver(self._model.service, space)
        self.solver, self.warnings = cast(Solver, self.lines), self._model.warnings

    def _largest_demand(self, largest: Floats) -> float:
        network = self.engine.network
        entries = [network.node(name).limit for name in network.entries]
        supply, demand = largest[: len(entries)].sum(), largest[len(entries) :].sum()
        supply += sum(node.feed_in for node in network.nodes)
        return float(min(np.maximum(self._peak, 0).sum() + demand, sum(entries) + supply))

    def identity(self) -> object:
        return [self._model.identity, self._loads.record()]

    def verdict(self, found: SampleEstimate, decision: Floats) -> Verdict:
        guarantee, *warnings = self._model.verdict(
            np.linspace(self._typical, self._peak, 64), decision
        )
        if self.solver.dimension > 1 and found.risk * found.samples < 0.1:
            warnings += warn(
                "one-direction",
                "With dispatch all lines have one direction. A cause of failure that lies across "
                f"them may be missed if its risk is below {BOUND_ERRORS / found.samples:.1g}.",
            )
        return Verdict(guarantee, self._model.bottlenecks(found.blame), warnings)

    def shortfall(self, largest: Floats) -> Hashable | None:
        zones, demand = self._model.zones, self._largest_demand(largest)
        return None if demand <= zones.least_dropped_limit * zones.flow_unit / 1.25 else demand

    def twin_shifts(self, decision: Floats, risks: Mapping[Bottleneck, float]) -> Shifts:
        # With every pipe of the network. Modes and the elements' flows carry over.
        return shifts_at_edges(self.lines, self._make_model(reduce=False).service, decision)

    def check_samples(self, evaluator: Evaluator) -> Sampling:
        return replace(evaluator.search, stream=1)

    def along_a_way(
        self, search: Search, check: Sampling, gradient: bool
    ) -> tuple[Evaluate, Evaluate]:
        estimates = Estimates(self.lines, search, search.goal.lower)
        return estimates.on(draft_of(search.evaluator)), estimates.on(check)

    def largest_total(
        self, search: Search, optimizer: str, rivals: Flags | None, even: bool
    ) -> Outcome[SampleEstimate]:
        return designed_plan(self.lines, search, self.check_samples(search.evaluator))


def _space_of(loads: Floats, floors: Floats) -> PlainGaussian:
    """The days' own mean and spread, along which the worst nominations are learnt."""
    mean = loads.mean(axis=0)
    _, sizes, axes = np.linalg.svd(loads - mean, full_matrices=False)
    factor = (axes.T * sizes)[:, sizes > 1e-9 * np.abs(loads).max()] / math.sqrt(len(loads))
    if not factor.size:  # even days that are all alike need a line
        factor = 0.1 * mean[:, None]
    return ClippedGaussian(mean, factor, floors, np.full(len(mean), np.inf))
