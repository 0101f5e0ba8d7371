import psutil
import pytest

import probust_fast as pf
from probust_fast.gas.network.extension import by_terminal
from tests.cases import example, known_case

from .scoreboard import MEMORY_NOISE, race


def test_the_searches_and_the_workers(board):
    def problem(search, workers):
        return pf.GasProblem(
            *example("tree26-two-entries"),
            method="mip",
            estimator="rays",
            rays=1024,
            search=search,
            workers=workers,
        )

    with problem("direct", 1) as one, problem("direct", 2) as two, problem("bisection", 2) as slow:
        # The best of five leaves out the workers' start, which happens once for a problem.
        alone, shared = race(one.probability, two.probability, rounds=5)
        found = []
        (bisection,) = race(lambda: found.append(slow.probability()), rounds=1)
        assert found[0].probability == pytest.approx(two.probability().probability, abs=1e-3)
    board.note("MIP, `tree26-two-entries`: a ray", 1e3 * alone / 1024, " ms")
    board.at_least("MIP: `direct` against `bisection`", bisection / shared, 6)
    board.at_least("MIP: two workers against one", alone / shared, 1.6)


@pytest.mark.parametrize("name", ["mesh10-two-entries", "gaslib40"])
def test_the_enclosure_on_a_mesh(board, name):
    network, loads, _ = known_case(name)
    upper = pf.GasProblem(network, loads, estimator="rays", rays=64).probability().probability
    with pf.GasProblem(
        network, loads, method="mip", estimator="rays", rays=64, workers=1
    ) as problem:
        found, today = [], by_terminal(network, {}, "extension")
        evaluator = problem._model.evaluator
        (seconds,) = race(
            lambda: found.append(evaluator.silent_run().estimate(today, evaluator.sampling)),
            rounds=1,
        )
        (worker,) = psutil.Process().children()
        megabytes = worker.memory_info().rss / 2**20
    counts = found[0].counts
    assert not counts["cut_short"]
    board.note(f"MIP, `{name}`: a ray", 1e3 * seconds / 64, " ms")
    board.at_most(
        f"MIP, `{name}`: binaries a model", counts["binaries"] / counts["models"], 100, "", noise=0
    )
    board.note(f"MIP, `{name}`: width of the enclosure", upper - found[0].probability, "")
    board.at_most(
        f"MIP, `{name}`: a worker's memory after the run", megabytes, 500, " MB", MEMORY_NOISE
    )
