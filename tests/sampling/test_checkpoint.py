import json
import signal
import subprocess
import sys
import time

import pytest

import probust_fast as pf
from probust_fast.sampling import checkpoint

from ..cases import example

TREE = "example:tree26"
# A checkpoint is due once a second, so a run on a faster clock can be that much shorter.
HURRIED = """
import runpy, time
time.monotonic = lambda real=time.monotonic: 8 * real()
runpy.run_module("probust_fast", run_name="__main__")
"""


def run_until(file, size, *arguments):
    """Start the command, and kill it once the file has this size."""
    with subprocess.Popen([sys.executable, "-c", HURRIED, *map(str, arguments)]) as run:
        while run.poll() is None and not (file.exists() and file.stat().st_size >= size):
            time.sleep(0.01)
        run.kill()
    assert run.returncode == -signal.SIGKILL


def test_a_killed_run_resumes_to_the_same_bits(answer, tmp_path):
    flags, file = ["probability", TREE, "--extend-exits", 2, "--rays", 2**21], tmp_path / "run"
    run_until(file, 1, *flags, "--workers", 1, "--checkpoint", file)
    assert answer(*flags, "--workers", 2, "--checkpoint", file) == answer(*flags)


class Stop(Exception):
    pass


@pytest.mark.parametrize(
    "call",
    [
        lambda **o: pf.GasProblem(*example("tree26"), rays=512).maximize(0.9, **o),
        lambda **o: pf.GasProblem(*example("tree26"), target_error=1e-5).probability(
            {"exit1": 50}, **o
        ),
        lambda **o: pf.WaveProblem("wiener", rays=1024).optimize_eta(1, 3, **o),
        lambda **o: pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1), rays=16).maximize(
            0.9, weights=-1, **o
        ),
    ],
)
def test_any_call_resumes_and_a_finished_one_does_no_more_work(monkeypatch, tmp_path, call):
    def stop_soon(*_):
        calls.append(None)
        if len(calls) == 21:
            raise Stop

    calls, expected = [], call()
    with monkeypatch.context() as patch, pytest.raises(Stop):
        patch.setattr(checkpoint, "_SECONDS", 0)
        call(checkpoint=tmp_path / "run", progress=stop_soon)
    assert call(checkpoint=tmp_path / "run") == expected
    assert call(checkpoint=tmp_path / "run", progress=lambda *_: pytest.fail("it ran")) == expected


@pytest.mark.parametrize(
    ("flags", "change", "message"),
    [
        (["--seed", 1], {}, "another problem or other settings"),
        (["--extend", "exit1=1"], {}, "another problem"),
        (["--capacity", "exit1=9"], {}, "another problem"),
        ([], {"version": 2}, "newer version"),
        ([], {"checksum": ""}, "damaged"),
        ([], {"format": "other"}, "no checkpoint"),
    ],
)
def test_another_runs_checkpoint_is_refused_and_kept(probust, tmp_path, flags, change, message):
    file = tmp_path / "run"
    probust("probability", TREE, "--checkpoint", file)
    file.write_text(text := json.dumps(json.loads(file.read_text()) | change))
    assert message in probust("probability", TREE, *flags, "--checkpoint", file, status=2).stderr
    assert file.read_text() == text


def test_auto_goes_on_with_the_estimator_that_began_and_another_is_refused(
    answer, probust, tmp_path
):
    flags = "probability", TREE, "--checkpoint", tmp_path / "run"
    on_rays = answer(*flags, "--estimator", "rays")
    assert answer(*flags) == on_rays
    assert "other settings" in probust(*flags, "--estimator", "lines", status=2).stderr
