"""Workers, checkpoints, refusals and output, with dispatch."""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.sampling import checkpoint

from .loads.cases import boosted, one_exit, sold_at, two_exits

DAYS = pf.History(np.random.default_rng(0).uniform(20, 55, (12, 2)), ["e", "f"])


def probability(workers=1, executor=None, **options):
    with pf.GasProblem(*two_exits(), rays=32, workers=workers, executor=executor) as problem:
        return problem.probability({"e": 5}, gradient=True, **options)


def plan(workers=1, executor=None, **options):
    with pf.GasProblem(*two_exits(), rays=32, workers=workers, executor=executor) as problem:
        return problem.maximize(0.9, **options)


def backtest(workers=1, **options):
    return pf.backtest(two_exits()[0], DAYS, {"e": 5}, workers=workers, **options)


@pytest.fixture(scope="module", params=[probability, plan, backtest])
def run(request):
    """A call, and its answer on one worker."""
    return request.param, request.param()


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_workers_do_not_change_the_answer(run, processes):
    call, expected = run
    assert call(workers=2) == expected
    assert call(workers=2, executor=processes) == expected


class Stop(Exception):
    pass


def test_a_stopped_run_resumes_to_the_same_answer(run, monkeypatch, tmp_path):
    def stop_soon(*_):
        calls.append(None)
        if len(calls) == 3:
            raise Stop

    (call, expected), calls, file = run, [], tmp_path / "run"
    with monkeypatch.context() as patch, pytest.raises(Stop):
        patch.setattr(checkpoint, "_SECONDS", 0)
        call(checkpoint=file, progress=stop_soon)
    assert file.exists()
    assert call(checkpoint=file) == expected
    assert call(checkpoint=file) == expected


@pytest.mark.parametrize("call", [probability, backtest])
def test_progress_rises_to_its_total(call):
    calls = []
    call(progress=lambda *state: calls.append(state))
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1] > 0


def test_a_used_problem_pickles_and_forgets_earlier_calls():
    problem = pf.GasProblem(*two_exits(), rays=32, workers=1, progress=lambda *_: None)
    problem.probability({"f": 15})
    copy, expected = pickle.loads(pickle.dumps(problem)), probability()
    assert copy.probability({"e": 5}, gradient=True) == expected
    assert problem.probability({"e": 5}, gradient=True) == expected


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pf.write_case("case.json", boosted(), one_exit())
    (tmp_path / "days.csv").write_text("date,e\n2024-01-01,50\n2024-01-02,85\n2024-01-03,95\n")
    for name, load in (("high", 85), ("over", 95)):
        (tmp_path / f"{name}.csv").write_text(f"node,flow\ns,{load}\ne,{load}\n")
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("probability --certify", "the MIP cannot prove"),
        ("probability --method mip", "the MIP cannot prove"),
        ("probability --method tree", "tree method cannot dispatch"),
        ("probability --estimator rays", "needs lines"),
        ("capacity --level 0.9 --certify", "the MIP cannot prove"),
        ("capacity --level 0.9 --optimizer pattern", "pattern search"),
        ("backtest --history days.csv --method tree", "tree method cannot dispatch"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(probust, files, arguments, reason):
    assert reason in " ".join(probust(*arguments.split(), "case.json", status=2).stderr.split())


@pytest.mark.parametrize("command", ["probability", "backtest --history days.csv"])
def test_the_checkpoint_of_another_extension_is_refused(probust, files, command):
    arguments = *command.split(), "case.json", "--checkpoint", "run"
    probust(*arguments)
    assert "another problem" in probust(*arguments, "--extend", "e=1", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("flow --nomination high.csv", "active"),
        ("flow --nomination over.csv", "No setting can serve"),
        ("probability --gradient", "lower"),
        ("backtest --history days.csv", "2024-01-03"),
        ("capacity --level 0.9", "estimate"),
    ],
)
def test_results_are_printed_and_drawn(probust, files, arguments, words):
    text = probust(*arguments.split(), "case.json", "--plot", "a.svg").output
    assert words in text
    assert "nan" not in text.lower().split()
    assert "<svg" in (files / "a.svg").read_text()


def test_a_plan_is_written_and_read_back(answer, files):
    found = answer("capacity", "case.json", "--level", 0.9)
    (files / "plan.json").write_text(json.dumps(found, allow_nan=False))
    again = answer("probability", "case.json", "--plan", "plan.json")
    assert again["probability"] == pytest.approx(found["probability"], abs=1e-3)
    past = answer("backtest", "case.json", "--plan", "plan.json", "--history", "days.csv")
    assert past["feasible"] == 1


def test_a_study_compares_dispatch_with_none(answer, files):
    text = 'network = "case.json"\nlevel = 0.7\ndispatch = ["auto", "none"]'
    (files / "study.toml").write_text(text)
    assert answer("study", "study.toml", "-o", "out")["failed"] == 0
    totals = [json.loads(line)["total"] for line in (files / "out").read_text().splitlines()]
    bypassed = (60**2 - 45**2) ** 0.5 * (1 + 1.2**-0.5)
    assert totals == pytest.approx([sold_at(0.7), sold_at(0.7, bypassed)], abs=0.15)
