"""Nominations and days that are given, with friction and compressibility as they are for each."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ....core.arrays import Floats
from ....core.files import beside
from ....core.notices import Notice
from ....core.results import Bottleneck
from ....sampling.gaussians import ClippedGaussian, PlainGaussian
from ....sampling.settings import Rng, seed_of
from ...engines.pick import engine_for
from ...engines.protocol import DayVerdicts, Demand, Engine, Resources, State
from ...loads.history import ExitLoads
from ...network.network import Network, load_ranges
from ...topology.deciding import Deciding
from ...topology.steady import Fit, Steady
from .frozen import CODE, Fitter, Misfit, as_steady, pump_warnings

_ROUNDS, _STAYS = 6, 5e-4  # of all loss of pressure
_FIRST_DOUBT, _LARGEST_DOUBT = 0.03, 1.0  # of the resistances
_RIVALS = 4  # causes that a close day is tried for, beside its own


def solved(engine: Engine, demand: Demand, rng: Rng) -> State:
    if engine.network.friction is None:
        return engine.solve(demand, rng)
    steady, seed = Steady(engine.network, engine.operation), seed_of(rng)
    if engine.cost.searches:  # only the engine knows the flows through its stations
        fit = steady.given
    else:
        draws = np.array([demand.draws.get(name, 0.0) for name in steady.place])
        most = np.array([demand.most.get(name, math.inf) for name in steady.place])
        fit = steady.solve(draws, top=np.minimum(steady.top, most**2)).fit
    for _ in range(_ROUNDS):
        state = engine_for(steady.frozen(fit), engine).solve(demand, seed)
        if (own := as_steady(steady, state)) is None:
            return state
        squares = own.flows**2
        error = np.abs(own.fit.resistances - fit.resistances) @ squares
        error += np.abs(steady.across(own.fit.lifts - fit.lifts)).sum() * steady.top.min()
        if error <= _STAYS * (total := own.fit.resistances @ squares) or not total:
            return state
        fit = own.fit
    if error < 10 * _STAYS * total:
        return state
    text = (
        f"Friction and compressibility did not settle for {demand.name}. The losses of pressure "
        f"may be off by {100 * error / total:.2g} %, either way."
    )
    warnings = [*state.warnings, Notice(CODE, text)]
    return state._replace(proved=state.feasible, warnings=warnings)


def checked_days(
    engine: Engine, days: ExitLoads, decision: Floats, resources: Resources
) -> DayVerdicts:
    """One fit judges the days that are clear, and the others get one each."""
    network = engine.network
    if network.friction is None:
        return engine.check_days(days, decision, resources)
    steady, loads = Steady(network, engine.operation), days.at(network.exits)
    deviations = (loads - loads.mean(axis=0)).T / math.sqrt(len(loads))
    fitter = Fitter(steady, engine, _space(network, loads.mean(axis=0), deviations))

    def check(fit: Fit, factor: float = 1.0, file: str = "") -> DayVerdicts:
        frozen = steady.frozen(fit._replace(resistances=factor * fit.resistances))
        own = resources._replace(checkpoint=beside(resources.checkpoint, file))
        return engine_for(frozen, engine).check_days(days, decision, own)

    fit = fitter.edges(engine, decision).fit() or steady.given
    failed = check(fit, 1 + _FIRST_DOUBT, "fit").failed
    ranked = Counter(failed.values()).most_common()
    causes = [replace(cause, share=times / len(failed)) for cause, times in ranked]
    edges = fitter.edges(engine, decision, causes, risk := len(failed) / len(loads))
    fit, doubts = edges.fit() or fit, pump_warnings(network)
    if engine.cost.searches:
        found = check(fit)
        doubts += edges.misfit(fit, risk)._replace(is_rough=True).warnings()
    else:
        deciding, judged = Deciding(steady, engine.operation, decision), dict[int, _Day]()
        # A branch that is quiet on most days has its z at a pressure that its peak days lack.
        doubt = _FIRST_DOUBT + network.friction.spread(math.sqrt(steady.top.max()))
        doubt = max(doubt, 2 * abs(edges.misfit(fit, risk).drop))
        while True:
            found, lax = (check(fit, (1 + doubt) ** way) for way in (1, -1))
            either = lax.failed | found.failed
            rivals = [cause for cause, _ in Counter(either.values()).most_common(_RIVALS)]
            for day in sorted((found.failed.keys() ^ lax.failed.keys()) - judged.keys()):
                space = _space(network, loads[day], np.zeros((loads.shape[1], 1)))
                judged[day] = _judged(deciding, space, [either[day], *rivals], fit)
            off = max((abs(day[1].drop) for day in judged.values()), default=0)
            if 1.5 * off <= doubt or doubt >= _LARGEST_DOUBT:
                break
            doubt = min(3 * off, _LARGEST_DOUBT)
        verdicts = found.failed | {day: cause for day, (cause, _) in judged.items()}
        found = found._replace(failed={day: cause for day, cause in verdicts.items() if cause})
        if off > doubt:
            doubts += max((day[1] for day in judged.values()), key=lambda m: abs(m.drop)).warnings()
    guarantee = "estimate" if doubts else found.guarantee
    return found._replace(guarantee=guarantee, warnings=(*found.warnings, *doubts))


_Day = tuple[Bottleneck | None, Misfit]
"""What it fails on, and how far the common fit is off."""


def _judged(deciding: Deciding, day: PlainGaussian, causes: list[Bottleneck], fit: Fit) -> _Day:
    edges = [edge for cause in dict.fromkeys(causes) if (edge := deciding.edge(cause, day))]
    if not edges:
        return causes[0], Misfit()
    worst = min(edges, key=lambda edge: edge.room / edge.size)
    return worst.cause if worst.room < 0 else None, Misfit(
        worst.excess(fit) / worst.size, worst.cause
    )


def _space(network: Network, mean: Floats, factor: Floats) -> PlainGaussian:
    floors = load_ranges(network, network.exits)[0]
    return ClippedGaussian(mean, factor, floors, np.full(len(mean), np.inf))
