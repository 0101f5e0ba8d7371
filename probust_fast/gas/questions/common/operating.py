"""From the keywords for stations and supply to the network and the operation that solvers take."""

import math
import os
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from ....core import checks
from ....core.checks import show
from ....core.errors import InputError
from ....core.files import PathLike
from ....core.notices import option
from ....core.results import Result
from ....io.meters import nomination_for
from ....io.networks.decisions import read_decisions
from ....io.nominations.read import read_bounds
from ...loads.supply import Supply, with_booked_entries, with_firm_shares
from ...network import limits
from ...network.in_use import Usage, in_use
from ...network.network import Network
from ...network.operation import DISPATCHES, Operation

R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class OperatingOptions:
    """The keywords for stations and supply, as `GasProblem` describes them."""

    dispatch: str = "auto"
    max_ratio: float | None = None
    one_way_stations: bool = False
    decisions: PathLike | None = None
    bounds: PathLike | None = None
    firm_supply: float = 0.0
    capacity_from_history: float | None = None

    def __post_init__(self) -> None:
        checks.choice(self.dispatch, DISPATCHES, "The dispatch")
        if self.max_ratio == math.inf:
            object.__setattr__(self, "max_ratio", None)
        if self.max_ratio is not None:
            checks.number(self.max_ratio, f"The largest ratio ({option('max_ratio')})", minimum=1)
        checks.flag(self.one_way_stations, "one_way_stations")
        checks.fraction(self.firm_supply, f"The firm supply ({option('firm_supply')})")
        if self.capacity_from_history is not None:
            what = f"The multiple ({option('capacity_from_history')})"
            checks.positive(self.capacity_from_history, what)
        if self.decisions is not None and self.dispatch == "none":
            raise InputError(
                f"The decisions in {show(str(self.decisions))} bind the dispatcher, which "
                f"{option('dispatch', 'none')} turns off. Leave out {option('decisions')}, or use "
                f"{option('dispatch', 'auto')}."
            )

    def settings(self) -> dict[str, Any]:
        """Those that are not at their default."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            key: os.fspath(value) if isinstance(value, os.PathLike) else value
            for key, value in given.items()
            if value != getattr(OperatingOptions, key)
        }

    def recorded(self, result: R) -> R:
        """The result with these options among its settings."""
        return replace(result, settings={**result.settings, **self.settings()})


def operate(
    network: Network,
    options: OperatingOptions,
    supply: Supply | None = None,
    usage: Usage | None = None,
    *,
    shows_margin: bool = False,
) -> tuple[Network, Operation]:
    """The solvers then enforce every limit that the network has.

    A result that `shows_margin` must not take it from an idle part, however harmless that is.
    """
    network = with_limits(network, options, supply)
    if not options.one_way_stations:
        network = limits.with_two_way_stations(network)
    if options.firm_supply:
        network = with_firm_shares(network, supply)
    decisions = () if options.decisions is None else read_decisions(options.decisions, network)
    if usage is not None:
        network = in_use(network, usage, even_harmless=shows_margin)
    return network, Operation(options.dispatch, float(options.firm_supply), decisions)


def with_limits(network: Network, options: OperatingOptions, supply: Supply | None) -> Network:
    """The part of the options that a case file can hold."""
    if options.max_ratio is not None:
        network = limits.with_max_ratio(network, options.max_ratio)
    if options.bounds is not None:
        network = limits.with_bounds(network, nomination_for(read_bounds(options.bounds), network))
    if options.capacity_from_history is not None:
        network = with_booked_entries(network, supply, options.capacity_from_history)
    return network
