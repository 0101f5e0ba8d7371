import probust_fast as pf
from tests.cases import everywhere, example, known_case, shared

from .equal_error import compare, gas_rays
from .mesh_baselines import MeshMonteCarlo
from .scoreboard import assert_agree, peak_megabytes
from .synthetic import gaslib_582


def test_equal_error_against_monte_carlo(board):
    network, loads = example("mesh12")
    extension = everywhere(network, 1)
    ours, baseline = gas_rays(network, loads, extension), MeshMonteCarlo(network, loads, extension)
    compare(board, "`mesh12`, +1 at exits", ours, "NumPy Monte Carlo", baseline.run, 2**17, 20)


def test_gaslib_40(benchmark, board):
    network, loads, expected = known_case("gaslib40")
    estimate = benchmark(pf.GasProblem(network, loads, workers=1).probability)
    (row,) = expected["probabilities"]
    assert_agree(estimate, row["probability"], row["std_error"])
    board.note("`gaslib40`: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")


def test_gaslib_582(benchmark, board):
    folder = shared("data", "GasLib-582")
    problem = pf.GasProblem(*gaslib_582(folder), workers=1)
    estimate = benchmark.pedantic(problem.probability, rounds=2)
    assert 0 < estimate.probability < 1
    code = (
        "import probust_fast as pf; from benchmarks.synthetic import gaslib_582\n"
        f"pf.GasProblem(*gaslib_582({str(folder.resolve())!r})).probability(gradient=True)"
    )
    board.note("GasLib-582: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")
    board.at_most("GasLib-582: peak memory", peak_megabytes(code), 1000, " MB")
