"""The nodes and arcs of a network."""

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError

NODE_KINDS = ("entry", "exit", "junction")
STATION_KINDS = ("compressor", "control_valve")
ARC_KINDS = ("pipe", "valve", *STATION_KINDS)
STATES = ("active", "bypass", "closed")
BYPASSES = ("both", "backwards", "none")

# An arc's optional limits: the value that limits nothing, the least one, and the kinds with it.
_LIMITS = {
    "ratio_max": (math.inf, 1.0, ("compressor",)),
    "inlet_min": (-math.inf, 0.0, STATION_KINDS),
    "outlet_max": (math.inf, 0.0, STATION_KINDS),
    "flow_min": (-math.inf, -checks.LARGEST, ARC_KINDS),
    "flow_max": (math.inf, -checks.LARGEST, ARC_KINDS),
    "loss": (0.0, 0.0, ("pipe",)),
    "loss_in": (0.0, 0.0, STATION_KINDS),
    "loss_out": (0.0, 0.0, STATION_KINDS),
    "drop_min": (0.0, 0.0, ("control_valve",)),
    "drop_max": (math.inf, 0.0, ("control_valve", "valve")),
}


def is_id(value: object) -> bool:
    """A whole number stands for its digits."""
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def check_id(value: object, what: str) -> None:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} is {show(value)}. Give a name, as a string.")


@dataclass(frozen=True)
class Node:
    """An entry, an exit or a junction.

    Parameters
    ----------
    id : str
        Its name.
    kind : {"entry", "exit", "junction"}
        Whether gas enters, leaves or only passes.
    pressure_min, pressure_max : float
        Absolute, in bar.
    capacity : float, optional
        The booked C; None is unlimited.
    x, y : float, optional
        Its place in pictures.
    height : float, optional
        In metres.
    share : float, optional
        An entry's usual part of the supply, for firm supply. Those of connected entries add up
        to 1.
    feed_in : float, optional
        The most that an exit may feed in, as a negative load.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Node("b", "exit", 50, 70, capacity=80).capacity
    80.0
    """

    id: str
    kind: str
    pressure_min: float
    pressure_max: float
    capacity: float | None = None
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    height: float = 0.0
    share: float | None = None
    feed_in: float = 0.0

    def __post_init__(self) -> None:
        check_id(self.id, "A node's id")
        of = f"of node {show(self.id)}"
        checks.choice(self.kind, NODE_KINDS, f"The kind {of}")
        capacity = checks.limit(self.capacity, f"The capacity {of}")
        clean = {
            "pressure_min": checks.number(self.pressure_min, f"The pressure_min {of}", minimum=0),
            "pressure_max": checks.number(self.pressure_max, f"The pressure_max {of}", minimum=0),
            "capacity": None if capacity == float("inf") else capacity,
            "x": None if self.x is None else checks.number(self.x, f"The x {of}"),
            "y": None if self.y is None else checks.number(self.y, f"The y {of}"),
            "height": checks.number(self.height, f"The height {of}"),
            "share": None if self.share is None else checks.fraction(self.share, f"The share {of}"),
            "feed_in": checks.number(self.feed_in, f"The feed_in {of}", minimum=0),
        }
        self.__dict__.update(clean)
        if self.share is not None and self.kind != "entry":
            raise InputError(
                f"Node {show(self.id)} has a share, but its kind is {self.kind}. "
                "Give shares to entries only."
            )
        if self.feed_in and self.kind != "exit":
            raise InputError(
                f"Node {show(self.id)} has a feed_in, but its kind is {self.kind}. "
                "Give it to exits only."
            )
        if self.pressure_min > self.pressure_max:
            raise InputError(
                f"The pressure bounds {of} are crossed: {self.pressure_min:g} bar is above "
                f"{self.pressure_max:g} bar. Swap or correct them."
            )

    @property
    def limit(self) -> float:
        """The capacity as a number, infinite where it is unlimited."""
        return float("inf") if self.capacity is None else self.capacity


