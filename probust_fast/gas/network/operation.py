"""How a network is operated, beyond what its nodes and arcs say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .elements import Node

DISPATCHES = ("auto", "none")


class Requirement(NamedTuple):
    """What one combination asks of a station or a valve."""

    states: tuple[str, ...]  # one of these
    direction: int = 0  # 1 if gas must not flow against the arc, -1 if not along it


class DecisionGroup(NamedTuple):
    """Exactly one of its combinations holds. Each has its requirements by arc."""

    id: str
    combinations: tuple[Mapping[str, Requirement], ...]


@dataclass(frozen=True)
class Operation:
    """It goes with a network whose arcs have just the limits that are in force.

    If `firm_supply` is above 0, the entries of each component have shares that add up to 1.
    """

    dispatch: str = "auto"
    firm_supply: float = 0.0
    decisions: tuple[DecisionGroup, ...] = ()

    @property
    def is_all_firm(self) -> bool:
        return self.firm_supply == 1

    def firm_part(self, entry: Node) -> float:
        """Of today's demand in its component."""
        return self.firm_supply * (entry.share or 0)

    def firm_record(self, entries: Sequence[Node]) -> list[float | None]:
        """For a checkpoint's identity. Empty if no supply is firm."""
        return [self.firm_supply, *(entry.share for entry in entries)] if self.firm_supply else []
