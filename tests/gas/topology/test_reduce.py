import numpy as np
import pytest
from hypothesis import given

import probust_fast as pf
from probust_fast.gas.engines.kernel.mesh.solver import margins_at
from probust_fast.gas.network.extension import by_terminal
from probust_fast.gas.topology.forest import Forest
from probust_fast.gas.topology.grid import build_grid
from probust_fast.gas.topology.reduce import reduce_grid

from ... import naive
from ...random_cases import random_case, seeds


@given(seeds)
def test_a_reduced_tree_fails_on_the_same_loads(seed):
    network, loads, extension = random_case(seed, size=12)
    days, _ = naive.realise(network, loads, np.random.default_rng(0).normal(size=(50, 12)))
    whole, reduced = build_grid(network), build_grid(network)
    reduce_grid(reduced)
    verdicts = []
    for forest in Forest(network, whole), Forest(network, reduced):
        columns = [network.exits.index(name) for name in forest.exits]
        margins = margins_at(forest, days[:, columns], by_terminal(network, extension, ""))[0]
        verdicts.append(margins >= -1e-7)
    assert np.array_equal(*verdicts)


def test_pipes_in_series_and_in_parallel_become_one():
    nodes = [
        pf.Node("a", "entry", 40, 70),
        pf.Node("j", "junction", 0, 99),
        pf.Node("b", "exit", 50, 70),
    ]
    arcs = [pf.Arc("p", "a", "j", 4), pf.Arc("q", "j", "b", 5), pf.Arc("r", "a", "b", 2.25)]
    grid = build_grid(pf.Network(nodes, arcs))
    reduce_grid(grid)
    ((_, link),) = grid.links_at(grid.site_of["a"])
    assert link.resistance == pytest.approx(1)
