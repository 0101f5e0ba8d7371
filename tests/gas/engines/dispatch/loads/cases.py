"""Small networks that need the dispatcher, and whose answers are known."""

from dataclasses import replace

from scipy import stats

import probust_fast as pf

# The pipe carries √(60² - 45²), and the boosted branch u → v at a ratio of 1.5 the rest.
BOOSTED_LIMIT = (60**2 - 45**2) ** 0.5 + ((1.5**2 * 60**2 - 45**2) / (1.5**2 + 0.2)) ** 0.5


def boosted(supply=None, exits=("e",)):
    """It serves a total of up to `BOOSTED_LIMIT`. Further exits hang on the first."""
    nodes = [
        pf.Node("s", "entry", 30, 60, supply),
        pf.Node("u", "junction", 20, 60),
        pf.Node("v", "junction", 20, 70),
        *(pf.Node(name, "exit", 45, 70, 200) for name in exits),
    ]
    arcs = [
        pf.Arc("se", "s", "e", 1),
        pf.Arc("su", "s", "u", 1),
        pf.Arc("c", "u", "v", kind="compressor", ratio_max=1.5),
        pf.Arc("ve", "v", "e", 0.2),
        *(pf.Arc("e" + name, "e", name) for name in exits[1:]),
    ]
    return pf.Network(nodes, arcs)


def one_exit(mean=70.0, **options):
    return pf.Loads(["e"], [mean], [[64]], **options)


def two_exits():
    """Their total is like `one_exit`."""
    return boosted(exits=("e", "f")), pf.Loads(["e", "f"], [40, 30], [[30, 7], [7, 20]])


def sold_at(level, limit=BOOSTED_LIMIT):
    return limit - 70 - 8 * stats.norm.ppf(level)


def with_idle_station(network):
    """A dead end with a station on a cycle, which calls the dispatcher and changes nothing."""
    first = network.nodes[0].id
    nodes = [pf.Node(name, "junction", 0, 70) for name in ("idle1", "idle2")]
    arcs = [
        pf.Arc("to idle", first, "idle1", 1),
        pf.Arc("idle", "idle1", "idle2", kind="control_valve"),
        pf.Arc("from idle", "idle2", first, 1),
    ]
    return replace(network, nodes=(*network.nodes, *nodes), arcs=(*network.arcs, *arcs))
