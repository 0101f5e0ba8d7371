"""The pairs of a forest with one entry a tree, for the kernel that solves each as a quadratic."""

import numpy as np

from .....core.arrays import Floats, Records
from ....topology.forest import COVER, PAIR, Forest

# A pair costs a few operations and a node of the general scan some dozens, so up to this many
# pairs a node, listing them is faster.
_PAIRS_PER_NODE = 12


def list_pairs(forest: Forest, mean: Floats, factor: Floats) -> Records | None:
    """The pairs that can bind, the tightest first; None if listing them is wrong or too slow."""
    nodes = forest.nodes
    parent, root = nodes["parent"].tolist(), nodes["root"].tolist()
    if len(forest.terms.gains) or len(forest.terms.limits):
        return None
    if any(site.feeds or (site.entries and parent[i] >= 0) for i, site in enumerate(forest.sites)):
        return None
    bounded = np.isfinite(nodes["top"]).sum() * np.isfinite(nodes["bottom"]).sum()
    if bounded > _PAIRS_PER_NODE * len(nodes):
        return None
    # Pressure only falls away from the entry.
    listed = np.array(open_pairs(forest), PAIR)
    crossed = nodes["top"][listed["high"]] < nodes["bottom"][listed["low"]]
    listed = listed[(listed["fork"] != listed["low"]) | crossed]
    listed = listed[np.argsort(_deviations_to_failure(nodes, listed, mean, factor), kind="stable")]
    # First, since beyond the supply a pair has no nomination to fail on.
    covers = [(COVER, i, i) for i in sorted(set(root)) if forest.sites[i].entries]
    return np.concatenate([np.array(covers, PAIR), listed])


def open_pairs(forest: Forest) -> list[tuple[int, int, int]]:
    """(high, low, fork) for each upper and lower bound that no station parts."""
    parent, first, top, bottom = (
        forest.nodes[k].tolist() for k in ("parent", "first", "top", "bottom")
    )
    summit_up, summit_down = _summits(parent, forest.open_up), _summits(parent, forest.open_down)
    lows = np.flatnonzero(np.isfinite(bottom)).tolist()
    pairs = []
    for high in np.flatnonzero(np.isfinite(top)).tolist():
        ancestors = [high]
        while ancestors[-1] != summit_up[high]:
            ancestors.append(parent[ancestors[-1]])
        for low in lows:
            fork = next((a for a in ancestors if first[a] <= low <= a), None)
            if (
                fork is not None
                and fork <= summit_down[low]
                and (high != low or top[low] < bottom[low])
            ):
                pairs.append((high, low, fork))
    return pairs


def _summits(parent: list[int], is_open: list[bool]) -> list[int]:
    """The highest node that each node reaches over open arcs."""
    summit = list(range(len(parent)))
    for i in reversed(summit):
        if is_open[i]:
            summit[i] = summit[parent[i]]
    return summit


def _deviations_to_failure(nodes: Records, pairs: Records, mean: Floats, factor: Floats) -> Floats:
    """Each pair's margin at the mean, in standard deviations of its linear part."""
    sums = np.vstack([np.zeros(1 + factor.shape[1]), np.column_stack([mean, factor])]).cumsum(0)
    flow = sums[nodes["row_end"]] - sums[nodes["row_begin"]]
    drop = (nodes["resistance"] * flow[:, 0])[:, None] * flow  # summed to the h of (14)
    for i, parent in reversed(list(enumerate(nodes["parent"].tolist()))):
        if parent >= 0:
            drop[i] += drop[parent]
    difference = drop[pairs["high"]] - drop[pairs["low"]]
    margin = nodes["top"][pairs["high"]] - nodes["bottom"][pairs["low"]] + difference[:, 0]  # (13)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(margin / (2 * np.linalg.norm(difference[:, 1:], axis=1)))
