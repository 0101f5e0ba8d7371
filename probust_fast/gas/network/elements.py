"""The nodes and arcs of a network."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ... import checks
from ...checks import show
from ...errors import InputError

NODE_KINDS = ("entry", "exit", "junction")
STATION_KINDS = ("compressor", "control_valve")
ARC_KINDS = ("pipe", "valve", *STATION_KINDS)
STATES = ("active", "bypass", "closed")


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
        }
        self.__dict__.update(clean)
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
        From source to target, an active compressor can raise the pressure by any amount, and an
        active control valve can lower it.
    state : {"active", "bypass", "closed"}, optional
        A bypassed station is a plain connection, and a closed arc carries nothing.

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

    def __post_init__(self) -> None:
        check_id(self.id, "An arc's id")
        of = f"of arc {show(self.id)}"
        check_id(self.source, f"The start {of}")
        check_id(self.target, f"The end {of}")
        checks.choice(self.kind, ARC_KINDS, f"The kind {of}")
        checks.choice(self.state, STATES, f"The state {of}")
        resistance = checks.number(self.resistance, f"The resistance {of}", minimum=0)
        object.__setattr__(self, "resistance", resistance)

    @property
    def is_active_station(self) -> bool:
        return self.kind in STATION_KINDS and self.state == "active"
