import probust_fast as pf
from tests.cases import known_case, shared

from .scoreboard import MEMORY_NOISE, assert_agree, peak_megabytes
from .synthetic import gaslib_582


def test_gaslib_40(benchmark, board):
    network, loads, expected = known_case("gaslib40")
    estimate = benchmark(pf.GasProblem(network, loads, estimator="rays", workers=1).probability)
    (row,) = expected["probabilities"]
    assert_agree(estimate, row["probability"], row["std_error"])
    board.note("`gaslib40`: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")


def test_gaslib_582(benchmark, board):
    folder = shared("data", "GasLib-582")
    problem = pf.GasProblem(*gaslib_582(folder), dispatch="none", estimator="rays", workers=1)
    estimate = benchmark.pedantic(problem.probability, rounds=2)
    assert 0 < estimate.probability < 1
    code = (
        "import probust_fast as pf; from benchmarks.synthetic import gaslib_582\n"
        f"case = gaslib_582({str(folder.resolve())!r})\n"
        "pf.GasProblem(*case, dispatch='none', estimator='rays').probability(gradient=True)"
    )
    board.note("GasLib-582: a ray", 1e6 * benchmark.stats["min"] / estimate.rays, " µs")
    board.at_most("GasLib-582: peak memory", peak_megabytes(code), 1000, " MB", MEMORY_NOISE)
