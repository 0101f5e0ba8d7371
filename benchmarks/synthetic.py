"""Large synthetic networks."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import probust_fast as pf


def large_tree(exits, rank=20, seed=0):
    """A random tree in which a fifth of the exits have a low upper bound, so that pairs abound."""
    rng = np.random.default_rng(seed)
    parent = [0] + [int(rng.integers(i // 2, i)) for i in range(1, exits + 1)]
    flow, drop = np.full(exits + 1, 10.0), np.zeros(exits + 1)
    for i in range(exits, 0, -1):
        flow[parent[i]] += flow[i]
    nodes, arcs = [pf.Node("n0", "entry", 50, 70)], []
    for i in range(1, exits + 1):
        step = rng.uniform(20, 60)
        drop[i] = drop[parent[i]] + step
        top = 4900 - 0.3 * drop[i] * (rng.random() < 0.2)
        bottom = 4900 - 60 - rng.uniform(1.35, 1.6) * drop[i]
        nodes.append(pf.Node(f"n{i}", "exit", bottom**0.5, top**0.5, 30))
        arcs.append(pf.Arc(f"p{i}", f"n{parent[i]}", f"n{i}", step / flow[i] ** 2))
    factor = rng.normal(size=(exits, rank)) * (1.2 / rank**0.5)
    factor[:, 0] += 1
    network = pf.Network(nodes, arcs)
    return network, pf.Loads(network.exits, np.full(exits, 10.0), factor=factor)


def gaslib_582(folder, share=0.1):
    """Loads around a share of the nomination, with one common and one own factor for each exit."""
    network = pf.read_network(f"{folder}/GasLib-582-v2.net")
    unlimited = (replace(arc, flow_min=None, flow_max=None) for arc in network.arcs)
    network = replace(network, arcs=tuple(unlimited))  # with its stations bypassed, P would be 0
    flows = pf.read_nomination(f"{folder}/nomination_cold_5.scn").flows
    exits = [name for name in network.exits if flows[name] > 0]
    mean = share * np.array([flows[name] for name in exits])
    factor = 0.15 * np.column_stack([mean, np.diag(mean)])
    return network, pf.Loads(exits, mean, factor=factor)


def fitted_tree(exits, days):
    """Its loads have the rank of the history, which is one less than its days."""
    network, loads = large_tree(exits)
    rng = np.random.default_rng(1)
    common = rng.normal(size=(days, loads.rank)) @ loads.factor.T
    history = pf.History(loads.mean + common + 0.5 * rng.normal(size=(days, exits)), loads.exits)
    return network, pf.fit_loads(history, network)


def lattice(rows, columns, every=1, rank=10):
    """Rows of exits, joined at `every` so many and fed at a corner. It fails about once in ten."""
    rng, places = np.random.default_rng(0), list(np.ndindex(rows, columns))
    name = {place: f"n{i}" for i, place in enumerate(places)}
    arcs = [
        pf.Arc(
            f"{name[a]}-{name[b]}", name[a], name[b], rng.uniform(0.5, 1.5) * 5 / len(places) ** 2
        )
        for a in places
        for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))
        if b in name and (a[0] == b[0] or a[1] % every == 0)
    ]

    def network(least):
        exits = [pf.Node(name[place], "exit", least, 70, 30) for place in places[1:]]
        return pf.Network([pf.Node("n0", "entry", 1, 70), *exits], arcs)

    size = len(places) - 1
    high_day = dict.fromkeys(network(1).exits, 11.3) | {"n0": 11.3 * size}
    least = min(pf.flow(network(1), high_day).pressure.values())
    factor = np.column_stack([np.ones(size), rng.normal(size=(size, rank - 1)) / 2])
    return network(least), pf.Loads(network(1).exits, np.full(size, 10.0), factor=factor)


def with_synthetic_history(folder, days=100):
    """A GasLib network, with loads fitted to days around 0.3 times its nomination."""
    network = pf.read_network(next(Path(folder).glob("*.net")))
    flows, rng = (
        pf.read_nomination(next(Path(folder).glob("*.scn"))).flows,
        np.random.default_rng(0),
    )
    mean = 0.3 * np.array([flows.get(name, 0) for name in network.exits])
    spread = 0.1 * rng.normal(size=(days, 1)) + 0.05 * rng.normal(size=(days, len(mean)))
    return network, pf.fit_loads(mean * (1 + spread), network)
