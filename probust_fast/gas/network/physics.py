"""From the data of a pipe and its gas to the resistance Φ. All in SI units."""

from __future__ import annotations

import math
from dataclasses import dataclass

GAS_CONSTANT = 8314.462618  # J / (kmol K)
BAR = 1e5


@dataclass(frozen=True)
class Gas:
    molar_mass: float  # kg / kmol
    temperature: float
    critical_pressure: float
    critical_temperature: float
    norm_density: float

    def compressibility(self, pressure: float) -> float:
        """Papay's formula."""
        p, t = pressure / self.critical_pressure, self.temperature / self.critical_temperature
        return 1 - 3.52 * p * math.exp(-2.26 * t) + 0.274 * p * p * math.exp(-1.878 * t)

    def squared_sound_speed(self, pressure: float) -> float:
        """a² = R_s T z"""
        return GAS_CONSTANT / self.molar_mass * self.temperature * self.compressibility(pressure)


def friction_factor(diameter: float, roughness: float) -> float:
    """Nikuradse's law for rough pipes."""
    return (2 * math.log10(diameter / roughness) + 1.138) ** -2


def resistance(drag: float, diameter: float, squared_sound_speed: float) -> float:
    """Φ in bar² / (kg/s)². A pipe's drag is λL/D."""
    return (4 / math.pi) ** 2 * drag * squared_sound_speed / diameter**4 / BAR**2
