"""Carries pressure bounds through a mesh's forest to the nodes of each block."""

from __future__ import annotations

import numpy as np

from .....core.arrays import Floats, Indices
from ....topology.forest import Forest


def bounds_from_outside(
    forest: Forest,
    own: Floats,
    up: Floats,
    down: Floats,
    block_drops: list[Floats],
    gains: tuple[Floats, Floats] | None,
) -> list[Floats]:
    """For each node of each block, the tightest upper bound that reaches it from outside.

    Arrays have sample loads in their last axis. Each node keeps its two tightest arrivals, so that
    the one from a given side can be left out. `gains` has each arc's factors for this kind of bound
    and for the other kind, on their way up.
    """
    parent, block_of = forest.nodes["parent"].tolist(), forest.nodes["block"].tolist()
    best = np.repeat(own[:, None], up.shape[1], axis=1)
    second = np.full_like(best, np.inf)

    def arrive(node: int | Indices, bound: Floats) -> None:
        second[node] = np.minimum(second[node], np.maximum(best[node], bound))
        best[node] = np.minimum(best[node], bound)

    def without(node: int, bound: Floats) -> Floats:
        return np.asarray(np.where(best[node] == bound, second[node], best[node]))

    members = [block.members[1:].astype(np.intp) for block in forest.blocks]
    steps = [
        i for i, b in enumerate(block_of) if parent[i] >= 0 and (b < 0 or i == members[b].max())
    ]
    sent = {}
    for i in steps:
        if (b := block_of[i]) < 0:
            sent[i] = (best[i] - up[i]) * gains[0][i] if gains else best[i] - up[i]
        else:
            sent[i] = (best[members[b]] + block_drops[b][:, 1:]).min(axis=(0, 1))
        arrive(parent[i], sent[i])
    outside = {}
    for i in reversed(steps):
        from_parent = without(parent[i], sent[i])
        if (b := block_of[i]) < 0:
            arrive(i, (from_parent / gains[1][i] if gains else from_parent) - down[i])
            continue
        outside[b] = np.vstack([from_parent, best[members[b]]])
        at_port = outside[b] + block_drops[b]
        lowest, next_lowest = np.partition(at_port, 1, axis=1)[:, :2].transpose(1, 0, 2)[:, :, None]
        from_others = np.where(at_port == lowest, next_lowest, lowest) - block_drops[b]
        arrive(members[b], from_others.min(axis=0)[1:])
    return [outside[b] for b in range(len(members))]
