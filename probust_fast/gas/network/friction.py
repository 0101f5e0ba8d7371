"""Pipes whose resistance depends on their flow and their pressure, and the law by which it does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.checks import listing
from ...core.notices import Notice, warn
from . import physics
from .elements import Arc

MOST_SECTIONS = 10**6

_PIECES = 8  # more sections than these change z by under 0.01 %


class Pipe(NamedTuple):
    """In SI units. An arc follows these data only while it has this `resistance`.

    So one that a user has given another keeps it.
    """

    length: float = 0.0
    diameter: float = 1.0
    roughness: float = 0.0
    loss: float = 0.0  # a coefficient, for all of its length
    temperature: float = physics.ZERO_CELSIUS
    viscosity: float = 1e-5
    sections: int = 1  # each has the z of its mean pressure
    parallel: int = 1
    resistance: float = 0.0


@dataclass(frozen=True)
class Friction:
    """What a network's resistances were computed from."""

    pipes: Mapping[str, Pipe] = field(hash=False)  # by arc
    compressibility: tuple[tuple[float, float], ...]  # z by rising pressure, in bar
    pumps: tuple[str, ...] = ()  # compressors whose ratio holds at one flow alone

    def pump_warnings(self, arcs: Iterable[Arc]) -> tuple[Notice, ...]:
        if not (pumps := [a.id for a in arcs if a.id in self.pumps and a.is_active_station]):
            return ()
        return warn(
            "simplified-elements",
            "A pump is a compressor, limited to its ratio at the net's own flows. At larger flows "
            f"the answer is too optimistic. That concerns {listing(pumps)}.",
        )

    def spread(self, highest: float) -> float:
        """By how much z can differ between two pressures up to this one."""
        pressures, z = np.transpose(self.compressibility)
        found = np.append(z[pressures < highest], np.interp([0, highest], pressures, z))
        return float(found.max() / found.min() - 1)

    def scaled(self, factor: float) -> Friction:
        """For arcs whose resistances are multiplied by it."""
        pipes = {n: p._replace(resistance=p.resistance * factor) for n, p in self.pipes.items()}
        return replace(self, pipes=pipes)

    def doubled(self, name: str, factor: float) -> Friction:
        """For an arc that gets a twin, and whose resistance is multiplied by `factor`."""
        if (pipe := self.pipes.get(name)) is None:
            return self
        both = pipe._replace(parallel=2 * pipe.parallel, resistance=factor * pipe.resistance)
        return replace(self, pipes={**self.pipes, name: both})


class Law:
    """For many pipes at once. Flows are in kg/s, and pressures in bar."""

    def __init__(
        self, pipes: Sequence[Pipe], compressibility: Sequence[tuple[float, float]], density: float
    ) -> None:
        columns = np.array(pipes, float).reshape(-1, len(Pipe._fields)).T
        length, diameter, roughness, self._loss, temperature, viscosity = columns[:6]
        sections, parallel = np.minimum(columns[6], _PIECES), columns[7]
        self._slenderness, self._roughness = length / diameter, roughness / diameter
        self._reynolds = 4 / (np.pi * diameter * viscosity * parallel)  # for 1 kg/s
        self._unit = physics.resistance(1.0, 1.0, 1.0) / (diameter**2 * parallel) ** 2
        normal = physics.ATMOSPHERE * physics.BAR / (density * physics.ZERO_CELSIUS)
        self._ideal, self._table = normal * temperature, np.array(compressibility).T
        self._cuts = np.minimum(np.arange(sections.max(initial=1) + 1)[:, None] / sections, 1)

    def squared_speed(self, at_source: Floats, at_target: Floats) -> Floats:
        """a² = R_s T z, from the squared pressures at the ends."""
        first, last = np.maximum(at_source, 1e-12), np.maximum(at_target, 1e-12)
        pressures = np.sqrt(first * (1 - self._cuts) + last * self._cuts)
        high, low = pressures[:-1], pressures[1:]
        means = 2 / 3 * (high + low - high * low / (high + low))
        shares = self._cuts[1:] - self._cuts[:-1]
        return np.asarray(self._ideal / (shares / np.interp(means, *self._table)).sum(axis=0))

    def resistances(self, flows: Floats, squared_speed: Floats) -> Floats:
        friction = physics.colebrook(self._reynolds * np.abs(flows), self._roughness)
        return np.asarray(self._unit * (friction * self._slenderness + self._loss) * squared_speed)
