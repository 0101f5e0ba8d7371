"""What follows for a network when the user gives another density or calorific value."""

from dataclasses import replace

from ...core import checks
from ...core.notices import Notice, option, warn
from ...gas.network.conversion import gas_of
from ...gas.network.network import Network
from ...gas.network.units import Gas, parse_unit

RICHEST_NATURAL_GAS = 15.0  # kWh/m³


def given_gas(density: float | None, calorific_value: float | None) -> Gas:
    values = {"density": density, "calorific value": calorific_value}
    return Gas(*(v if v is None else checks.positive(v, f"The {k}") for k, v in values.items()))


def with_gas(network: Network, given: Gas) -> Network:
    changes = {key: value for key, value in given._asdict().items() if value is not None}
    warnings = network.warnings
    if (value := given.calorific_value or 0) > RICHEST_NATURAL_GAS:
        warnings += warn(
            "suspicious-unit",
            f"{option('calorific_value', value)} is in kWh/m³, and higher than any natural gas. "
            f"If it is in MJ/m³, give {value / 3.6:.4g}.",
        )
    return replace(network, **changes, warnings=warnings) if changes else network


def at_density(network: Network, density: float | None) -> Network:
    """For resistances that follow from the pipes' sizes, with flows by volume."""
    if density is None or not network.density:
        return network
    scale = (density / network.density) ** 2
    arcs = (replace(arc, resistance=scale * arc.resistance) for arc in network.arcs)
    return replace(network, arcs=tuple(arcs))


def with_case_warnings(network: Network, given: Gas) -> Network:
    """Pipes whose sizes a case has kept are fitted anew."""
    sized = network.friction.pipes if network.friction else {}
    if not any(given) or all(arc.id in sized for arc in network.arcs if arc.resistance):
        return network
    remarks = kept_resistances(network.name, network.flow_unit, gas_of(network), given)
    return replace(network, warnings=network.warnings + remarks)


def kept_resistances(name: str, unit: str | None, own: Gas, given: Gas) -> tuple[Notice, ...]:
    """Those that a file gives as numbers hold for its own gas, unless flows are by mass."""
    kind = found.kind if (found := parse_unit(unit)) else None
    keys = {"volume": Gas._fields[:1], "energy": Gas._fields}.get(kind or "", ())
    for key in keys:
        old, new = getattr(own, key), getattr(given, key)
        if old and new and abs(new / old - 1) > 1e-3:
            is_worse = (new > old) == (key == "density")
            return warn(
                "resistances-of-other-gas",
                f"{name} gives its resistances as numbers, for a {key.replace('_', ' ')} of "
                f"{old:g}. They stay so with {option(key, new)}, and the pipes then carry "
                f"{'less' if is_worse else 'more'} than it seems. Start from the pipes' sizes.",
            )
    return ()
