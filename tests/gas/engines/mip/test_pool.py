import gc
import pickle
import signal
import subprocess
import sys
import time

import psutil
import pytest

import probust_fast as pf
from probust_fast.gas.engines.mip import pool

from ....cases import example

SCRIPT = """
import probust_fast as pf
name = "example:mesh10-two-entries"
case = pf.read_network(name), pf.read_loads(name)
problem = pf.GasProblem(*case, method="mip", rays={}, workers=2)
print(problem.probability(progress={}).probability)
"""


def problem(workers=2, **options):
    return pf.GasProblem(
        *example("mesh10-two-entries"), method="mip", rays=64, workers=workers, **options
    )


def workers(parent=None):
    children = psutil.Process(parent).children()
    return [child for child in children if "mip.worker" in " ".join(child.cmdline())]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed():
    gc.collect()  # these tests count workers, so none may be left of other tests
    with problem() as calm:
        return calm.probability().probability


def test_the_pool_starts_once_and_closes_with_its_problem(capfd, undisturbed):
    with problem() as first:
        first.probability()
        started = workers()
        assert first.probability({"entry1": 5}).probability < undisturbed
        assert len(started) == 2
        assert workers() == started
        copy = pickle.loads(pickle.dumps(first))
    assert workers() == []
    assert copy.probability().probability == undisturbed
    del copy
    assert workers() == []
    assert capfd.readouterr() == ("", "")


def strike(monkeypatch, fate, times):
    """Signals the first workers that are about to start a MIP."""
    receive, struck = pool._Worker.receive, []

    def strike_or_receive(worker, seconds):
        message = receive(worker, seconds)
        if message is not None and not message[0] and len(struck) < times:
            struck.append(worker.process.send_signal(fate))
        return message

    monkeypatch.setattr(pool._Worker, "receive", strike_or_receive)
    monkeypatch.setattr(pool, "_GRACE_SECONDS", 0)
    return struck


def test_a_worker_that_is_killed_loses_nothing(monkeypatch, undisturbed):
    struck = strike(monkeypatch, signal.SIGKILL, 1)
    with problem() as hurt:
        found = hurt.probability()
    assert (len(struck), found.probability) == (1, undisturbed)
    assert not any("ran out" in warning for warning in found.warnings)


@pytest.mark.parametrize(("fate", "times"), [(signal.SIGKILL, 2), (signal.SIGSTOP, 1)])
def test_a_ray_that_kills_twice_or_hangs_is_cut_short(monkeypatch, undisturbed, fate, times):
    strike(monkeypatch, fate, times)
    with problem(time_limit=3, workers=1) as hurt:
        found = hurt.probability()
        assert hurt.probability().probability == undisturbed
    assert undisturbed - 1.5 / 64 < found.probability < undisturbed
    assert "On 1 ray of 64" in found.warnings[0]
    assert workers() == []


def test_the_time_limit_lowers_the_bound_and_is_reported():
    network, loads = example("mesh12")
    exact = pf.GasProblem(network, loads, rays=32).probability().probability
    with pf.GasProblem(
        network, loads, method="mip", rays=32, time_limit=1e-6, epsilon=0.01
    ) as hurried:
        found = hurried.probability()
    assert found.probability < exact
    assert "ran out of time" in found.warnings[0]


def test_a_script_needs_no_main_guard(tmp_path, undisturbed):
    (tmp_path / "script.py").write_text(SCRIPT.format(64, None))
    result = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, timeout=100
    )
    assert (float(result.stdout), result.stderr) == (undisturbed, b"")


@pytest.mark.parametrize("fate", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_process(fate):
    code = SCRIPT.format(2**20, "lambda *_: print(flush=True)")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as run:
        try:
            run.stdout.readline()
            started = workers(run.pid)
            run.send_signal(fate)
            assert run.wait(timeout=20) != 0
        finally:
            run.kill()
    deadline = time.monotonic() + 20
    while not all(map(is_gone, started)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(started) == 2
    assert all(map(is_gone, started))


def test_only_the_workers_import_mip():
    code = SCRIPT.format(16, None) + "import sys; assert 'mip' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
