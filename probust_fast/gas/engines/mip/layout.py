"""Builds the MIP's matrices from a forest."""

import numpy as np

from ...topology.forest import Forest
from ..kernel.tree.pairs import open_pairs
from .system import System


def build_system(forest: Forest) -> System:
    nodes, count = forest.nodes, len(forest.nodes)
    index = np.arange(count)
    subtree = ((nodes["first"][:, None] <= index) & (index <= index[:, None])).astype(float)
    bridges = np.flatnonzero((nodes["parent"] >= 0) & (nodes["block"] < 0))
    serves, roots = [subtree[bridges]], [nodes["root"][bridges]]
    resistance, blocks = [nodes["resistance"][bridges]], []
    for block in forest.blocks:
        beyond, loops = block.cycles.matrices()
        serves.append(beyond @ subtree[block.members[1:]])
        resistance.append(block.cycles.resistance[1:])
        roots.append(np.full(len(loops), block.root))
        blocks.append(loops)

    all_serves = np.concatenate(serves)
    all_loops = np.zeros((len(all_serves), sum(loops.shape[1] for loops in blocks)))
    row = len(bridges)
    chords: list[int] = []
    for loops in blocks:
        arcs, cycles = loops.shape
        all_loops[row : row + arcs, len(chords) : len(chords) + cycles] = loops
        row += arcs
        chords += range(row - cycles, row)
    pairs = np.array(open_pairs(forest), dtype=np.intp).reshape(-1, 3)[:, :2]
    high, low = pairs.T
    return System(
        resistance=np.concatenate(resistance),
        serves=all_serves,
        opposite=subtree[np.concatenate(roots)] - all_serves,
        loops=all_loops,
        chords=np.array(chords, dtype=np.intp),
        components=subtree[nodes["parent"] < 0],
        pairs=pairs,
        paths=(all_serves[:, low] - all_serves[:, high]).T,
        allowed=nodes["top"][high] - nodes["bottom"][low],
    )
