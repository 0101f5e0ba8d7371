"""A rough pipe's resistance from its sizes, between the bounds of its ends."""

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...gas.network import physics
from ...gas.network.elements import Node


def squared_sound_speed(gas: physics.Gas, nodes: list[Node]) -> float:
    middle = (min(n.pressure_min for n in nodes) + max(n.pressure_max for n in nodes)) / 2
    squared = gas.squared_sound_speed(middle * physics.BAR)
    if not 0 < squared < checks.LARGEST:
        raise InputError(
            f"The gas has no speed of sound at {middle:g} bar, near node {show(nodes[0].id)}. "
            "Check the pressure bounds and the sources' gas data."
        )
    return squared


def pipe_resistance(
    length: float, diameter: float, roughness: float, ends: list[Node], gas: physics.Gas, of: str
) -> float:
    """For flows in kg/s. The sizes are in m."""
    checks.number(length, f"The length {of}", minimum=0)
    checks.number(diameter, f"The diameter {of}", minimum=1e-6)
    if not 0 < roughness < diameter:
        raise InputError(
            f"The roughness {of} is {roughness:g} m. "
            f"Give one above 0 and below the diameter, {diameter:g} m."
        )
    drag = physics.friction_factor(diameter, roughness) * length / diameter
    return physics.resistance(drag, diameter, squared_sound_speed(gas, ends))
