"""What a question may ask of an engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from enum import IntEnum
from typing import Literal, NamedTuple

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.notices import Notice
from ...core.results import Bottleneck, Guarantee
from ...sampling.sampler import Progress
from ...sampling.settings import DEFAULT_RAYS, Rng
from ...sampling.workers import Workers
from ..loads.history import ExitLoads
from ..loads.model import LoadModel
from ..network.network import Network
from ..network.operation import Operation
from .limit_state import LimitState
from .method import Method

Ability = Literal["gradient", "pattern search", "rays", "proof", "variants", "days"]


class Pace(IntEnum):
    FAST = 0  # microseconds
    SLOW = 1  # milliseconds
    VERY_SLOW = 2  # tens of milliseconds, or more


class Cost(NamedTuple):
    """Questions set their budgets by this."""

    sample: Pace = Pace.FAST
    default_samples: int = DEFAULT_RAYS
    searches: bool = False  # each decision begins with a search, which takes seconds and may err
    most_lines: int = DEFAULT_RAYS  # by default, unless rays are asked for


class Resources(NamedTuple):
    """For an engine that takes long over given days. Others ignore them."""

    rng: Rng = 0
    workers: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    checkpoint: PathLike | None = None


class DayVerdicts(NamedTuple):
    failed: dict[int, Bottleneck]  # by row
    method: str
    guarantee: Guarantee
    warnings: Sequence[Notice] = ()
    seed: int | None = None


class Demand(NamedTuple):
    """One balanced nomination, by node. Pressures are in bar."""

    name: str
    draws: Mapping[str, float]  # what leaves the network
    least: Mapping[str, float]
    most: Mapping[str, float]
    held: Mapping[str, float]  # pressures that stations should keep, where they have the choice


class State(NamedTuple):
    """As `Flow` describes it."""

    feasible: bool
    proved: bool
    margin: float | None
    flows: Mapping[str, float]  # by arc, and 0 where it is left out
    squared_pressures: Mapping[str, float]
    states: Mapping[str, str]  # by station and valve
    bottlenecks: tuple[Bottleneck, ...]
    warnings: Sequence[Notice] = ()
    seed: int | None = None


class Engine(ABC):
    """One method, for one network as it is operated. It is cheap to make, and picklable."""

    cost = Cost()
    lacks: Mapping[Ability, str] = {"proof": "This method has no proof to certify with."}
    """What it cannot do, each with the message for a user who asks for it."""

    def __init__(self, network: Network, operation: Operation, method: Method) -> None:
        self.network, self.operation, self.method = network, operation, method

    def can(self, ability: Ability) -> bool:
        return ability not in self.lacks

    def require(self, ability: Ability) -> None:
        if not self.can(ability):
            raise InputError(self.lacks[ability])

    def stand_in(self) -> Engine:
        """Itself, or a quicker one for work that needs no proof: given days, and pictures."""
        return self

    @abstractmethod
    def limit_state(
        self, loads: LoadModel, largest: Floats, workers: Workers, like: LimitState | None = None
    ) -> LimitState:
        """For decisions up to `largest`. It may begin with what `like` has learnt."""

    @abstractmethod
    def check_days(self, days: ExitLoads, decision: Floats, resources: Resources) -> DayVerdicts:
        """Whether each day, which has no gap, is robustly feasible."""

    @abstractmethod
    def solve(self, demand: Demand, rng: Rng) -> State: ...
