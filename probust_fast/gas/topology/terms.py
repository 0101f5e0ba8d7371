"""Ratio limits, flow limits and firm supply, laid out for the kernels beside a forest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Records
from ..network.elements import Arc
from ..network.network import Network
from ..network.operation import Operation
from .blocks import Block
from .grid import Link, Site

# The structs of src_cython/gas/limits.pxd and firm.pxd.
GAIN = np.dtype([(name, "f8") for name in ("up", "down", "all_up", "all_down")], align=True)
FLOW_LIMIT = np.dtype(
    [("most", "f8"), ("weight", "f8")]
    + [(name, "i4") for name in ("node", "up", "block", "high", "low")],
    align=True,
)
FIRM_ENTRY = np.dtype([("part", "f8"), ("booked", "f8"), ("node", "i4")], align=True)

# A flow at its limit is feasible, and rounding must not decide otherwise.
_FLOW_SLACK = 1e-10  # of the limit, or of one unit if that is 0
_DROP_SLACK = 1e-12  # of the highest squared pressure, for a limit of 0 in a block


class Terms(NamedTuple):
    """Each is empty where the network has none."""

    gains: Records
    limits: Records
    firm: Records


class Hanger(NamedTuple):
    """The link from a node of the forest to its parent, with the numbers of their sites."""

    link: Link
    site: int
    parent: int


def lay_out_gains(hangers: Sequence[Hanger | None], parent: Sequence[int]) -> Records:
    if not any(hanger and hanger.link.gain < np.inf for hanger in hangers):
        return np.empty(0, GAIN)
    rows = [(1.0, 1.0, 1.0, 1.0)] * len(hangers)
    for i, hanger in reversed(list(enumerate(hangers))):
        if hanger:
            up, down = hanger.link.gain_from(hanger.site), 1 / hanger.link.gain_from(hanger.parent)
            rows[i] = up, down, up * rows[parent[i]][2], down * rows[parent[i]][3]
    return np.array(rows, GAIN)


def lay_out_limits(
    hangers: Sequence[Hanger | None], blocks: Sequence[Block], highest: float
) -> tuple[Records, list[Arc]]:
    """The limits, weighted to be about as large as squared pressures, and their arcs."""
    found = [*_on_bridges(hangers, highest), *_in_blocks(blocks, highest)]
    return np.array([row for row, _ in found], FLOW_LIMIT), [arc for _, arc in found]


def _on_bridges(
    hangers: Sequence[Hanger | None], highest: float
) -> Iterator[tuple[tuple[float, ...], Arc]]:
    for i, hanger in enumerate(hangers):
        for up in (False, True):
            if hanger and (cap := hanger.link.cap_from(hanger.site if up else hanger.parent)):
                size = abs(cap.most) or 1.0
                yield (cap.most + _FLOW_SLACK * size, highest / size, i, up, -1, 0, 0), cap.arc


def _in_blocks(blocks: Sequence[Block], highest: float) -> Iterator[tuple[tuple[float, ...], Arc]]:
    for number, block in enumerate(blocks):
        member = {site: index for index, site in enumerate(block.cycles.sites)}
        for link in block.links:
            for high, low in ((link.source, link.target), (link.target, link.source)):
                if cap := link.cap_from(high):
                    drop = link.resistance * cap.most * abs(cap.most)  # (34)
                    most = drop + (_FLOW_SLACK * abs(drop) or _DROP_SLACK * highest)
                    weight = highest / (abs(drop) or link.resistance)
                    yield (most, weight, 0, 0, number, member[high], member[low]), cap.arc


def lay_out_firm(network: Network, sites: Sequence[Site], operation: Operation) -> Records:
    entries = [(network.node(name), i) for i, site in enumerate(sites) for name in site.entries]
    rows = [(operation.firm_part(entry), entry.limit, i) for entry, i in entries]
    return np.array([row for row in rows if row[0] > 0], FIRM_ENTRY)
