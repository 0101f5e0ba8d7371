"""Memory is linear in the nodes of a tree, and what makes it so changes no answer."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import probust_fast as pf
from probust_fast.gas.engines.kernel import large

from ....large_trees import SHAPES, ask, large_tree

QUESTIONS = ["probability", "headroom", "request", "reinforce", "backtest", "flow", "fit", "report"]
SPLITS = ["total", "equal", "proportional", "fair"]
QUICK = {("probability", "star"), ("reinforce", "chain"), ("fit", "random"), ("flow", "chain")}
SIZE = 2500  # a matrix of nodes by nodes then has 50 MB


@pytest.fixture
def small_budgets(monkeypatch):
    """So that a few thousand nodes behave like a hundred thousand."""
    monkeypatch.setattr(large, "_BATCH_VALUES", 2**16)
    monkeypatch.setattr(large, "_STEP_VALUES", 0)


@pytest.mark.parametrize(
    ("question", "shape"),
    [
        pytest.param(*pair, marks=() if pair in QUICK else pytest.mark.long)
        for shape in SHAPES
        for pair in ((question, shape) for question in QUESTIONS + SPLITS)
    ],
)
def test_no_question_holds_a_matrix_of_nodes_by_nodes(small_budgets, question, shape):
    ask(question, *large_tree(shape, 9), estimator="lines", rays=64)  # for its imports
    case = large_tree(shape, SIZE)
    tracemalloc.start()
    try:
        ask(question, *case, estimator="lines", rays=64, top=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * SIZE**2 / 2


@pytest.mark.parametrize("shape", SHAPES)
def test_batches_change_no_answer(monkeypatch, shape):
    case = large_tree(shape, 200)
    whole = ask("probability", *case, estimator="lines", rays=256)
    monkeypatch.setattr(large, "_BATCH_VALUES", 1)
    parts = ask("probability", *case, estimator="lines", rays=256)
    assert parts.risk == pytest.approx(whole.risk, rel=1e-9)


def test_a_thinned_pilot_finds_a_stars_rare_risk(small_budgets):
    """Each leaf fails beyond a line in the plane, so the risk is an integral over the angle."""
    rng, size = np.random.default_rng(0), 600
    angles, distances = rng.uniform(0, 2 * np.pi, size), rng.uniform(6.5, 9, size)
    distances[[100, 300, 500]] = 5.0, 5.1, 5.2
    names, factor = (
        [f"n{i}" for i in range(size)],
        np.column_stack([np.cos(angles), np.sin(angles)]),
    )
    nodes = [pf.Node("in", "entry", 40, 70), *(pf.Node(name, "exit", 50, 70) for name in names)]
    arcs = [pf.Arc(n, "in", n, 2400 / (20 + d) ** 2) for n, d in zip(names, distances, strict=True)]
    loads = pf.Loads(names, np.full(size, 20.0), factor=factor)
    found = pf.GasProblem(pf.Network(nodes, arcs), loads, rays=4096).probability()

    def beyond(angle):
        return np.exp(-0.5 / (np.cos(angle - angles) / distances).max() ** 2) / (2 * np.pi)

    risk = quad(beyond, 0, 2 * np.pi, limit=500, epsabs=1e-12)[0]
    assert abs(found.risk - risk) < 4 * found.std_error < 0.05 * risk


@pytest.mark.parametrize("seed", range(4))
def test_a_thinned_pilot_agrees_with_a_whole_one(monkeypatch, seed):
    """At a rare risk, with loads of rank 4 that pull in all directions."""
    network, rng = large_tree("random", 400)[0], np.random.default_rng(seed)
    factor = rng.normal(size=(399, 4)) * rng.uniform(0, 1.5, (399, 1))
    loads = pf.Loads(network.exits, np.full(399, 9.0), factor=factor)
    flow, drop = np.vstack([np.zeros(5), np.column_stack([loads.mean, factor])]), np.zeros((400, 5))
    parent, nodes = [0, *(int(arc.source[1:]) for arc in network.arcs)], [network.nodes[0]]
    for i in range(399, 0, -1):
        flow[parent[i]] += flow[i]
    for i, arc in enumerate(network.arcs, 1):  # each exit fails 4.5 to 8 deviations out
        drop[i] = drop[parent[i]] + arc.resistance * flow[i, 0] * flow[i]
        most = drop[i, 0] + rng.uniform(4.5, 8) * 2 * np.linalg.norm(drop[i, 1:])
        nodes.append(replace(network.nodes[i], pressure_min=np.sqrt(70**2 - most)))
    network = replace(network, nodes=tuple(nodes))
    whole = pf.GasProblem(network, loads, estimator="lines", rays=1024).probability()
    monkeypatch.setattr(large, "_STEP_VALUES", 0)
    monkeypatch.setattr(large, "_ALIKE", 0.9)  # as few starts as a far larger tree would keep
    thinned = pf.GasProblem(network, loads, estimator="lines", rays=1024).probability()
    assert 0 < whole.risk < 1e-3
    assert abs(thinned.risk - whole.risk) < 4 * np.hypot(thinned.std_error, whole.std_error)


def test_a_long_chains_best_twin_is_its_largest_resistance():
    """One exit takes all the flow, so its risk has a closed form with any twin."""
    network, loads = large_tree("chain", 1500, every=1500)
    arcs = list(network.arcs)
    arcs[700] = worst = replace(arcs[700], resistance=100 * arcs[700].resistance)
    problem = pf.GasProblem(replace(network, arcs=tuple(arcs)), loads)
    (best,) = pf.reinforce(problem, top=1).pipes
    carried = np.sqrt(2400 / (sum(arc.resistance for arc in arcs) - 0.75 * worst.resistance))
    assert best.id == worst.id
    assert best.probability == pytest.approx(norm.cdf(carried, 10, abs(loads.factor[0, 0])), 1e-6)


def test_a_fit_to_many_exits_has_the_covariance_of_their_days():
    network, loads = large_tree("star", 2100)
    days = loads.mean + np.random.default_rng(0).normal(size=(20, 2099)) / 2
    fitted = pf.fit_loads(days, network)
    assert fitted.rank == 19
    assert fitted.factor[:50] @ fitted.factor[:50].T == pytest.approx(
        np.cov(days[:, :50].T, ddof=0)
    )


def test_the_default_samples_fall_with_the_terminals():
    sizes = [0, 32_768, 32_769, 100_000, 10**7]
    assert list(map(large.default_lines, sizes)) == [16384, 16384, 1024, 1024, 1024]


def test_a_fixed_loss_needs_no_matrix_of_nodes_by_nodes():
    def with_loss(size):
        network, loads = large_tree("chain", size, every=size // 5)
        return replace(network, arcs=(replace(network.arcs[0], loss=0.5), *network.arcs[1:])), loads

    ask("probability", *with_loss(10), rays=16)  # for its imports
    case = with_loss(SIZE)
    tracemalloc.start()
    try:
        ask("probability", *case, rays=16)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * SIZE**2 / 2
