"""Each run against one search by the plain method, with the peak memory of that same run."""

import json
from statistics import median

import pytest
from threadpoolctl import threadpool_limits

from tests.cases import shared

from ..scoreboard import MEMORY_NOISE, peak_megabytes
from .plain import PlainSearch
from .runs import CASE, LEVEL, NOMINATION, RATIO, SEEDS, timed

MEGABYTES = 1000


@pytest.fixture(scope="module")
def plain():
    """The median time, and the seeds that found nothing. Those count with all their rounds."""

    def search(seed):
        return PlainSearch(shared("cases", CASE), shared("cases", NOMINATION), RATIO).run(seed)[0]

    with threadpool_limits(1):
        seconds, points = zip(*(timed(search, seed) for seed in SEEDS), strict=True)
    return median(seconds), points.count(None)


@pytest.fixture
def measure(tmp_path, monkeypatch):
    """The figures of a function of `runs`, from a new interpreter."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(name):
        file = tmp_path / "figures.json"
        megabytes = peak_megabytes(
            "from benchmarks.dispatch import runs\n"
            f"runs.record(runs.{name}, {str(shared('cases'))!r}, {str(file)!r})"
        )
        return json.loads(file.read_text(encoding="utf-8")) | {"megabytes": megabytes}

    return run


def judge(board, what, found, plain, target):
    board.at_most(
        f"GasLib-582: {what} against the plain search", found["seconds"] / plain[0], target
    )
    board.note("Its time", found["seconds"], " s")
    board.at_most("Its peak memory", found["megabytes"], MEGABYTES, " MB", MEMORY_NOISE)


def test_the_plain_method(board, plain):
    seconds, failures = plain
    board.note("GasLib-582: a search by the plain method", seconds, " s")
    board.note("Its seeds that found no setting", failures, f" of {len(SEEDS)}")


def test_a_cold_search(board, plain, measure):
    found = measure("cold_flow")
    assert found["served"] == len(SEEDS)
    judge(board, "a cold `flow`", found, plain, 0.5)


def test_a_day_with_a_known_mode(board, plain, measure):
    found = measure("known_mode")
    judge(board, "a day with a known mode", found, plain, 1 / 200)
    board.note("The days that this mode serves", found["served"], f" of {found['days']}")


def test_a_probability(board, plain, measure):
    found = measure("probability")
    judge(board, "a probability to ± 0.003", found, plain, 6)
    assert found["std_error"] <= 0.003


def test_a_plan(board, plain, measure):
    found = measure("plan")
    judge(board, f"a plan at {LEVEL}", found, plain, 30)
    assert found["total"] > 0 and found["probability"] >= LEVEL
