"""The sheet `gas` of a network's workbook."""

from collections.abc import Mapping

from ...core import checks
from ...core.checks import listing, show
from ...core.errors import InputError
from ...core.notices import Notice, warn
from ...gas.network import physics
from ...gas.network.units import Gas, per_volume
from .other_gas import RICHEST_NATURAL_GAS

TYPICAL = {  # in its usual unit
    "molar_mass": ("kg/kmol", 18.0),
    "temperature": ("°C", 10.0),
    "pseudocritical_pressure": ("bar", 46.0),
    "pseudocritical_temperature": ("K", 195.0),
    "density": ("kg/m3", 0.8),
    "calorific_value": ("kWh/m3", 11.2),
}
_POSSIBLE = {  # for any fuel gas, so that a figure outside is in another unit
    "molar_mass": (1.0, 100.0),
    "temperature": (-73.0, 150.0),
    "pseudocritical_pressure": (5.0, 150.0),
    "pseudocritical_temperature": (20.0, 500.0),
    "density": (0.05, 5.0),
    "calorific_value": (0.1, 38.0),
}
_SIZES = {
    "molar_mass": {"kg/kmol": 1.0, "g/mol": 1.0, "kg/mol": 1e3},
    "pseudocritical_pressure": {"bar": 1.0, "bara": 1.0, "mpa": 10.0, "kpa": 1e-2, "pa": 1e-5},
}
_TO_KELVIN = {"k": (1.0, 0.0), "c": (1.0, physics.ZERO_CELSIUS), "f": (1 / 1.8, 459.67 / 1.8)}


def gas_from_sheet(
    cells: Mapping[str, float], units: Mapping[str, str], given: Gas, is_needed: bool
) -> tuple[physics.Gas, Gas, tuple[Notice, ...]]:
    """What the user has `given` stands in place of the sheet's cells."""
    flags = {key: value for key, value in given._asdict().items() if value is not None}
    known = {k: _converted(k, v, units.get(k)) for k, v in cells.items() if k not in flags} | flags
    values = {key: known.get(key, typical) for key, (_, typical) in TYPICAL.items()}
    molar_mass, celsius, pressure, critical, density, _ = values.values()
    warnings: tuple[Notice, ...] = ()
    if is_needed and (missing := [key for key in [*values][:-1] if key not in known]):
        text = f"A typical natural gas stands in for {listing(missing, 5)}. Add the sheet 'gas'."
        warnings = warn("assumed-gas", text)
    kelvin = celsius + physics.ZERO_CELSIUS
    gas = physics.Gas(molar_mass, kelvin, pressure * physics.BAR, critical, density)
    by_volume = Gas(density if is_needed else known.get("density"), known.get("calorific_value"))
    return gas, by_volume, warnings


def _converted(key: str, value: float, unit: str | None) -> float:
    usual, (least, most) = TYPICAL[key][0], _POSSIBLE[key]
    if unit is None and key == "temperature" and value > most:
        unit = "K"
    if unit is None and key == "calorific_value":
        most = RICHEST_NATURAL_GAS  # a higher figure may be in MJ/m³
    found = value if unit in (None, usual) else _in_usual_unit(key, value, unit or usual)
    if not least <= found <= most:
        raise InputError(
            f"The {key} in the sheet 'gas' is {value:g} {unit or usual}, which no gas has. "
            f"Give it from {least:g} to {most:g} {usual}, or name its unit in the heading."
        )
    return checks.number(found, f"The {key} in the sheet 'gas'")


def _in_usual_unit(key: str, value: float, unit: str) -> float:
    spelt = unit.lower().replace(" ", "")
    if "temperature" in key:
        letter = spelt.removeprefix("deg").lstrip("°ºo")
        names = {"kelvin": "k", "celsius": "c", "fahrenheit": "f"}
        if scale := _TO_KELVIN.get(names.get(letter, letter)):
            return value * scale[0] + scale[1] - physics.ZERO_CELSIUS * (key == "temperature")
    kind = {"density": "mass", "calorific_value": "energy"}.get(key)
    if size := per_volume(unit, kind) if kind else _SIZES.get(key, {}).get(spelt):
        return value * size
    raise InputError(
        f"The sheet 'gas' has its {key} in {show(unit)}. Give it in {TYPICAL[key][0]}."
    )
