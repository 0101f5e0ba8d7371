from functools import partial

import numpy as np
import pytest

import probust_fast as pf
from tests.cases import everywhere, example

from .baselines.pairs import PairModel
from .scoreboard import MEMORY_NOISE, assert_agree, peak_megabytes, race
from .synthetic import large_tree

RAYS = 2**19  # too many to keep, so every run samples its own directions


@pytest.fixture(scope="module")
def tree26():
    network, loads = example("tree26")
    extension = everywhere(network, 2)
    problem = pf.GasProblem(network, loads, estimator="rays", rays=RAYS, workers=1)
    return problem, extension, PairModel(network, loads, extension)


def test_a_ray_against_numpy(benchmark, board, tree26):
    problem, extension, model = tree26
    estimate = benchmark(problem.probability, extension)
    assert_agree(estimate, model.rays(RAYS, 0), 2 * estimate.std_error)
    ours, theirs = race(lambda: problem.probability(extension), lambda: model.rays(RAYS // 4, 0))
    board.note("`tree26`, +2 at exits: a ray with sampling", 1e9 * ours / RAYS, " ns")
    board.note("The same in vectorised NumPy", 4e9 * theirs / RAYS, " ns")
    board.at_least("A ray against NumPy", 4 * theirs / ours, 5)


def test_the_share_of_the_arithmetic_peak(board, tree26):
    """Additions, products and comparisons, counted from the kernels' loops for one line."""
    problem, extension, _ = tree26
    solver = problem._model.evaluator.solver
    exits, rank = solver.factor.shape
    sampling, product, box = 66 * rank, 2 * exits * rank, 9 * exits
    operations = sampling + product + box + 9 * len(solver.forest.nodes) + 18 * len(solver.pairs)
    matrix = np.ones((1024, 1024))
    ours, blas = race(lambda: problem.probability(extension), lambda: matrix @ matrix, rounds=15)
    rate, peak = operations * RAYS / 2 / ours, 2 * len(matrix) ** 3 / blas
    board.note("`tree26`: arithmetic of the kernels", rate / 1e9, " Gflop/s")
    board.note("The same against a large matrix product in BLAS", 100 * rate / peak, " %")


def test_a_ray_against_openturns(board, tree26):
    problem, extension, model = tree26
    directions = 2000
    run = model.openturns(directions, seed=0)
    box = model.box_mass()
    mass, error = run()
    assert_agree(problem.probability(extension), mass / box, error / box)
    ours, theirs = race(lambda: problem.probability(extension), run)
    board.note("A ray in OpenTURNS", 1e6 * theirs / (2 * directions), " µs")
    board.at_least("A ray against OpenTURNS", theirs / (2 * directions) / (ours / RAYS), 200)


def test_a_whole_plan_against_slsqp(board):
    network, loads = example("tree26")
    model = PairModel(network, loads, everywhere(network, 50))

    def ours():
        return pf.GasProblem(network, loads, estimator="rays", workers=1).maximize(
            0.9, max_extension=50
        )

    plan, judge = ours(), pf.GasProblem(network, loads, estimator="rays", rays=RAYS)
    runs = [partial(model.slsqp, 0.9, plan.total, 2**14, gradient) for gradient in (False, True)]
    for run in runs:
        x = run()
        assert x.sum() == pytest.approx(plan.total, rel=0.01)
        found = judge.probability(dict(zip(loads.exits, x, strict=True)))
        assert found.probability == pytest.approx(0.9, abs=0.003)
    seconds, differences, by_hand = race(ours, *runs, rounds=3)
    board.note("`tree26`: a whole plan at 0.9, set-up and check included", 1e3 * seconds, " ms")
    board.at_least("A plan against SLSQP on the NumPy rays", differences / seconds, 20)
    board.note("The same, if SLSQP gets a gradient written in NumPy", by_hand / seconds, "×")


def test_two_threads(board, tree26):
    problem, extension, _ = tree26
    one, two = (
        pf.GasProblem(problem.network, problem.loads, estimator="rays", rays=4 * RAYS, workers=n)
        for n in (1, 2)
    )
    assert one.probability(extension) == two.probability(extension)
    alone, shared = race(lambda: one.probability(extension), lambda: two.probability(extension))
    board.at_least("`tree26`: two threads against one", alone / shared, 1.7)


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries"])
def test_the_cost_of_a_gradient(board, name):
    network, loads = example(name)
    problem = pf.GasProblem(network, loads, estimator="rays", rays=RAYS, workers=1)
    extension = everywhere(network, 2)
    without, with_gradient = race(
        lambda: problem.probability(extension),
        lambda: problem.probability(extension, gradient=True),
        rounds=15,
    )
    board.at_most(f"`{name}`: with a gradient against without", with_gradient / without, 1.3)


def test_a_tree_of_2000_exits(benchmark, board):
    small, large = (
        pf.GasProblem(*large_tree(exits), estimator="rays", workers=1) for exits in (200, 2000)
    )
    estimate = benchmark(large.probability)
    assert 0.05 < estimate.probability < 0.999
    few, many = race(small.probability, large.probability)
    code = (
        "import probust_fast as pf; from benchmarks.synthetic import large_tree\n"
        "pf.GasProblem(*large_tree(2000), estimator='rays').probability(gradient=True)"
    )
    board.note("2,000 exits, rank 20: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")
    board.at_most("2,000 exits against 200: time", many / few, 15)
    board.at_most(
        "2,000 exits, rank 20: peak memory", peak_megabytes(code), 500, " MB", MEMORY_NOISE
    )
