"""The solver for networks with any number of cycles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....kernels import core
from ....results import Guarantee
from ....sampling.points import normal_points
from ...loads.model import Loads
from ...topology.cycles import divergence
from ...topology.forest import Forest
from ..forest_solver import CHUNK_WORK, Blame, ForestSolver, LoadFrame, given_loads
from .scenarios import Scenarios
from .worst_case import MAX_SCENARIOS, choose_scenarios, is_exact, supply_limits

_SAMPLE_LOADS = 32
_NEGLIGIBLE = 1e-13  # of the highest squared pressure


class Prepared(NamedTuple):
    capacities: Floats
    scenarios: list[Scenarios]  # by block


class MeshSolver(ForestSolver[Prepared]):
    def __init__(self, forest: Forest, loads: Loads) -> None:
        super().__init__(forest, loads)
        # The same for every seed, so that all seeds estimate the same function of x.
        normal = normal_points(self.dimension, _SAMPLE_LOADS)
        self.samples = np.clip(self.mean + normal @ self.factor.T, 0, forest.exit_limits)
        work = sum(b.cycles.work * (MAX_SCENARIOS if b.has_entry else 1) for b in forest.blocks)
        self.chunk_lines = max(min(self.chunk_lines, 4 * CHUNK_WORK // (work + 1)), 8)

    def prepare(self, decision: Floats) -> Prepared:
        capacities = self.forest.capacities(decision)
        return Prepared(capacities, choose_scenarios(self.forest, capacities, self.samples))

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
    prepared = Prepared(capacities, choose_scenarios(forest, capacities, loads[by_total[picks]]))
    margin, found = mesh_margin(forest, given_loads(forest), prepared), np.empty((len(loads), 3))
    margin.at_loads(np.ascontiguousarray(loads), found)
    if margin.diverged:
        raise divergence()
    return found[:, 0], [(high, low) for high, low in found[:, 1:].astype(int).tolist()]
