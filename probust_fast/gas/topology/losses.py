"""Fixed pressure losses and limits on a drop: which can bind, and which the kernels can hold.

They are linear in the pressure, and the kernels' laws in its square. Over the pressures at which it
can bind, a control valve's least drop is often a straight line in the squares too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...core.checks import count, listing
from ...core.notices import Notice, option, warn
from ..network.elements import Arc
from ..network.network import Network
from ..network.physics import GRAVITY
from ..network.records import LOSS_KEYS

_STRAIGHT = 2e-4  # of the inlet pressure: the most by which the line may overstate a drop


class LeastDrop(NamedTuple):
    """In bar at the outlet's height. The line touches its law at the outlet pressure `touch`."""

    size: float
    touch: float

    def line(self) -> tuple[float, float]:
        """(a, b), for which p_in² ≥ a·p_out² + b ensures the drop."""
        return 1 + self.size / self.touch, self.size * (self.touch + self.size)

    def is_straight_at(self, outlet: float) -> bool:
        slope, offset = self.line()
        return math.sqrt(slope * outlet**2 + offset) <= (outlet + self.size) * (1 + _STRAIGHT)


class Ends(NamedTuple):
    """The bounds at an arc's ends, both at the height of its target."""

    inlet_min: float
    inlet_max: float
    outlet_min: float
    outlet_max: float

    @classmethod
    def of(cls, network: Network, arc: Arc) -> "Ends":
        source, target = network.node(arc.source), network.node(arc.target)
        rise = (target.height - source.height) / (network.sound_speed or math.inf) ** 2
        kept = math.exp(-GRAVITY * max(rise, -5))  # such heights are refused later
        inlet = kept * source.pressure_min, kept * source.pressure_max
        return cls(*inlet, target.pressure_min, target.pressure_max)

    @property
    def widest(self) -> float:
        return max(self.inlet_max - self.outlet_min, self.outlet_max - self.inlet_min)


def is_remodelled(network: Network) -> bool:
    """Whether it has physics that 0.2.0 left out."""
    losses = (getattr(arc, key) for arc in network.arcs for key in LOSS_KEYS)
    return bool(network.friction or any(losses) or {a.bypass for a in network.arcs} - {"both"})


def can_bind(network: Network, arc: Arc) -> bool:
    """Whether its losses, or the limits on its drop, rule out pressures that its ends allow."""
    if not (arc.loss or arc.loss_in or arc.loss_out or arc.drop_min) and arc.drop_max is None:
        return False
    if arc.kind != "control_valve":
        if arc.kind == "valve":
            return Ends.of(network, arc).widest > (arc.drop_max or 0)
        return arc.kind == "pipe" or arc.ratio_max is not None  # else it makes up for them
    ends, (least, most) = Ends.of(network, arc), arc.drop_range
    is_near = least > 0 and ends.inlet_min - least < ends.outlet_max
    return is_near or ends.inlet_max - ends.outlet_min > most


def least_drop(network: Network, twins: Sequence[Arc]) -> LeastDrop | None:
    """Of valves side by side that gas passes forwards, if one line says all about their drop."""
    arc = twins[0]
    ends, (least, most) = Ends.of(network, arc), arc.drop_range
    may_be_bypassed = ends.inlet_min <= ends.outlet_max and any(a.bypass == "both" for a in twins)
    if arc.kind != "control_valve" or may_be_bypassed or len({a.drop_range for a in twins}) > 1:
        return None
    low = max(ends.outlet_min, ends.inlet_min - least)
    high = max(min(ends.outlet_max, ends.inlet_max - least), low)
    if not low or ends.inlet_max - ends.outlet_min > most:
        return None
    drop = LeastDrop(least, math.sqrt(low * high))
    return drop if drop.is_straight_at(low) and drop.is_straight_at(high) else None


def loss_warnings(names: Sequence[str]) -> tuple[Notice, ...]:
    if not names:
        return ()
    return warn(
        "losses-left-out",
        f"Left out the fixed pressure loss, or the limits on the drop, of "
        f"{count(len(names), 'arc')}: {listing(list(names))}. The answer, and any bound on it, may "
        "be too optimistic; or too pessimistic, where a loss keeps a pressure under its bound. "
        f"{option('dispatch', 'auto')} holds them, with the method and the estimator auto.",
    )


def strained_valves(network: Network) -> list[str]:
    """Those that are always closed. They join nothing, so no engine compares their ends."""
    closed = (arc for arc in network.arcs if arc.kind == "valve" and arc.state == "closed")
    return [arc.id for arc in closed if can_bind(network, arc)]


def strain_warnings(names: Sequence[str]) -> tuple[Notice, ...]:
    if not names:
        return ()
    return warn(
        "closed-valves-unchecked",
        f"Left out the largest pressure difference across {count(len(names), 'closed valve')}: "
        f"{listing(list(names))}. The answer may be too optimistic.",
    )
