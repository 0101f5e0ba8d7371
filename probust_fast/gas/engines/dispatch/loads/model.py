"""A network made ready for dispatch, and the words for what its searches find."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .....core.arrays import Floats
from .....core.notices import Notice
from .....core.results import Bottleneck, Guarantee
from .....sampling.gaussians import PlainGaussian
from ....network.network import Network
from ....network.operation import Operation
from ....network.records import arc_identity
from ..settings.conditions import Cause
from ..settings.modes import SUPPLY
from ..settings.search import Dispatcher
from ..settings.wording import as_bottleneck, dispatch_warnings
from ..settings.zones import Zones
from .service import Service

METHOD = "dispatch"


class DispatchModel:
    """For total demands up to `largest_demand`. `typical` loads set the flow's unit."""

    def __init__(
        self,
        network: Network,
        operation: Operation,
        typical: Floats,
        largest_demand: float,
        space: PlainGaussian,
        reduce: bool = True,
    ) -> None:
        unit = float(np.maximum(typical, 0).sum()) or largest_demand or 1.0
        self.zones = Zones(network, operation, unit, largest_demand, reduce=reduce)
        self.service = Service(Dispatcher(self.zones), space.floors, space.limits)
        arcs = [arc_identity(arc) for arc in network.arcs]
        self.identity = [network.nodes, arcs, network.sound_speed, operation]
        self.warnings = dispatch_warnings(self.zones)

    def bottleneck(self, cause: tuple[int, ...], share: float) -> Bottleneck:
        found = Cause(*cause)
        if found.kind == SUPPLY:
            return Bottleneck("supply", self.service.supply.entries_of(found.first), share)
        return as_bottleneck(self.zones, found, share)

    def bottlenecks(self, blame: Mapping[Any, float]) -> tuple[Bottleneck, ...]:
        total = sum(blame.values())
        ranked = sorted(blame.items(), key=lambda item: (-item[1], item[0]))
        return tuple(self.bottleneck(cause, part / total) for cause, part in ranked if part > 0)

    def verdict(self, loads: Floats, decision: Floats) -> tuple[Guarantee, Notice]:
        """The guarantee for these rows of loads, and its warning."""
        searched = (
            "The stations' settings were searched for, and one that was missed counts as a failure"
        )
        if all(self.service.supply.is_unique(row, decision) for row in loads):
            text = f"{searched}, so the result is a lower bound."
            return "lower", Notice("searched-settings", text)
        return "estimate", Notice(
            "searched-nomination",
            f"{searched}. So was the worst nomination, and one that was missed counts as served. "
            "The result may be too low or too high.",
        )
