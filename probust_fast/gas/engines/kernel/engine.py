"""The engine of the compiled kernels."""

from collections.abc import Hashable, Mapping

import numpy as np

from ....core.arrays import Floats
from ....core.results import Bottleneck
from ....estimators.protocol import Solver
from ....sampling.estimate import SampleEstimate
from ....sampling.settings import Rng
from ....sampling.workers import Workers
from ...loads.history import ExitLoads
from ...loads.model import LoadModel
from ...loads.usage import usage_of_loads
from ...network.network import Network
from ...network.operation import Operation
from ..limit_state import LimitState, Shifts, Verdict
from ..method import Method, MipSettings
from ..protocol import DayVerdicts, Demand, Engine, Resources, State
from .large import default_lines
from .mesh.solver import margins_at
from .model import Model, build_model
from .state import highest_state
from .twins import shifts_at_pairs

# What a checkpoint's identity has of every node and arc. The rest counts only where it is in force.
_NODE_FIELDS = ("id", "kind", "pressure_min", "pressure_max", "capacity", "x", "y", "height")
_ARC_FIELDS = ("id", "source", "target", "resistance", "kind", "state")


class KernelEngine(Engine):
    def __init__(self, network: Network, operation: Operation, method: Method) -> None:
        super().__init__(network, operation, method)
        terminals = len(network.entries) + len(network.exits)
        self.cost = self.cost._replace(most_lines=default_lines(terminals))

    def limit_state(
        self, loads: LoadModel, largest: Floats, workers: Workers, like: LimitState | None = None
    ) -> LimitState:
        model = self.model_for(loads, largest)
        return KernelLimitState(self, loads, model, model.solver(loads))

    def model_for(self, loads: LoadModel, largest: Floats) -> Model:
        peaks = usage_of_loads(self.network, loads).taken
        return build_model(self.network, self.method.name, self.operation, largest, peaks)

    def check_days(self, days: ExitLoads, decision: Floats, resources: Resources) -> DayVerdicts:
        peaks = dict(zip(days.exits, np.maximum(days.values.max(axis=0), 0), strict=True))
        model = build_model(self.network, self.method.name, self.operation, decision, peaks)
        margins, pairs = margins_at(model.forest, days.at(model.forest.exits), decision)
        failed = {day: pairs[day] for day in np.flatnonzero(margins < 0).tolist()}  # Definition 1
        causes = {pair: model.forest.bottleneck(pair, 1.0) for pair in set(failed.values())}
        by_day = {day: causes[pair] for day, pair in failed.items()}
        warnings = *model.warnings, *model.bound_warnings(decision)
        return DayVerdicts(by_day, model.method, model.guarantee(decision), warnings)

    def solve(self, demand: Demand, rng: Rng) -> State:
        return highest_state(self.network, self.operation, demand)


class KernelLimitState(LimitState):
    def __init__(self, engine: Engine, loads: LoadModel, model: Model, solver: Solver) -> None:
        self.engine, self._loads, self._model, self.solver = engine, loads, model, solver
        self.method, self.warnings = model.method, model.warnings

    def identity(self) -> object:
        network, in_force = self.engine.network, self._model.in_force
        nodes = [{name: getattr(node, name) for name in _NODE_FIELDS} for node in network.nodes]
        arcs = [{name: getattr(arc, name) for name in _ARC_FIELDS} for arc in network.arcs]
        parts = nodes, arcs, network.sound_speed, self._loads.record(), self.method
        return [*parts, *self.proof_identity(), *[in_force] * bool(in_force)]

    def proof_identity(self) -> tuple[MipSettings | None, bool]:
        """The MIP's settings, and whether it certifies."""
        return None, False

    def verdict(self, found: SampleEstimate, decision: Floats) -> Verdict:
        model = self._model
        bottlenecks = model.forest.bottlenecks(found.blame)
        return Verdict(model.guarantee(decision), bottlenecks, model.bound_warnings(decision))

    def shortfall(self, largest: Floats) -> Hashable | None:
        binding = self._model.limits.binding(largest)
        return None if binding <= self._model.binding else binding

    def twin_shifts(self, decision: Floats, risks: Mapping[Bottleneck, float]) -> Shifts:
        return shifts_at_pairs(self.engine, self._loads, decision, risks)
