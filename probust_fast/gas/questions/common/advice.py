"""Why a network serves nothing: the entries' freedom is often the cause, and a flag the remedy."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ....core.checks import count, listing
from ....core.errors import InputError, NoSolutionError
from ....core.notices import option, warn
from ....core.results import Estimate
from ...engines.pick import pick_engine
from ...engines.protocol import Engine, Resources
from ...loads.history import History, exit_loads
from ...loads.supply import Supply, with_booked_entries, with_firm_shares
from ...network.elements import Node
from ...network.extension import as_decision
from ...network.network import open_parts
from .days import Backtest, count_days
from .risk_model import RiskModel

R = TypeVar("R", Estimate, Backtest)

_DAYS = 64  # on which a remedy is tried
_PLACEHOLDER = 2  # a capacity this many times the highest demand says nothing
_UNUSED = 5  # nor does one above the demand, and this many times the entry's highest day
_BOOKING = 1.2


@dataclass(frozen=True)
class Adviser:
    engine: Engine
    supply: Supply | None
    days: History

    def advised(self, result: R) -> R:
        """The result, with a warning for each remedy that may help."""
        rivals = self._rival_entries()
        if not rivals or {cause.kind for cause in result.bottlenecks} == {"supply"}:
            return result
        extension, operation = result.settings["extension"], self.engine.operation
        split = operation.firm_supply < 1
        placeholders = self._placeholders(rivals) if split or extension else []
        # Any other result may have needed searches, and a trial would take as long again.
        is_quick = operation.dispatch == "none" or result.guarantee in ("exact", "upper")
        if (split or placeholders) and self.supply and is_quick:
            with suppress(InputError, NoSolutionError):  # a remedy that cannot be tried may help
                split, booking = self._helpful(extension, split, bool(placeholders))
                placeholders = placeholders if booking else []
        warnings = list(result.warnings)
        if split:
            warnings += warn(
                "free-split",
                f"The {len(rivals):,} entries may split {self._free_part()} in any way that their "
                "capacities allow, so the cause may be a split that no day has seen. "
                f"{option('firm_supply', 1)} holds them to their usual shares.",
            )
        if placeholders:
            warnings += warn(
                "placeholder-capacity",
                f"The capacity of {count(len(placeholders), 'entry', 'entries')} is unlimited or "
                f"far above what is needed, like a placeholder: {listing(placeholders)}. "
                f"{option('capacity_from_history', _BOOKING)} books each at that multiple of its "
                "peak.",
            )
        return replace(result, warnings=tuple(warnings))

    def _free_part(self) -> str:
        firm = self.engine.operation.firm_supply
        return f"{100 * (1 - firm):.3g} % of the supply" if firm else "the supply"

    def _rival_entries(self) -> list[Node]:
        """An entry that is alone in its component has no choice."""
        found = []
        for part in open_parts(self.engine.network):
            entries = [node for node in part if node.kind == "entry" and node.limit > 0]
            if len(entries) > 1 and any(node.kind == "exit" for node in part):
                found += entries
        return found

    def _placeholders(self, entries: list[Node]) -> list[str]:
        demand = np.nansum(exit_loads(self.days, self.engine.network).values, axis=1).max()
        highest = self.supply.highest if self.supply else {}
        return [
            node.id
            for node in entries
            if node.limit > min(_PLACEHOLDER * demand, _UNUSED * highest.get(node.id, np.inf))
            and node.limit > demand
        ]

    def _helpful(
        self, extension: Mapping[str, float], split: bool, booking: bool
    ) -> tuple[bool, bool]:
        """Which of the two remedies serve more days, alone or else together."""
        whole = exit_loads(self.days, self.engine.network)
        values = whole.values[~np.isnan(whole.values).any(axis=1)]
        days = History(values[:: -(-len(values) // _DAYS)], whole.exits)

        def served(firm: bool, booked: bool) -> int:
            network, operation = self.engine.network, self.engine.operation
            if booked:
                network = with_booked_entries(network, self.supply, _BOOKING)
            if firm:
                network = with_firm_shares(network, self.supply)
                operation = replace(operation, firm_supply=1.0)
            engine = pick_engine(network, operation, self.engine.stand_in().method)
            return count_days(engine, days, as_decision(network, extension), Resources()).feasible

        today = served(False, False)
        alone = split and served(True, False) > today, booking and served(False, True) > today
        together = split and booking and not any(alone) and served(True, True) > today
        return (True, True) if together else alone


def advised(model: RiskModel, estimate: Estimate) -> Estimate:
    days = model.loads.typical_days(model.network, _DAYS)
    return Adviser(model.engine, model.loads.supply, days).advised(estimate)


def explained(model: RiskModel, miss: NoSolutionError) -> NoSolutionError:
    """With advice on today's estimate, which is worth its cost only for a miss that is raised."""
    miss.today = miss.today and advised(model, miss.today)
    return miss
