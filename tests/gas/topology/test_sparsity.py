"""With many cycles, Newton's method works on short cycles and a sparse factor."""

import numpy as np
import pytest

import probust_fast as pf

from ... import naive


def lattice(side, seed, crossings):
    """With few `crossings`, it has long chains of arcs that point either way."""
    rng = np.random.default_rng(seed)
    cells = [(i, j) for i in range(side) for j in range(side)]
    nodes = [pf.Node(str(c), "exit" if sum(c) else "entry", 30, 70, 10.0**4) for c in cells]
    ends = [(c, n) for c in cells for n in ((c[0] + 1, c[1]), (c[0], c[1] + 1)) if n in cells]
    arcs = [
        pf.Arc(f"p{k}", *rng.permutation([str(a), str(b)]).tolist(), 10 ** rng.uniform(-3, 0))
        for k, (a, b) in enumerate(ends)
        if rng.random() < crossings or 0 in (a[0], b[0]) or a[1] == b[1]
    ]
    return pf.Network(nodes, arcs)


def naive_margins(network, injections):
    """All nodes have the same bounds, so the spread of the squared pressures decides."""
    names, flows = [node.id for node in network.nodes], naive.flows(network, injections)
    incidence = [[(n == a.source) - (n == a.target) for a in network.arcs] for n in names]
    drops = np.array([arc.resistance for arc in network.arcs]) * flows * np.abs(flows)
    return 70**2 - 30**2 - np.ptp(drops @ np.linalg.pinv(incidence), axis=1)


@pytest.mark.parametrize(
    ("side", "seed", "crossings"), [(7, 0, 0.85), (8, 1, 0.85), (10, 2, 0.85), (11, 3, 0.3)]
)
def test_a_lattice_has_the_margins_of_the_naive_solver(side, seed, crossings):
    network, rng = lattice(side, seed, crossings), np.random.default_rng(seed)
    assert len(network.arcs) - len(network.nodes) >= 16
    taken = rng.uniform(0, 1, (40, side**2 - 1)) * rng.uniform(0, 4000 / side**2, (40, 1))
    taken *= rng.random(taken.shape) < 0.7
    injections = np.column_stack([taken.sum(axis=1), -taken])
    expected = naive_margins(network, injections)
    assert pf.flow(network, np.abs(injections[0])).margin == pytest.approx(expected[0], abs=1e-5)
    failed = [int(f.date) - 1 for f in pf.backtest(network, history(network, taken)).failures]
    assert failed == np.flatnonzero(expected < 0).tolist()
    assert 0 < len(failed) < 40


def history(network, taken):
    return pf.History(taken, network.exits, [str(day + 1) for day in range(len(taken))])
