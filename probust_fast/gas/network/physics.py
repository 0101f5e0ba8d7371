"""From the data of a pipe and its gas to the resistance Φ. All in SI units, unless one is named."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError

GAS_CONSTANT = 8314.462618  # J / (kmol K)
GRAVITY = 9.80665
BAR = 1e5
ATMOSPHERE = 1.01325  # bar
ZERO_CELSIUS = 273.15

_NATURAL = 178.0, 250.0  # the pseudocritical temperatures that Papay's formula is for
_METHANE, _HYDROGEN = (190.56, 16.043), (33.19, 2.016)  # that temperature, and the molar mass
_IDLE_REYNOLDS, _LEAST_REYNOLDS = 4000.0, 10.0


@dataclass(frozen=True)
class Gas:
    molar_mass: float  # kg / kmol
    temperature: float
    critical_pressure: float
    critical_temperature: float
    norm_density: float

    def compressibility(self, pressure: float) -> float:
        """Papay's formula for natural gas. A lighter one is taken for methane with hydrogen."""
        if not _NATURAL[0] <= self.critical_temperature <= _NATURAL[1]:
            return _blend(self._hydrogen(), self.temperature, round(pressure, -3))
        p, t = pressure / self.critical_pressure, self.temperature / self.critical_temperature
        return 1 - 3.52 * p * math.exp(-2.26 * t) + 0.274 * p * p * math.exp(-1.878 * t)

    def _hydrogen(self) -> float:
        """Its share of the moles, which the molar mass must bear out."""
        share = (_METHANE[0] - self.critical_temperature) / (_METHANE[0] - _HYDROGEN[0])
        expected = _METHANE[1] + min(share, 1) * (_HYDROGEN[1] - _METHANE[1])
        if share < 0 or not 0.8 * expected < self.molar_mass < 1.2 * expected + 1:
            raise InputError(
                f"A gas with a pseudocritical temperature of {self.critical_temperature:g} K and a "
                f"molar mass of {self.molar_mass:g} kg/kmol is out of range for the "
                "compressibility of natural gas, hydrogen and their blends. Check the gas data, "
                "or give the resistances in a case file."
            )
        return min(share, 1.0)

    def squared_sound_speed(self, pressure: float) -> float:
        """a² = R_s T z"""
        return GAS_CONSTANT / self.molar_mass * self.temperature * self.compressibility(pressure)


@lru_cache(maxsize=4096)
def _blend(hydrogen: float, temperature: float, pressure: float) -> float:
    import CoolProp

    is_pure = hydrogen > 0.999
    state = CoolProp.AbstractState("HEOS", "Hydrogen" if is_pure else "Hydrogen&Methane")
    try:
        state.set_mole_fractions([1.0] if is_pure else [hydrogen, 1 - hydrogen])
        state.specify_phase(CoolProp.iphase_gas)
        state.update(CoolProp.PT_INPUTS, max(pressure, 1e3), temperature)
        return float(state.compressibility_factor())
    except ValueError:
        raise InputError(
            f"The gas is out of range at {pressure / BAR:g} bar and {temperature:g} K. "
            "Check the pressure bounds and the gas data."
        ) from None


def air_pressure(height: float) -> float:
    """In bar, by the standard atmosphere."""
    return float(ATMOSPHERE * max(1 - 0.0065 * max(height, -1e5) / 288.15, 0) ** 5.255)


def friction_factor(diameter: float, roughness: float) -> float:
    """Nikuradse's law for rough pipes."""
    return (2 * math.log10(diameter / roughness) + 1.138) ** -2


def colebrook(reynolds: Floats, roughness: Floats) -> Floats:
    """The friction factor, by the relative roughness. An idle pipe counts as just turbulent."""
    reynolds = np.where(reynolds < 0.1, _IDLE_REYNOLDS, np.maximum(reynolds, _LEAST_REYNOLDS))
    root = np.ones_like(reynolds)  # λ^(-1/2), which Newton's method reaches from below
    for _ in range(12):
        inner = roughness / 3.71 + 2.51 * root / reynolds
        root -= (root + 2 * np.log10(inner)) / (1 + 2 / math.log(10) * 2.51 / reynolds / inner)
    return root**-2


def resistance(drag: float, diameter: float, squared_sound_speed: float) -> float:
    """Φ in bar² / (kg/s)². A pipe's drag is λL/D."""
    return (4 / math.pi) ** 2 * drag * squared_sound_speed / diameter**4 / BAR**2
