"""Bounds on the flows over a stretch, from conservation and the cycles alone.

They must not come from the pressure bounds, which would cut off just the nominations that violate.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from .spline import signed_square
from .system import Stretch, System

_ROUNDS = 5
_GRID = np.linspace(0, 1, 33)[:, None]


class Bounds(NamedTuple):
    low: Floats  # [arc]
    high: Floats
    supply_limit: Floats  # [node]: what it can supply, or leave unused of its extension
    least: Floats  # [pair]: its violation
    most: Floats


def bound_stretch(system: System, stretch: Stretch, epsilon: float) -> Bounds:
    needed = (stretch.demand @ system.components.T).max(axis=0) @ system.components
    supply = np.minimum(stretch.supply, np.maximum(needed, 0))

    def largest(source: Floats, target: Floats) -> Floats:
        spare = source @ supply - (stretch.loads @ source.T).min(axis=0)
        return np.asarray(np.minimum(spare, (stretch.demand @ target.T).max(axis=0)))

    low, high = -largest(system.serves, system.opposite), largest(system.opposite, system.serves)
    if len(system.chords):
        low, high = _around_cycles(system, low, high, stretch.largest_flow, epsilon)
    slack = epsilon * (system.resistance > 0)
    smallest = system.resistance * signed_square(low) - slack  # (34), less ε
    greatest = system.resistance * signed_square(high) + slack  # (34), plus ε
    forwards, backwards = np.maximum(system.paths, 0), np.maximum(-system.paths, 0)
    return Bounds(
        low,
        high,
        supply + stretch.extension,
        forwards @ smallest - backwards @ greatest - system.allowed,
        forwards @ greatest - backwards @ smallest - system.allowed,
    )


def _around_cycles(
    system: System, carried_low: Floats, carried_high: Floats, total: float, epsilon: float
) -> tuple[Floats, Floats]:
    """The drops around a cycle sum to zero, and grow with its flow. That bounds the flow."""
    arc, cycle = np.nonzero(system.loops)
    sign, phi = system.loops[arc, cycle], system.resistance[arc]
    member = (cycle[:, None] == np.arange(len(system.chords))).astype(float)
    slack = epsilon * member.sum(axis=0)
    along, against = np.maximum(system.loops, 0), np.maximum(-system.loops, 0)
    z_low, z_high = np.full((2, len(system.chords)), [[-total], [total]])

    def flows() -> tuple[Floats, Floats]:
        return (
            carried_low + along @ z_low - against @ z_high,
            carried_high + along @ z_high - against @ z_low,
        )

    def last_balanced(others: Floats, start: Floats, end: Floats) -> Floats:
        """A z beyond which the drops exceed the slack, even with all other flows at their least."""
        for _ in range(2):
            trial = start + _GRID * (end - start)
            passed = ((phi * signed_square(others + trial[:, cycle])) @ member <= slack).sum(axis=0)
            start, end = (
                start + _GRID[np.clip(passed + shift, 0, len(_GRID) - 1), 0] * (end - start)
                for shift in (-1, 0)
            )
        return end

    for _ in range(_ROUNDS if len(np.unique(arc)) < len(arc) else 1):
        low, high = flows()
        least = np.where(sign > 0, low[arc], -high[arc]) - z_low[cycle]
        most = np.where(sign > 0, high[arc], -low[arc]) - z_high[cycle]
        z_low, z_high = -last_balanced(-most, -z_high, -z_low), last_balanced(least, z_low, z_high)

    low, high = (np.clip(bound, -total, total) for bound in flows())
    # An arc's drop is also what the rest of a cycle leaves for it.
    for _ in range(2):
        least = phi * signed_square(np.where(sign > 0, low[arc], -high[arc]))
        most = phi * signed_square(np.where(sign > 0, high[arc], -low[arc]))
        ends = [least - (least @ member - slack)[cycle], most - (most @ member + slack)[cycle]]
        above, below = np.sign(ends) * np.sqrt(np.abs(ends) / phi)
        np.minimum.at(high, arc, np.where(sign > 0, above, -below))
        np.maximum.at(low, arc, np.where(sign > 0, below, -above))
    return low, high
