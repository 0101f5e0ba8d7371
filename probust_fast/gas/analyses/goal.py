"""Turns the options of `GasProblem.maximize` into a goal for the optimisers."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ... import checks
from ...arrays import Flags
from ...errors import InputError
from ...optimize.task import Goal
from ..loads.model import Loads
from ..network.extension import by_terminal
from ..network.in_use import cut_off
from ..network.network import Network

PLACES = ("exits", "entries", "both")


def decided_terminals(network: Network, at: str) -> Flags:
    checks.choice(at, PLACES, "The place to extend")
    sizes = [len(network.entries), len(network.exits)]
    decided = np.repeat([at != "exits", at != "entries"], sizes)  # (12), (26) or (11)
    if not decided.any():
        raise InputError(f"There is nothing to extend at {at} in {network.name}. Add such nodes.")
    return decided


def capacity_goal(
    network: Network,
    loads: Loads,
    level: float,
    decided: Flags,
    weights: Mapping[str, float] | None,
    max_extension: float | Mapping[str, float] | None,
) -> Goal:
    level = checks.level(level)
    worth = by_terminal(network, weights, "weight", default=1.0, minimum=-checks.LARGEST)
    default_limit = sum(network.node(name).limit for name in network.exits)
    if max_extension is None or hasattr(max_extension, "items"):
        upper = by_terminal(network, max_extension, "max_extension", default=default_limit)  # type: ignore[arg-type]
    else:
        upper = np.full(len(worth), checks.number(max_extension, "The max_extension", minimum=0))
    lonely = cut_off(network)
    upper[[name in lonely for name in network.entries + network.exits]] = 0
    if math.inf in upper[decided]:
        raise InputError(
            f"The exits of {network.name} have unlimited capacity, so an extension has no default "
            "limit. Give one with max_extension (--max-extension)."
        )
    upper = upper[decided]
    sizes = np.maximum(loads.mean, 0) + np.linalg.norm(loads.factor, axis=1)
    typical = 0.1 * float(sizes.mean()) if sizes.any() else 1e-6 * float(upper.max())
    scale = min(typical, float(upper.max())) or 1.0
    is_entry = np.arange(len(decided)) < len(network.entries)
    return Goal(level, worth[decided], np.zeros(len(upper)), upper, scale, is_entry[decided])
