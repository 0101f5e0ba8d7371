"""Values by node, as users give them, in the order of a decision: the entries, then the exits."""

from collections.abc import Mapping

import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.checks import show
from ...core.errors import InputError
from ...core.results import Plan
from .elements import is_id
from .in_use import refuse_cut_off
from .network import Network, terminal


def by_terminal(
    network: Network,
    values: Mapping[str, float] | None,
    what: str,
    *,
    default: float = 0.0,
    minimum: float = 0.0,
) -> Floats:
    names = network.entries + network.exits
    found = dict.fromkeys(names, default)
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"The {what} is {show(values)}. Give a dict from node ids to numbers.")
    for name, value in () if values is None else values.items():
        name = str(name) if is_id(name) else name
        if name not in found:
            terminal(network, name)
        found[name] = checks.number(value, f"The {what} at {show(name)}", minimum=minimum)
    return np.array(list(found.values()), dtype=float)


def as_decision(network: Network, extension: Mapping[str, float] | Plan | None) -> Floats:
    if isinstance(extension, Plan):
        if None not in (extension.unit, network.flow_unit) and extension.unit != network.flow_unit:
            raise InputError(
                f"The plan is in {extension.unit}, and {network.name} in {network.flow_unit}. "
                "Read the network with that unit."
            )
        extension = extension.extension
    decision = by_terminal(network, extension, "extension")
    if decision.any():
        refuse_cut_off(network, nonzero_by_name(network, decision), "new capacity")
    return decision


def nonzero_by_name(network: Network, decision: Floats) -> dict[str, float]:
    names = network.entries + network.exits
    return {name: value for name, value in zip(names, decision.tolist(), strict=True) if value}