@dataclass(frozen=True)
class Arc:
    """A pipe, a valve or a station.

    Parameters
    ----------
    id : str
        Its name.
    source, target : str
        The ids of its ends.
    resistance : float, optional
        Φ in π_source - π_target = Φq|q|, in bar² for each squared unit of flow.
    kind : {"pipe", "valve", "compressor", "control_valve"}, optional
        From source to target, an active compressor can raise the pressure, and an active control
        valve can lower it.
    state : {"active", "bypass", "closed"}, optional
        A bypassed station is a plain connection, and a closed arc carries nothing.
    ratio_max : float, optional
        A compressor's largest outlet pressure over its inlet pressure, at least 1. Like the limits
        below, it is unlimited by default.
    reversible : bool, optional
        Whether a compressor can also work from target to source.
    inlet_min, outlet_max : float, optional
        The least inlet and the largest outlet pressure of a station while it is active, in bar.
    flow_min, flow_max : float, optional
        Limits on the flow from source to target. On a station or a valve, a limit of 0 holds only
        with `one_way_stations`.
    bypass : {"both", "backwards", "none"}, optional
        Which way gas can pass a station that is not working. "none" holds only with
        `one_way_stations`, and else counts as "backwards".
    loss : float, optional
        What a pipe loses along its flow, however small that is, in bar.
    loss_in, loss_out : float, optional
        What an active station loses before and behind its machine or valve, in bar.
    drop_min, drop_max : float, optional
        Limits on what an active control valve drops between those losses, in bar. A valve's
        `drop_max` is the largest difference across it while it is closed.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Arc("p", "a", "b", resistance=1.5).kind
    'pipe'
    >>> pf.Arc("cs", "b", "c", kind="compressor").state
    'active'
    """

    id: str
    source: str
    target: str
    resistance: float = 0.0
    _: KW_ONLY
    kind: str = "pipe"
    state: str = "active"
    ratio_max: float | None = None
    reversible: bool = False
    inlet_min: float | None = None
    outlet_max: float | None = None
    flow_min: float | None = None
    flow_max: float | None = None
    bypass: str = "both"
    loss: float | None = None
    loss_in: float | None = None
    loss_out: float | None = None
    drop_min: float | None = None
    drop_max: float | None = None

    def __post_init__(self) -> None:
        check_id(self.id, "An arc's id")
        of = f"of arc {show(self.id)}"
        check_id(self.source, f"The start {of}")
        check_id(self.target, f"The end {of}")
        checks.choice(self.kind, ARC_KINDS, f"The kind {of}")
        checks.choice(self.state, STATES, f"The state {of}")
        resistance = checks.number(self.resistance, f"The resistance {of}", minimum=0)
        object.__setattr__(self, "resistance", resistance)
        self._check_limits(of)

    def _check_limits(self, of: str) -> None:
        self.__dict__["reversible"] = checks.flag(self.reversible, f"'reversible' {of}")
        if self.reversible:
            self._require_kind("reversible", ("compressor",))
        if self.bypass != "both":
            checks.choice(self.bypass, BYPASSES, f"The bypass {of}")
            self._require_kind("bypass", STATION_KINDS)
        for key, (unlimited, least, kinds) in _LIMITS.items():
            value = getattr(self, key)
            if value is None:
                continue
            if isinstance(value, float | int) and value is not False and value == unlimited:
                self.__dict__[key] = None
            else:
                self._require_kind(key, kinds)
                self.__dict__[key] = checks.number(value, f"The {key} {of}", minimum=least)
        low, high = self.flow_min, self.flow_max
        if low is not None and high is not None and low > high:
            raise InputError(
                f"The flow limits {of} are crossed: flow_min {low:g} is above flow_max {high:g}. "
                "Swap or correct them."
            )
        if self.drop_max is not None and (self.drop_min or 0) > self.drop_max:
            raise InputError(
                f"The limits on the drop {of} are crossed: drop_min {self.drop_min:g} bar is above "
                f"drop_max {self.drop_max:g} bar. Swap or correct them."
            )
        low, high = self.inlet_min, self.outlet_max
        if self.kind == "compressor" and low is not None and high is not None and low > high:
            raise InputError(
                f"The pressure limits {of} are crossed: inlet_min {low:g} bar is above outlet_max "
                f"{high:g} bar, so it could never compress. Swap or correct them."
            )

    def _require_kind(self, key: str, kinds: tuple[str, ...]) -> None:
        if self.kind not in kinds:
            raise InputError(
                f"Arc {show(self.id)} is a {self.kind}, and only a {' or a '.join(kinds)} has "
                f"{key!r}. Remove it, or correct the kind."
            )

    @property
    def is_active_station(self) -> bool:
        return self.kind in STATION_KINDS and self.state == "active"

    @property
    def drop_range(self) -> tuple[float, float]:
        """The least and the most that an active control valve drops, with its losses."""
        losses = (self.loss_in or 0.0) + (self.loss_out or 0.0)
        most = math.inf if self.drop_max is None else self.drop_max
        return losses + (self.drop_min or 0.0), losses + most
