import multiprocessing
import os
import signal
import socket
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client

import probust_fast as pf

from ..cases import everywhere, example
from ..estimators.closed_forms import gas_spurs

TREE = "example:tree26"


def each_solver(**options):
    """One estimate from each kind of ray solver."""
    own = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian([0, 0], np.eye(2)), **options)
    yield own.probability(1.0).probability
    yield pf.GasProblem(*example("tree26"), **options).probability({"exit1": 45}, gradient=True)
    yield pf.GasProblem(*example("mesh10-two-entries"), **options).probability()
    yield pf.GasProblem(*example("tree26"), estimator="rays", **options).probability()
    yield gas_spurs(20, 1e-6, 0.5)(**options)
    yield pf.WaveProblem("wiener", **options).probability()
    with pf.GasProblem(*example("tree26-two-entries"), method="mip", rays=32, **options) as mip:
        yield mip.probability()


def test_any_executor_gives_the_same_bits():
    expected = list(each_solver(workers=2))
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawn)):
        with executor:
            assert list(each_solver(workers=2, executor=executor)) == expected


def hurry(monkeypatch, factor):
    """Tasks are sized by the clock, so on a faster one a shorter run has as many."""
    monkeypatch.setattr(time, "perf_counter", lambda real=time.perf_counter: factor * real())


def test_the_problem_travels_once_and_few_tasks_are_in_flight(monkeypatch):
    class Watched(ProcessPoolExecutor):
        def submit(self, gate, sealed, *arguments):
            payloads.append(sealed._content.args[-1] is not None)
            futures.append(super().submit(gate, sealed, *arguments))
            in_flight.append(sum(not future.done() for future in futures))
            return futures[-1]

    payloads, futures, in_flight = [], [], []
    hurry(monkeypatch, 16)
    with Watched(1, multiprocessing.get_context("spawn")) as executor:
        problem = pf.GasProblem(*example("tree26"), rays=2**20, workers=1, executor=executor)
        problem.probability()
    assert sum(payloads) == 1
    assert max(in_flight) <= 9 < len(futures)


@pytest.mark.filterwarnings("ignore")  # Dask warns about the worker that this test kills
def test_a_dask_cluster_gives_the_same_bits_also_when_a_worker_is_killed(answer, monkeypatch):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**options, silence_logs=50) as client:
        flags = ["probability", TREE, "--extend-exits", 2, "--gradient"]
        assert answer(*flags, "--scheduler", client.scheduler.address) == answer(*flags)
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if done > total / 4 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        hurry(monkeypatch, 4)
        executor = client.get_executor()
        on_dask = pf.GasProblem(*example("tree26"), rays=2**21, workers=2, executor=executor)
        found = on_dask.probability({"exit1": 45}, progress=kill_one)
    assert not victims
    assert found == pf.GasProblem(*example("tree26"), rays=2**21).probability({"exit1": 45})


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_cannot_be_reached_is_a_clear_error(probust, monkeypatch):
    def impatient(address, timeout, **options):
        return Client(address, timeout=timeout / 10, **options)

    monkeypatch.setattr("distributed.Client", impatient)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = probust("probability", TREE, "--scheduler", address, status=2)
    assert "No Dask scheduler answers" in result.stderr


def test_two_problems_in_two_threads_do_not_disturb_each_other():
    cases = example("tree26"), example("mesh12")
    problems = [pf.GasProblem(*case, rays=2048, workers=2) for case in cases]
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda problem: problem.maximize(0.9), problems * 2))
    assert together == [problem.maximize(0.9) for problem in problems] * 2


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries", "mesh12"])
def test_many_extensions_in_one_call_give_the_bits_of_single_calls(name):
    network, loads = example(name)
    problem, extensions = pf.GasProblem(network, loads), [everywhere(network, v) for v in (0, 1, 2)]
    singly = [problem.probability(extension, gradient=True) for extension in extensions]
    assert problem.probabilities(extensions, gradient=True) == singly


def test_several_levels_give_a_curve(answer, tmp_path):
    levels = [flag for level in (0.95, 0.8, 0.9999) for flag in ("--level", level)]
    curve = answer("capacity", TREE, *levels, "--plot", tmp_path / "curve.png")
    assert [plan["total"] for plan in curve["plans"]] == pytest.approx([123.5, 87.2], rel=0.01)
    assert "meets the level 0.9999" in curve["warnings"][0]
