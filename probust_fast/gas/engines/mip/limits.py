"""Where a ray ends at the latest: Lemma 1 of the paper, and the entries' supply."""

import numpy as np

from ....core.arrays import Floats
from ...topology.grid import Grid


def implicit_load_bounds(grid: Grid, exits: list[str]) -> tuple[Floats, Floats, Floats]:
    """Lemma 1: the pressure bounds limit what the arcs can bring to a site without entries.

    Returns which exits lie at each such site, and the least and the most that they can take.
    """
    sites = {number: site for number, site in grid.sites.items() if site.exits and not site.entries}
    rows = {name: index for index, name in enumerate(exits)}
    members, limits = np.zeros((len(sites), len(exits))), np.zeros((len(sites), 2))
    for index, (number, site) in enumerate(sites.items()):
        members[index, [rows[name] for name in site.exits]] = 1
        for other, link in grid.links_at(number):
            there = grid.sites[other]
            drops = np.array([there.bottom - site.top, there.top - site.bottom])
            if link.station:
                limits[index] += [-np.inf, np.inf]
            else:
                limits[index] += np.sign(drops) * np.sqrt(np.abs(drops) / link.resistance)  # (34)
    return members, limits[:, 0], limits[:, 1]  # the sums of (UB), Lemma 1


def first_negative(knots: Floats, values: Floats) -> float:
    """Where any column, linear between the knots, first falls below zero; else the last knot."""
    rows = np.flatnonzero((values < 0).any(axis=1))
    if not len(rows) or rows[0] == 0:
        return float(knots[0] if len(rows) else knots[-1])
    before, after = values[rows[0] - 1], values[rows[0]]
    share = (before[after < 0] / (before[after < 0] - after[after < 0])).min()
    return float(knots[rows[0] - 1] + share * (knots[rows[0]] - knots[rows[0] - 1]))
