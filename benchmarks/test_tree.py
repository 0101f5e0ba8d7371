import pytest

import probust_fast as pf
from tests.cases import everywhere, example

from .scoreboard import assert_agree, peak_megabytes, race
from .synthetic import large_tree
from .tree_baselines import PairModel

RAYS = 2**19  # too many to keep, so every run samples its own directions


@pytest.fixture(scope="module")
def tree26():
    network, loads = example("tree26")
    extension = everywhere(network, 2)
    problem = pf.GasProblem(network, loads, rays=RAYS, workers=1)
    return problem, extension, PairModel(network, loads, extension)


def test_a_ray_against_numpy(benchmark, board, tree26):
    problem, extension, model = tree26
    estimate = benchmark(problem.probability, extension)
    assert_agree(estimate, model.rays(RAYS, 0), 2 * estimate.std_error)
    ours, theirs = race(lambda: problem.probability(extension), lambda: model.rays(RAYS // 4, 0))
    board.note("`tree26`, +2 at exits: a ray with sampling", 1e9 * ours / RAYS, " ns")
    board.note("The same in vectorised NumPy", 4e9 * theirs / RAYS, " ns")
    board.at_least("A ray against NumPy", 4 * theirs / ours, 2.5)


def test_a_ray_against_openturns(board, tree26):
    problem, extension, model = tree26
    directions = 2000
    run = model.openturns(directions, seed=0)
    box = model.box_mass()
    mass, error = run()
    assert_agree(problem.probability(extension), mass / box, error / box)
    ours, theirs = race(lambda: problem.probability(extension), run)
    board.note("A ray in OpenTURNS", 1e6 * theirs / (2 * directions), " µs")
    board.at_least("A ray against OpenTURNS", theirs / (2 * directions) / (ours / RAYS), 100)


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries"])
def test_the_cost_of_a_gradient(board, name):
    network, loads = example(name)
    problem, extension = pf.GasProblem(network, loads, rays=RAYS, workers=1), everywhere(network, 2)
    without, with_gradient = race(
        lambda: problem.probability(extension),
        lambda: problem.probability(extension, gradient=True),
        rounds=15,
    )
    board.at_most(f"`{name}`: with a gradient against without", with_gradient / without, 1.3)


def test_a_tree_of_2000_exits(benchmark, board):
    estimate = benchmark(pf.GasProblem(*large_tree(2000), workers=1).probability)
    assert 0.05 < estimate.probability < 0.999
    code = (
        "import probust_fast as pf; from benchmarks.synthetic import large_tree\n"
        "pf.GasProblem(*large_tree(2000)).probability(gradient=True)"
    )
    board.note("2,000 exits, rank 20: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")
    board.at_most("2,000 exits, rank 20: peak memory", peak_megabytes(code), 500, " MB")
