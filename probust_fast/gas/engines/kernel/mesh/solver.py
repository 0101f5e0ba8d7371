"""The solver for networks with any number of cycles."""

from typing import NamedTuple

import numpy as np

from .....core.arrays import Floats
from .....core.log import logger
from .....core.results import Guarantee
from .....kernels import core
from .....sampling.points import normal_points
from ....loads.model import LoadModel
from ....topology.cycles import divergence
from ....topology.forest import Forest
from ..forest_solver import CHUNK_WORK, Blame, ForestSolver, LoadFrame, given_loads
from .candidates import MAX_SCENARIOS, Candidates
from .scenarios import Scenarios
from .verification import failure_lines, missed
from .worst_case import is_exact, only_scenarios, search_scenarios, supply_limits

_SAMPLE_LOADS = 32
_LEAST_CHUNK = 128  # lines; each chunk starts Newton's method from no flow, which takes long
_ROUNDS = 2  # of the search at typical loads, and of its verification
_CONTENDER_NODES, _CONTENDERS = 4000, (8, 96)  # over a block's scenarios; their least and most
_NEGLIGIBLE = 1e-13  # of the highest squared pressure


class Prepared(NamedTuple):
    capacities: Floats
    scenarios: list[Scenarios]  # by block
    added: int = 0  # of those, by the verification


class MeshSolver(ForestSolver[Prepared]):
    def __init__(self, forest: Forest, loads: LoadModel) -> None:
        super().__init__(forest, loads)
        # The same for every seed, so that all seeds estimate the same function of x.
        normal = normal_points(self.dimension, _SAMPLE_LOADS)
        self.samples = forest.clip(self.mean + normal @ self.factor.T)
        work = sum(b.cycles.work * (MAX_SCENARIOS if b.has_entry else 1) for b in forest.blocks)
        self.chunk_lines = max(min(self.chunk_lines, 4 * CHUNK_WORK // (work + 1)), _LEAST_CHUNK)

    def prepare(self, decision: Floats) -> Prepared:
        capacities = self.forest.capacities(decision)
        prepared, searches = _at_typical_loads(self.forest, capacities, self.samples)
        if not searches or self._fails_at_mean(prepared):
            return prepared
        for _ in range(_ROUNDS):
            logger.info("Checking the worst nominations where failure begins")
            contenders = _with_contenders(prepared, searches)
            causes = self.likely_directions(contenders)
            if not len(causes := causes[causes.any(axis=1)]):
                break
            lines = failure_lines(causes)
            loads = self.forest.clip(self.mean + lines.points @ self.factor.T)
            searches = search_scenarios(self.forest, capacities, loads, contenders.scenarios, 1)
            found = [
                missed(search, kept, lines.masses(search.margins()))
                for search, kept in zip(searches, prepared.scenarios, strict=True)
            ]
            if not any(found):
                break
            prepared = _joined(prepared, found)
        return prepared

    def _fails_at_mean(self, prepared: Prepared) -> bool:
        """Then typical loads are where failure happens."""
        mean = self.forest.clip(self.mean)[None]
        return bool(_probe(self.forest, prepared, mean)[0, 0] < 0)

    def identity(self, prepared: Prepared) -> list[object]:
        """So that a checkpoint's sums without these scenarios do not count."""
        return [f"{prepared.added} rare scenarios"] * bool(prepared.added)

    def kernel(self, prepared: Prepared, loads: core.LoadModel) -> core.MeshMargin:
        return mesh_margin(self.forest, loads, prepared)

    def solve(
        self, prepared: Prepared, loads: LoadFrame, bundle: core.Bundle, gradient: Floats | None
    ) -> tuple[float, Blame]:
        margin = self.kernel(prepared, loads.model)
        sums = core.Scan(margin).solve(bundle, gradient)
        if margin.diverged:
            raise divergence()
        return sums


def _at_typical_loads(
    forest: Forest, capacities: Floats, loads: Floats
) -> tuple[Prepared, list[Candidates]]:
    """There is no search where the worst nomination is known."""
    first = only_scenarios(forest, capacities)
    if is_exact(forest, capacities):
        return Prepared(capacities, first), []
    logger.info("Searching for the worst nominations")
    searches = search_scenarios(forest, capacities, loads, first, _ROUNDS)
    return Prepared(capacities, [search.select() for search in searches]), searches


def _joined(prepared: Prepared, more: list[Scenarios]) -> Prepared:
    scenarios = [kept + new for kept, new in zip(prepared.scenarios, more, strict=True)]
    return Prepared(prepared.capacities, scenarios, prepared.added + sum(map(len, more)))


def _with_contenders(prepared: Prepared, searches: list[Candidates]) -> Prepared:
    counts = (np.clip(_CONTENDER_NODES // len(search.top), *_CONTENDERS) for search in searches)
    return _joined(prepared, [s.contenders(int(n)) for s, n in zip(searches, counts, strict=True)])


def _probe(forest: Forest, prepared: Prepared, loads: Floats) -> Floats:
    """Rows of margin, high and low."""
    margin, found = mesh_margin(forest, given_loads(forest), prepared), np.empty((len(loads), 3))
    margin.at_loads(np.ascontiguousarray(loads), found)
    if margin.diverged:
        raise divergence()
    return found


def mesh_margin(forest: Forest, loads: core.LoadModel, prepared: Prepared) -> core.MeshMargin:
    blocks = [
        (
            b.cycles.basis(),
            b.members,
            supply_limits(b, prepared.capacities),
            s.weight,
            s.before,
            s.ranked,
        )
        for b, s in zip(forest.blocks, prepared.scenarios, strict=True)
    ]
    negligible = _NEGLIGIBLE * forest.highest
    return core.MeshMargin(
        forest.nodes, loads, prepared.capacities, *forest.terms, blocks, negligible
    )


def guarantee_at(forest: Forest, decision: Floats) -> Guarantee:
    return (
        "exact" if not forest.blocks or is_exact(forest, forest.capacities(decision)) else "upper"
    )


def margins_at(
    forest: Forest, loads: Floats, decision: Floats
) -> tuple[Floats, list[tuple[int, int]]]:
    """The robust margin and its pair for each row of loads, in the order of `forest.exits`."""
    capacities = forest.capacities(decision)
    by_total = np.argsort(loads.sum(axis=1), kind="stable")
    picks = np.unique(np.linspace(0, len(loads) - 1, 2 * _SAMPLE_LOADS).round().astype(int))
    prepared, searches = _at_typical_loads(forest, capacities, loads[by_total[picks]])
    for _ in range(_ROUNDS * bool(searches)):  # again at the days that come nearest to failing
        prepared = _with_contenders(prepared, searches)
        margins = _probe(forest, prepared, loads)[:, 0]
        tight = np.argsort(np.where(margins < 0, np.inf, margins), kind="stable")[: len(picks)]
        searches = search_scenarios(forest, capacities, loads[tight], prepared.scenarios, 1)
        more = [
            missed(search, kept, np.where(search.margins().min(axis=0) < 0, 1.0, 0.0))
            for search, kept in zip(searches, prepared.scenarios, strict=True)
        ]
        prepared = _joined(prepared, more)
        if not any(more):
            break
    found = _probe(forest, prepared, loads)
    return found[:, 0], [(high, low) for high, low in found[:, 1:].astype(int).tolist()]
