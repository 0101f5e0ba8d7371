from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import probust_fast as pf
from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal
from probust_fast.gas.network.operation import Operation
from probust_fast.sampling.points import Chunk, make_points

from ..... import naive
from .....cases import everywhere, example
from .....random_cases import PIPE_LIMIT, one_pipe, random_case, seeds, slow_examples

with_midpoints = partial(naive.robust_margins, between=3)


def line_sums(network, loads, extension, lines):
    model = build_model(network, "mesh", Operation("none"))
    solver, decision = model.solver(model_of(loads)), by_terminal(network, extension, "extension")
    return solver.along_rays(solver.prepare(decision), lines, False), model.is_searched(decision)


@given(seeds)
def test_on_trees_both_methods_agree(seed):
    network, loads, extension = random_case(seed, size=10)
    tree, mesh = (
        pf.GasProblem(network, loads, rays=512, method=method).probability(extension)
        for method in ("tree", "mesh")
    )
    assert mesh.probability == pytest.approx(tree.probability, abs=1e-7)
    assert (mesh.method, mesh.guarantee) == ("mesh", "exact")


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries", "hollow", "steady-exit"])
def test_on_the_example_trees_both_methods_agree(name):
    network, loads = example(name)
    tree, mesh = (
        pf.GasProblem(network, loads, method=method).probability(everywhere(network, 1))
        for method in ("tree", "mesh")
    )
    assert mesh.probability == pytest.approx(tree.probability, abs=1e-7)


@pytest.mark.parametrize("stations", [False, True])
@slow_examples(20)
@given(seed=seeds)
def test_with_one_nomination_a_load_lines_agree_with_brute_force(seed, stations):
    network, loads, _ = random_case(seed, size=8, entries=1, cycles=3, stations=stations)
    lines = make_points(loads.rank, Chunk(seed, 0, 0, 0, 2))
    found, is_searched = line_sums(network, loads, {}, lines)
    expected = sum(np.array(naive.line_masses(network, loads, {}, row)) for row in lines.rows())
    assert (found.feasible, found.failed) == pytest.approx(expected, abs=1e-6)
    assert not is_searched


@pytest.mark.parametrize("stations", [False, True])
@slow_examples(20)
@given(seed=seeds)
def test_the_searched_worst_case_agrees_with_brute_force(seed, stations):
    """Both find real nominations; between corners they try different ones."""
    network, loads, extension = random_case(seed, entries=1 + seed % 2, cycles=2, stations=stations)
    lines = make_points(loads.rank, Chunk(seed, 0, 0, 0, 1))
    found, is_searched = line_sums(network, loads, extension, lines)
    expected = naive.line_masses(network, loads, extension, lines.rows()[0], with_midpoints, 200)
    allowed = 1e-3 if is_searched else 1e-6
    assert (found.feasible, found.failed) == pytest.approx(expected, abs=allowed)


@slow_examples(25)
@given(seeds)
def test_the_gradient_agrees_with_finite_differences(seed):
    network, loads, extension = random_case(seed, entries=1 + seed % 2, cycles=3)
    # Near x = 0, the order of a new customer matters too little for the search to settle it.
    extension = everywhere(network, 0.5) | extension
    problem = pf.GasProblem(network, loads, rays=256, workers=1, dispatch="none")
    here = problem.probability(extension, gradient=True)
    for name, slope in here.gradient.items():
        there = problem.probability(extension | {name: extension.get(name, 0) + 1e-5})
        difference = (there.probability - here.probability) / 1e-5
        assert slope == pytest.approx(difference, rel=2e-3, abs=1e-5)


@settings(max_examples=20)
@given(seeds)
def test_a_backtest_agrees_with_brute_force(seed):
    network, loads, extension = random_case(seed, entries=2, cycles=2)
    days, _ = naive.realise(network, loads, np.random.default_rng(0).normal(size=(50, 9)))
    result = pf.backtest(
        network, pf.History(days, network.exits, range(50)), extension, dispatch="none"
    )
    expected = np.flatnonzero(with_midpoints(network, days, extension) < -1e-9)
    assert [int(failure.date) for failure in result.failures] == expected.tolist()


