"""Large synthetic networks."""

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
    flows = pf.read_nomination(f"{folder}/nomination_cold_5.scn").flows
    exits = [name for name in network.exits if flows[name] > 0]
    mean = share * np.array([flows[name] for name in exits])
    factor = 0.15 * np.column_stack([mean, np.diag(mean)])
    return network, pf.Loads(exits, mean, factor=factor)
