"""A network, and what goes with it, in another unit of flow."""

from __future__ import annotations

from dataclasses import replace

from ...core.checks import show
from ...core.errors import InputError
from .network import Network
from .units import Gas, Unit, factor, parse_unit, rate


def gas_of(network: Network) -> Gas:
    return Gas(network.density, network.calorific_value)


def into_network(unit: Unit, network: Network, purpose: str) -> float:
    own = parse_unit(network.flow_unit)
    if own is None or not own.is_rate:
        stated = f"the unit {show(network.flow_unit)}" if network.flow_unit else "no unit of flow"
        raise InputError(
            f"{purpose} needs the network's unit, and {network.name} has {stated}. "
            'Give it a flow_unit, such as "m3/h".'
        )
    return factor(unit, own, gas_of(network), purpose)


def gas_settings(network: Network) -> dict[str, float]:
    """What ties its unit to a volume, so that a stored plan keeps its meaning."""
    unit, gas = parse_unit(network.flow_unit), gas_of(network)._asdict()
    key = {"mass": "density", "energy": "calorific_value"}.get(unit.kind if unit else "")
    return {key: gas[key]} if key and gas[key] else {}


def has_unit(network: Network) -> bool:
    return parse_unit(network.flow_unit) is not None


def in_unit(network: Network, unit: str) -> tuple[Network, float]:
    """And the factor that its flows were multiplied by."""
    size = into_network(rate(unit, "The unit"), network, f"The unit {unit}")

    def scaled(flow: float | None) -> float | None:
        return None if flow is None else flow / size

    nodes = (
        replace(n, capacity=scaled(n.capacity), feed_in=n.feed_in / size) for n in network.nodes
    )
    arcs = (
        replace(
            a,
            resistance=a.resistance * size**2,
            flow_min=scaled(a.flow_min),
            flow_max=scaled(a.flow_max),
        )
        for a in network.arcs
    )
    flows = network.own_flows and {name: flow / size for name, flow in network.own_flows.items()}
    changes = {"nodes": tuple(nodes), "arcs": tuple(arcs), "flow_unit": unit, "own_flows": flows}
    friction = network.friction and network.friction.scaled(size**2)
    return replace(network, friction=friction, **changes), 1 / size  # type: ignore[arg-type]
