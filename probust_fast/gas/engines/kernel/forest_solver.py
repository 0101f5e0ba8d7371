"""What the solvers for trees and meshes share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from ....core.arrays import Floats
from ....estimators.law import Law, chi_law, normal_law
from ....estimators.protocol import ParallelLines, Traced
from ....kernels import core
from ....sampling.points import SamplePoints, aligned_empty
from ....sampling.sums import Sums, squares
from ...loads.model import LoadModel
from ...topology.forest import Forest
from .large import in_batches, thinned
from .nearest_failure import nearest_failures
from .rotation import along_flows, felt_factor, subtree_sums

CHUNK_WORK = 2**21  # lines times nodes
_LEAD = 1e3  # times the highest squared pressure
_ROOTS_PER_LINE = 8  # a pilot does without any further ones

Prepared = TypeVar("Prepared")
Blame = dict[tuple[int, int], float]


class LoadFrame:
    """The loads μ + factor·y + r·slopes[cell], with the kernels' copy of them."""

    def __init__(
        self,
        mean: Floats,
        factor: Floats,
        forest: Forest,
        clipped: bool,
        slopes: Floats | None = None,
    ) -> None:
        self._arguments = mean, factor, forest.exit_floors, forest.exit_limits, clipped
        self.clipped, self.slopes = clipped, slopes

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "model"}

    @cached_property
    def model(self) -> core.LoadModel:
        return core.LoadModel(*self._arguments)