def test_the_worst_split_can_lie_between_two_corners():
    """Drops to the heavy exit are least, and its pressure highest, when both entries feed it."""
    nodes = [pf.Node(name, "entry", 1, 100) for name in "ab"]
    nodes += [pf.Node("heavy", "exit", 1, 50), pf.Node("far", "exit", 51, 100)]
    ends = ["a heavy", "b heavy", "a far", "b far"]
    network = pf.Network(nodes, [pf.Arc(name, *name.split(), 1) for name in ends])
    days = np.column_stack([np.linspace(15, 25, 101), np.zeros(101)])
    corners = np.sum(naive.robust_margins(network, days, {}) >= 0)
    result = pf.backtest(network, pf.History(days, ["heavy", "far"]))
    assert result.feasible == np.sum(days[:, 0] ** 2 / 4 >= 101) < corners


def test_parallel_pipes_act_as_one():
    network, loads = one_pipe()
    arcs = [pf.Arc("p", "a", "b", 9), pf.Arc("q", "b", "a", 2.25), pf.Arc("loop", "b", "b", 1)]
    found = pf.GasProblem(pf.Network(network.nodes, arcs), loads).maximize(0.5, max_extension=99)
    assert found.total == pytest.approx(PIPE_LIMIT - 20, abs=0.01)
    assert (found.method, found.guarantee) == ("mesh", "exact")


def test_an_upper_bound_says_what_it_means():
    found = pf.GasProblem(*example("mesh10-two-entries")).probability()
    assert found.guarantee == "upper"
    assert "a plan may hold with a lower probability" in found.warnings[-1]


def test_behind_a_compressor_its_outlet_is_the_one_entry(monkeypatch):
    # Each network turns its rays its own way, and here the two must share theirs.
    monkeypatch.setattr(
        "probust_fast.gas.engines.kernel.forest_solver.along_flows", lambda *given: given[2]
    )
    network, loads = example("mesh12")
    nodes = [
        *(pf.Node(name, "entry", 20, 40, 500) for name in ("north", "south")),
        pf.Node("entry1", "junction", 50, 70),
        *network.nodes[1:],
    ]
    feed = [
        pf.Arc("link", "north", "south", 1e-4),
        pf.Arc("cs", "south", "entry1", kind="compressor"),
    ]
    extension = dict.fromkeys(network.exits, 1)
    found = pf.GasProblem(pf.Network(nodes, [*network.arcs, *feed]), loads).probability(extension)
    plain = pf.GasProblem(network, loads).probability(extension)
    assert (found.guarantee, found.probability) == ("exact", pytest.approx(plain.probability))


def test_dozens_of_entries_need_no_enumeration():
    size = 60
    nodes = [pf.Node(f"n{i}", ["entry", "exit"][i % 2], 60, 70, 12) for i in range(size)]
    ring = [pf.Arc(f"r{i}", f"n{i}", f"n{(i + 1) % size}", 0.07) for i in range(size)]
    network = pf.Network(nodes, ring)
    loads = pf.Loads(network.exits, np.full(30, 6.0), factor=np.ones((30, 1)))
    found = pf.GasProblem(network, loads, rays=16).probability()
    # The worst that entries can do to a ring is to feed it all from one side.
    demand = 6 + stats.norm.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    injections = np.repeat(-demand, size, axis=1)
    injections[:, ::2] = np.clip(30 * demand - 12 * np.arange(30), 0, 12)
    one_sided = np.mean(naive.nomination_margins(network, injections) >= 0)
    assert 0.05 < one_sided < 0.95
    assert one_sided - 0.05 < found.probability < one_sided + 0.002
    assert found.guarantee == "upper"


def test_any_number_of_workers_gives_the_same_bits():
    network, loads = example("mesh10-two-entries")
    one, two = (pf.GasProblem(network, loads, workers=n).probability(gradient=True) for n in (1, 2))
    assert one == two


def test_a_solve_that_does_not_converge_is_an_error():
    network, loads = example("mesh12")
    model = build_model(network, "mesh")
    model.forest.blocks[0].cycles.resistance[1:] = np.nan
    solver = model.solver(model_of(loads))
    lines = make_points(loads.rank, Chunk(0, 0, 0, 0, 1))
    with pytest.raises(pf.NoSolutionError, match="did not converge"):
        solver.along_rays(solver.prepare(by_terminal(network, {}, "")), lines, False)


def test_the_tree_method_refuses_cycles():
    with pytest.raises(pf.InputError, match="3 cycles"):
        pf.GasProblem(*example("mesh12"), method="tree")
