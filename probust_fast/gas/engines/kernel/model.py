"""A network made ready for one method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ....core.arrays import Floats
from ....core.checks import count, listing
from ....core.errors import InputError
from ....core.notices import Notice, option, warn
from ....core.results import Guarantee
from ...loads.model import LoadModel
from ...network.network import Network
from ...network.operation import Operation
from ...topology.flow_limits import FlowLimits, Way, most_along
from ...topology.forest import Forest
from ...topology.grid import build_grid, fold_drops, pressure_bounds
from ...topology.reduce import reduce_grid
from ...topology.stations import Stations, arrange_stations
from .mesh.solver import MeshSolver, guarantee_at
from .tree.solver import TreeSolver


@dataclass(frozen=True)
class Model:
    method: str
    forest: Forest
    warnings: tuple[Notice, ...]
    limits: FlowLimits
    binding: frozenset[Way]  # it holds for every decision at which no other limit can bind
    in_force: dict[str, Any]  # what it has beyond pipes, nodes' bounds and single stations
    is_strict: bool  # it forgoes some settings of the stations
    is_lax: bool  # it leaves out some constraint

    def solver(self, loads: LoadModel) -> TreeSolver | MeshSolver:
        return (TreeSolver if self.method == "tree" else MeshSolver)(self.forest, loads)

    def is_searched(self, decision: Floats) -> bool:
        return self.method != "mip" and guarantee_at(self.forest, decision) == "upper"

    def guarantee(self, decision: Floats) -> Guarantee:
        may_be_high = self.is_lax or self.is_searched(decision)
        if self.is_strict or self.method == "mip":
            return "estimate" if may_be_high else "lower"
        return "upper" if may_be_high else "exact"

    def bound_warnings(self, decision: Floats) -> tuple[Notice, ...]:
        if not self.is_searched(decision):
            return ()
        verdict = "may also be too high" if self.is_strict else "is an upper bound"
        remedy = "" if self.beyond_mip() else f" {option('certify', True)} adds a lower bound."
        return warn(
            "searched-nomination",
            "On this mesh the worst nomination was searched for, not proved, so the result "
            f"{verdict}: a plan may hold with a lower probability than it states.{remedy}",
        )

    def beyond_mip(self) -> list[str]:
        lacking = "ratio limits", "flow limits", "firm supply", "exits that feed in"
        return [name for name in lacking if name in self.in_force]

    def require_mip(self, network: Network) -> None:
        if missing := self.beyond_mip():
            raise InputError(
                f"The MIP does not model {' or '.join(missing)}, so its bound for {network.name} "
                f"would be false. Use the method auto, without {option('certify', True)}."
            )


def build_model(
    network: Network,
    method: str,
    operation: Operation = Operation(),
    largest: Floats | float = 0.0,
    peaks: Mapping[str, float] | None = None,
) -> Model:
    """For decisions up to `largest`. `peaks` are loads that are never exceeded, if known."""
    stations = arrange_stations(network, side_by_side=operation.dispatch != "none")
    limits = FlowLimits(network, stations.arcs, peaks)
    binding, arcs = limits.binding(largest), {arc.id: arc for arc in stations.arcs}
    # Without resistance, nothing says which share of a cycle's flow an arc takes.
    undecided = {n for n, _ in binding if n in limits.on_cycles and arcs[n].resistance == 0}
    limited = {way for way in binding if way[0] not in undecided}
    grid = build_grid(network, stations, limited)
    idle = {n for n, _ in limited if grid.site_of[arcs[n].source] == grid.site_of[arcs[n].target]}
    undecided |= {n for n, way in limited if n in idle and most_along(arcs[n], way) < 0}
    if method == "auto":
        method = "mesh" if grid.cycles else "tree"
    if method == "tree" and grid.cycles:
        raise InputError(
            f"The tree method takes no cycles, and {network.name} has "
            f"{count(grid.cycles, 'cycle')}. Use the method auto or mesh."
        )
    fold_drops(grid)
    reduce_grid(grid)
    understated = stations.understated({name for name, _ in binding})
    in_force = _station_limits(network, stations) | {
        "flow limits": [(*way, most_along(arcs[way[0]], way[1])) for way in sorted(binding)],
        "exits that feed in": {node.id: node.feed_in for node in network.nodes if node.feed_in},
        "firm supply": operation.firm_record([network.node(name) for name in network.entries]),
    }
    return Model(
        method,
        Forest(network, grid, operation, peaks),
        (*grid.warnings, *omission_warnings(sorted(undecided), understated, operation)),
        limits,
        binding,
        {name: value for name, value in in_force.items() if value},
        is_strict=stations.is_strict or bool(understated),
        is_lax=bool(undecided or operation.decisions or stations.is_lax),
    )


def _station_limits(network: Network, stations: Stations) -> dict[str, Any]:
    groups, own = stations.working.values(), pressure_bounds(network, Stations(()))
    compressors = [group.arc for group in groups if group.arc.kind == "compressor"]
    return {
        "side by side": [g.arc.id for g in groups if g.weaker or len(g.twins) > 1],
        "ratio limits": {arc.id: arc.ratio_max for arc in compressors if arc.ratio_max},
        "least drops": stations.drops,
        "pressures": {n: b for n, b in pressure_bounds(network, stations).items() if b != own[n]},
    }


def omission_warnings(
    undecided: list[str], understated: list[str], operation: Operation
) -> list[Notice]:
    warnings: list[Notice] = []
    if undecided:
        warnings += warn(
            "flow-limits-left-out",
            f"Left out the flow limits of {count(len(undecided), 'arc')} on cycles without "
            f"resistance: {listing(undecided)}. The answer may be too optimistic.",
        )
    if understated:
        warnings += warn(
            "kept-closed",
            f"Kept closed what lies beside {count(len(understated), 'station')} whose flow limit "
            f"can bind: {listing(understated)}. The answer may be too pessimistic.",
        )
    if operation.decisions:
        warnings += warn(
            "decisions-left-out",
            "Left out the allowed combinations of states, since the stations are not dispatched. "
            "The answer may be too optimistic.",
        )
    return warnings