class ForestSolver(ABC, Generic[Prepared]):
    rays_per_line = 2
    normalised = True

    def __init__(self, forest: Forest, loads: LoadModel) -> None:
        self.forest = forest
        gaussian = loads.gaussian(forest.exits, forest.exit_floors, forest.exit_limits)
        self.mean, factor, self.clipped = gaussian.mean, gaussian.factor, not gaussian.truncates
        self.factor = along_flows(
            forest.nodes, self.mean - forest.exit_floors, factor, self.clipped
        )
        self.dimension: int = self.factor.shape[1]
        self._width = len(forest.nodes) + len(forest.exits)
        self.chunk_lines = max(CHUNK_WORK // self._width, core.PANEL_LINES)
        self._loads = LoadFrame(self.mean, self.factor, forest, self.clipped)

    @abstractmethod
    def kernel(self, prepared: Prepared, loads: core.LoadModel) -> core.TreeMargin:
        """The margin, for one thread."""

    def solve(
        self, prepared: Prepared, loads: LoadFrame, bundle: core.Bundle, gradient: Floats | None
    ) -> tuple[float, Blame]:
        return core.Scan(self.kernel(prepared, loads.model)).solve(bundle, gradient)

    def margins(self, prepared: Prepared, normal: Floats) -> Floats:
        kernel = self.kernel(prepared, self._loads.model)
        return in_batches(
            lambda rows: self._margins(kernel, normal[rows]), len(normal), self._width
        )

    def _margins(self, kernel: core.TreeMargin, normal: Floats) -> Floats:
        deviations, found = normal @ self.factor.T, np.empty((len(normal), 3))
        kernel.at_loads(deviations, found)
        if not self.clipped:
            loads = self.mean + deviations
            found[(loads != self.forest.clip(loads)).any(axis=1)] = np.nan
        return found[:, 0]

    def along_rays(
        self, prepared: Prepared, directions: SamplePoints, gradient: bool, deep: bool = False
    ) -> Sums:
        model, shared = self._loads.model, directions.shared
        if shared is not None and not shared:
            shape = len(directions.panels), model.padded_rows * core.PANEL_LINES
            model.project(directions.panels, shared.setdefault("slopes", aligned_empty(shape)))
        law, slopes = chi_law(self.dimension, deep), shared["slopes"] if shared else None
        bundle, (failed, inside) = _bundle(model, law, directions, slopes)
        feasible, blame, by_terminal = self._solve(prepared, self._loads, bundle, gradient)
        counts = squares(inside - failed, failed)
        return Sums(feasible, sum(blame.values()), by_terminal, blame, counts)

    def frame(self, basis: Floats, directions: Floats, clip: bool = False) -> LoadFrame:
        factor, slopes = self.factor @ basis, directions @ self.factor.T
        return LoadFrame(self.mean, factor, self.forest, self.clipped or clip, slopes)

    def along_lines(
        self,
        prepared: Prepared,
        frame: LoadFrame,
        lines: ParallelLines,
        gradient: bool = False,
        roots: bool = False,
    ) -> Traced:
        assert frame.slopes is not None
        bundle, (failed, inside) = _bundle(frame.model, normal_law(), lines.feet)
        found = np.empty((_ROOTS_PER_LINE * lines.feet.size * roots, 3))
        bundle.make_parallel(
            frame.slopes,
            lines.cell,
            lines.starts,
            lines.weights,
            lines.reach,
            found if roots else None,
        )
        _, blame, by_terminal = self._solve(prepared, frame, bundle, gradient)
        return Traced(failed, inside, by_terminal, blame, found[: bundle.root_count])

    def normals(self, prepared: Prepared, normal: Floats) -> Floats:
        return -self._linearise(self.kernel(prepared, self._loads.model), normal)[1]

    def likely_directions(self, prepared: Prepared) -> Floats:
        """Towards the nearest failure of the tightest pair through each way along each arc, and
        of each flow limit.
        """
        kernel, nodes = self.kernel(prepared, self._loads.model), self.forest.nodes
        is_member = nodes["block"] >= 0
        down = np.flatnonzero(is_member | (nodes["descends"] > 0) | (nodes["parent"] < 0))
        up = np.flatnonzero(is_member | (nodes["climbs"] > 0))
        limits = 2.0 * len(nodes) + np.arange(len(self.forest.terms.limits))
        ways = np.concatenate([2.0 * down, 2.0 * up + 1, limits])[:, None]
        felt = felt_factor(self.mean - self.forest.exit_floors, self.factor, self.clipped)
        flows = subtree_sums(nodes, felt)
        starts = np.vstack([flows[down], -flows[up], *self._towards_limits(flows)])
        kept, guesses = thinned(starts, ways[:, 0], nodes, self.forest.clip(self.mean), flows)
        nearest = nearest_failures(
            lambda which, normal: self._linearise(kernel, normal, ways[kept[which]]), starts[kept]
        )
        return np.vstack([nearest, guesses])

    def _towards_limits(self, flows: Floats) -> Iterator[Floats]:
        """A first guess for each, from how the load of each subtree moves."""
        for limit in self.forest.terms.limits:
            if limit["block"] < 0:
                yield -flows[limit["node"]] if limit["up"] else flows[limit["node"]]
            else:
                members = self.forest.blocks[limit["block"]].members
                high, low = (flows[members[limit[e]]] * (limit[e] > 0) for e in ("high", "low"))
                yield low - high

    def _linearise(
        self, kernel: core.TreeMargin, normal: Floats, ways: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Rows of (margin, high, low), and the margins' gradients by z. The box clips."""

        def batch(rows: slice) -> Floats:
            return np.hstack(
                self._slopes(kernel, normal[rows], ways if ways is None else ways[rows])
            )

        both = in_batches(batch, len(normal), self._width)
        return both[:, :3], both[:, 3:].copy()

    def _slopes(
        self, kernel: core.TreeMargin, normal: Floats, ways: Floats | None
    ) -> tuple[Floats, Floats]:
        loads = self.mean + normal @ self.factor.T
        taken = self.forest.clip(loads)
        found, by_node = np.empty((len(normal), 3)), np.empty((len(normal), len(self.forest.nodes)))
        kernel.linearise(taken - self.mean, found, by_node, ways, _LEAD * self.forest.highest)
        return found, (by_node[:, self.forest.exit_places] * (taken == loads)) @ self.factor

    def _solve(
        self, prepared: Prepared, loads: LoadFrame, bundle: core.Bundle, gradient: bool
    ) -> tuple[float, Blame, Floats | None]:
        by_capacity = np.zeros((2, len(self.forest.nodes))) if gradient else None
        feasible, blame = self.solve(prepared, loads, bundle, by_capacity)
        by_terminal = None if by_capacity is None else self.forest.by_terminal(by_capacity)
        return feasible, blame, by_terminal


def _bundle(
    model: core.LoadModel, law: Law, points: SamplePoints, projected: Floats | None = None
) -> tuple[core.Bundle, Floats]:
    masses = np.zeros((2, len(points.panels) * core.PANEL_LINES))
    bundle = core.Bundle(model, law.table, points.panels, points.size, masses, projected)
    return bundle, masses[:, : points.size]


def given_loads(forest: Forest) -> core.LoadModel:
    """A load model that adds nothing, for margins at loads that are given outright."""
    rows = len(forest.exits)
    return core.LoadModel(
        np.zeros(rows), np.zeros((rows, 1)), forest.exit_floors, forest.exit_limits, False
    )
