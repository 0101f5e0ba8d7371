"""Other starts, for a search that may have ended in the wrong hollow.

An entry's new capacity does harm only until that entry can supply everything, and is free from
there on. A climb from zero does not pay that price. Or it does, where the exits would have gained
more without that entry. So the rivals start with some entries at their limits, and hold the others
back. All take a few steps, and the better ones go on freely.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..core.arrays import Flags, Floats
from .gradient import Ascent
from .line import advance
from .task import E, Point, Surface

_MOST_STARTS = 15
_STEPS = 2, 4, 8  # of each heat
_FINALISTS = 5, 3, 1  # that go on after it
_FREE_HEAT = 2
_BETTER = 1e-3  # of the total


class _Within(Surface[E]):
    """The same surface in a smaller box."""

    def __init__(self, whole: Surface[E], upper: Floats) -> None:
        self.goal, self._whole = replace(whole.goal, upper=upper), whole

    def at(self, x: Floats) -> Point[E]:
        return self._whole.at(x)

    def current(self, point: Point[E]) -> Point[E]:
        return self._whole.current(point)


def best_ascent(first: Ascent[E], surface: Surface[E], start: Point[E], among: Flags) -> Ascent[E]:
    """`first` has run from `start`. The rivals raise some of the coordinates `among` at once."""
    goal = surface.goal
    rivals, free = [], among & (goal.weights >= 0) & (goal.upper > start.x)
    for raised in _subsets(free):
        anchor = surface.at(np.where(raised, goal.upper, start.x))
        if not anchor.feasible:
            anchor = advance(surface, start, raised.astype(float), goal.scale)[0]
        rivals.append(
            Ascent(_Within(surface, np.where(free & ~raised, start.x, goal.upper)), anchor)
        )
    for heat, (steps, kept) in enumerate(zip(_STEPS, _FINALISTS, strict=True)):
        for rival in rivals:
            if heat == _FREE_HEAT:
                rival.widen(surface)
            (rival.resume if heat else rival.run)(steps)
        rivals = sorted(rivals, key=lambda rival: -rival.worth)[:kept]
    for rival in rivals:
        rival.resume()
    bar = first.worth + _BETTER * abs(first.worth)
    return next((rival for rival in rivals if rival.worth > bar), first)


def _subsets(free: Flags) -> Iterator[Flags]:
    """All of them first, then each alone, all but one, each two, and so on."""
    places = np.flatnonzero(free).tolist()
    sizes = sorted(range(1, len(places) + 1), key=lambda n: (min(n, len(places) - n), n))
    chosen = (subset for size in sizes for subset in combinations(places, size))
    for _, subset in zip(range(_MOST_STARTS), chosen, strict=False):
        yield np.isin(np.arange(len(free)), subset)
