"""Networks of thousands of nodes."""

import time

import pytest

import probust_fast as pf
from tests.cases import shared

from .scoreboard import MEMORY_NOISE, peak_megabytes, race
from .synthetic import fitted_tree, lattice, with_synthetic_history

SAME_TOTAL = 0.01


def test_gaslib_4197_against_gaslib_582(board):
    folders = [shared("data", name).resolve() for name in ("GasLib-582", "GasLib-4197")]

    def run(folder):
        case = with_synthetic_history(folder)
        return pf.GasProblem(*case, dispatch="none", workers=1).probability()

    small, large = race(*(lambda folder=folder: run(folder) for folder in folders), rounds=2)
    board.at_most("GasLib-4197 against GasLib-582: files to a probability", large / small, 15)
    board.note("GasLib-4197: files to a probability", large, " s")
    code = (
        "import probust_fast as pf; from benchmarks.synthetic import with_synthetic_history\n"
        f"case = with_synthetic_history({str(folders[1])!r})\n"
        "pf.GasProblem(*case, dispatch='none', workers=1).probability()"
    )
    board.at_most("GasLib-4197: peak memory", peak_megabytes(code), 3072, " MB", MEMORY_NOISE)


def seconds_a_ray(*shapes, rays):
    problems = [pf.GasProblem(*lattice(*s), estimator="rays", rays=rays, workers=1) for s in shapes]
    assert all(0.7 < problem.probability().probability < 0.98 for problem in problems)
    return [seconds / rays for seconds in race(*(p.probability for p in problems), rounds=2)]


def test_ten_times_the_nodes_and_cycles(board):
    """One block each: 110 nodes with 18 cycles, 1,147 with 180, and 1,116 with 210."""
    small, large, denser = seconds_a_ray((10, 11, 5), (31, 37, 6), (31, 36, 5), rays=1024)
    board.at_most("A mesh with ten times the nodes and cycles: a ray", large / small, 20)
    board.note("The same with twelve times the cycles", denser / small, "×")
    board.note("A mesh of 1,147 nodes and 180 cycles: a ray", 1e3 * large, " ms")


def test_a_full_lattice(board):
    """100 nodes with 81 cycles, and 1,000 with 936. Its Cholesky factor must fill in."""
    small, large = seconds_a_ray((10, 10), (25, 40), rays=256)
    board.note("A full lattice with ten times the nodes: a ray", large / small, "×")


@pytest.mark.parametrize(("split", "lines"), [(None, 2**10), ("total", 2**9)])
def test_a_plan_for_2000_exits_of_rank_499(board, split, lines):
    """With a split, the search on rays gives up its last per cent too, as that on lines does."""
    case, plans = fitted_tree(2000, 500), {}
    assert case[1].rank == 499

    def plan(estimator, samples):
        problem = pf.GasProblem(*case, estimator=estimator, rays=samples, workers=1)
        plans[estimator] = problem.maximize(0.9, max_extension=5, split=split)

    on_rays, on_lines = race(lambda: plan("rays", 2**14), lambda: plan("lines", lines), rounds=1)
    assert plans["lines"].std_error <= plans["rays"].std_error
    assert plans["lines"].total >= (1 - SAME_TOTAL) * plans["rays"].total
    name = f"2,000 exits of rank 499: a plan on {lines:,} lines"
    board.at_least(f"{name} against rays{' with a split' * bool(split)}", on_rays / on_lines, 3)
    board.note(name, on_lines, " s")
    board.note(f"{name}, its total against rays", plans["lines"].total / plans["rays"].total, "×")


@pytest.mark.parametrize("every", [10_000, 1])
@pytest.mark.parametrize("question", ["probability", "reinforce"])
def test_a_chain_of_100000_nodes(board, question, every):
    code = (
        "from tests.large_trees import ask, large_tree\n"
        f"found = ask({question!r}, *large_tree('chain', 100_000, {every}))\n"
        "assert abs(found.probability - 0.977) < 0.005"
    )
    name = f"A chain of 100,000 nodes with {-(-99_999 // every):,} exits of rank 2: {question}"
    start = time.perf_counter()
    board.at_most(f"{name}, peak memory", peak_megabytes(code), 2048, " MB", MEMORY_NOISE)
    board.note(name, time.perf_counter() - start, " s")
