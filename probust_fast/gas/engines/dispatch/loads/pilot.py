"""The pilot for one decision: the scenarios with their modes, and the lines' direction.

It uses no seed, so that all seeds integrate the same function.
"""

import math
from typing import NamedTuple

import numpy as np

from .....core.arrays import Floats
from .....estimators.lines.causes import Causes
from .....estimators.lines.cells import Cells, arrange_cells
from .....estimators.vectors import unit
from .....sampling.gaussians import PlainGaussian
from .....sampling.points import normal_points
from ..settings.modes import SUPPLY, Mode
from .learner import Learner
from .service import Gap, Line, Regime, Scenario, Service, edges, failed_mass, mass

FARTHEST = 7.5  # standard deviations
_PILOT_LINES, _WIDE = 16, 1.3
_FEW_SCENARIOS = 4  # with more, half the pilot's lines must do
_SEARCHES = 3  # that may fail on the central line
_FRUITLESS = 2  # other lines, on which searches may gain little
_AFFORDABLE_SITES = 600  # in all scenarios that are kept although no pilot's line fails in them
_UNUSUAL = 4  # times the pilot's median
_MINOR = 0.02  # of the most harm that a scenario does on the pilot's lines
_NEAR = 0.4  # in t; a scenario that comes so near to binding on a pilot's line is kept
_ALIGNED = 0.9  # a mean cosine of the normals, below which a few lines carry much of the risk
_TAIL = 1e-3  # of the risk, or of 0.05, lies beyond the lines' reach


class Pilot(NamedTuple):
    """`scenarios` are those that may bind, the worst first, and `others` the rest."""

    decision: Floats
    cells: Cells
    scenarios: tuple[Scenario, ...]
    others: tuple[Scenario, ...]
    regimes: tuple[Regime, ...]  # all that are known
    unusual: float  # a line that fails more gets a search of its own


def line_of(space: PlainGaussian, foot: Floats, direction: Floats, decision: Floats) -> Line:
    return Line(space.mean + space.factor @ foot, space.factor @ direction, decision)


def towards_more(space: PlainGaussian) -> Floats:
    """The direction in which the total load rises fastest."""
    direction = unit(space.factor.sum(axis=0))
    return direction if direction.any() else np.eye(len(direction))[0]


