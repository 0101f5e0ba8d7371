"""Budgets for a large forest, which keep its memory linear in its nodes.

A pilot asks for the margin at many points, and each point has a load at every exit. It also starts
a search on every arc, and each step of one visits every node.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Indices, Records
from ....estimators.vectors import unit
from ....sampling.settings import DEFAULT_RAYS
from .rotation import subtree_sums

_BATCH_VALUES, _FEWEST_ROWS = 2**22, 8
_STEP_VALUES = 2**24  # starts times nodes: a tenth of a second
_ALIKE = 0.999  # a cosine
_BLOCK = 256
_HUGE, _HUGE_LINES = 2**15, 2**10  # terminals, and their samples


def default_lines(terminals: int) -> int:
    """So that an estimate takes seconds. Checkpoints of smaller ones need the usual count."""
    return _HUGE_LINES if terminals > _HUGE else DEFAULT_RAYS


def in_batches(function: Callable[[slice], Floats], rows: int, width: int) -> Floats:
    """For a function whose rows each need `width` values on the way."""
    step = max(_BATCH_VALUES // width // _FEWEST_ROWS, 1) * _FEWEST_ROWS
    return np.concatenate([function(slice(i, i + step)) for i in range(0, max(rows, 1), step)])


class Thinned(NamedTuple):
    kept: Indices  # of the starts
    guesses: Floats  # directions that stand for the others


def thinned(starts: Floats, ways: Floats, nodes: Records, mean: Floats, flows: Floats) -> Thinned:
    """Where there are too many, one start for each direction. Loads of low rank have few.

    A start that is dropped may lead to another pair than the one that stands for it. So its own
    direction is guessed too, and that in which the drop from the root to its arc grows.
    """
    if len(starts) * len(nodes) <= _STEP_VALUES:
        return Thinned(np.arange(len(starts)), starts[:0])
    is_kept = _unlike(starts)
    node, is_up = np.divmod(ways[~is_kept & (ways < 2 * len(nodes))].astype(np.intp), 2)
    drops = _drop_slopes(nodes, mean, flows)[node] * (1 - 2 * is_up)[:, None]
    guesses = np.vstack([drops, starts[~is_kept]])
    return Thinned(np.flatnonzero(is_kept), unit(guesses[_unlike(guesses)]))


def _unlike(vectors: Floats) -> Flags:
    """Each of the others has nearly the direction of one of these, or is 0 like one of these."""
    directions, kept = unit(vectors), np.zeros(len(vectors), bool)
    directions = np.column_stack([directions, ~directions.any(axis=1)])
    known = directions[:0]
    for first in range(0, len(kept), _BLOCK):
        block = directions[first : first + _BLOCK]
        is_new = np.asarray((block @ known.T < _ALIKE).all(axis=1))
        for row in np.flatnonzero(is_new):
            if is_new[row]:
                is_new[row + 1 :] &= block[row + 1 :] @ block[row] < _ALIKE
        kept[first : first + _BLOCK], known = is_new, np.vstack([known, block[is_new]])
    return kept


def _drop_slopes(nodes: Records, mean: Floats, flows: Floats) -> Floats:
    """By node, at the mean loads. Each arc adds to its subtree, which is a run in post-order."""
    own = nodes["resistance"][:, None] * np.abs(subtree_sums(nodes, mean[:, None])) * flows
    steps = np.vstack([0 * own[:1], -own])
    np.add.at(steps, nodes["first"], own)
    return np.asarray(steps.cumsum(axis=0)[:-1])