def run_pilot(
    service: Service,
    space: PlainGaussian,
    decision: Floats,
    regimes: tuple[Regime, ...] = (),
    thorough: bool = True,
) -> Pilot:
    """`regimes` are known already. A `thorough` pilot also searches well beyond what they serve."""
    learner, direction = Learner(service, regimes), towards_more(space)
    size = len(direction)
    centre = line_of(space, np.zeros(size), direction, decision)
    learner.begin(centre, FARTHEST)
    gaps = learner.study(centre, -FARTHEST, FARTHEST, centre, _SEARCHES)
    if len(learner.scenarios) > _affordable(service):
        learner.skip_low_loads(gaps)
    reach = _reach(failed_mass(gaps))

    count = _PILOT_LINES // 2 if len(learner.scenarios) > _FEW_SCENARIOS else _PILOT_LINES
    feet = _WIDE * normal_points(size, count)[: count * (size > 1)]
    feet = np.vstack([np.zeros(size), feet - np.outer(feet @ direction, direction)])
    lines = [line_of(space, foot, direction, decision) for foot in feet]
    found = [gaps, *_studied(learner, lines[1:], reach, centre)]

    # The longest searches come last, and go to a line that is as hard as most.
    risks = [*map(failed_mass, found)]
    typical = int(np.argsort(risks)[len(risks) // 2])
    after = failed_mass(learner.study(lines[typical], -reach, reach, centre, 1, thorough))
    if after < 0.98 * risks[typical]:
        found = [learner.study(line, -reach, reach, centre, 0) for line in lines]

    normals, weights = _normals(service, space, learner, lines, found)
    normals *= np.where(normals @ direction < 0, -1, 1)[:, None]
    turned = unit(weights @ normals + (0.3 * weights.sum() or 1) * direction)
    if turned @ direction < 0.98:
        lines[0] = line_of(space, np.zeros(size), turned, decision)
        found[0] = learner.study(lines[0], -reach, reach, centre, 1)
    spread = (normals.T * weights) @ normals
    widen = bool(weights @ (normals @ turned) < _ALIGNED * weights.sum())
    cells = arrange_cells(Causes(turned[None], np.zeros(1)), np.ones(1), spread, reach, widen)
    unusual = max(_UNUSUAL * float(np.median([*map(failed_mass, found)])), 0.25)
    scenarios = _sorted_out(service, learner.scenarios, lines, found, reach)
    return Pilot(decision, cells, *scenarios, tuple(learner.known.values()), unusual)


def _studied(learner: Learner, lines: list[Line], reach: float, centre: Line) -> list[list[Gap]]:
    """Searches go to the worst line each time, for as long as they help."""
    found = [learner.study(line, -reach, reach, centre, 0) for line in lines]
    waiting, stale, fruitless = list(range(len(lines))), set[int](), 0
    while waiting and fruitless < _FRUITLESS:
        worst = max(waiting, key=lambda index: failed_mass(found[index]))
        before, searches = failed_mass(found[worst]), int(worst not in stale)
        found[worst] = learner.study(lines[worst], -reach, reach, centre, searches)
        stale.discard(worst)
        if searches:
            waiting.remove(worst)
            fruitless += failed_mass(found[worst]) > 0.7 * before - _TAIL
            stale |= set(waiting if failed_mass(found[worst]) < before else ())
    for index in sorted(stale):
        found[index] = learner.study(lines[index], -reach, reach, centre, 0)
    return found


def _affordable(service: Service) -> int:
    return max(_AFFORDABLE_SITES // len(service.dispatcher.zones.sites), 1)


def _reach(risk: float) -> float:
    return min(math.sqrt(-2 * math.log(max(_TAIL * min(risk, 0.05), 1e-300))), FARTHEST)


def _normals(
    service: Service,
    space: PlainGaussian,
    learner: Learner,
    lines: list[Line],
    found: list[list[Gap]],
) -> tuple[Floats, Floats]:
    """In z, at the edges of what is served, with the law's density there."""
    normals, weights = [np.zeros(space.factor.shape[1])], [0.0]
    for line, gaps in zip(lines, found, strict=True):
        stops = [(e.gap, e.descent, math.exp(-(e.t**2) / 2)) for e in edges(gaps)]
        for gap, descent, weight in stops or [(g, g.attempt, 1.0) for g in gaps if g.attempt]:
            if change := service.sensitivity(learner.scenarios[gap.scenario].order, line, descent):
                normals.append(unit(-change.by_load @ space.factor))
                weights.append(weight)
    return np.array(normals), np.array(weights)


def _sorted_out(
    service: Service,
    scenarios: list[Scenario],
    lines: list[Line],
    found: list[list[Gap]],
    reach: float,
) -> tuple[tuple[Scenario, ...], tuple[Scenario, ...]]:
    """Each keeps just the regimes that it used. The first line has the last word on their ends."""
    used: dict[tuple[int, Mode], Regime] = {}
    harm = np.zeros(len(scenarios))
    for line, gaps in reversed(list(zip(lines, found, strict=True))):
        stops = edges(gaps)
        if gaps and not stops:  # nothing is served, so only the culprits show
            for gap in gaps:
                harm[gap.scenario] += mass(gap.low.t, gap.high.t)
            continue
        low = max(min((e.t - _NEAR for e in stops if e.sense < 0), default=-reach), -reach)
        high = min(max((e.t + _NEAR for e in stops if e.sense > 0), default=reach), reach)
        for number, scenario in enumerate(scenarios):
            own: dict[tuple[int, Mode], Regime] = {}
            left = service.gaps([scenario], line, min(low, high - _NEAR), high, own)
            harm[number] += sum(
                mass(g.low.t, g.high.t) for g in left if g.cause.kind != SUPPLY or not number
            )
            used |= {(number, mode): regime for (_, mode), regime in own.items()}
    ranked = []
    for number in np.argsort(-harm, kind="stable").tolist():
        regimes = scenarios[number].regimes
        modes = dict.fromkeys(regime.mode for regime in regimes)
        kept = tuple(used[number, mode] for mode in modes if (number, mode) in used)
        ranked.append(scenarios[number]._replace(regimes=kept or regimes))
    count = max(int((harm > _MINOR * harm.max()).sum()), _affordable(service))
    return tuple(ranked[:count]), tuple(ranked[count:])
