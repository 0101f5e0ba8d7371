"""The judge itself, on made-up figures."""

import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from .equal_error.compare import against, allowance
from .equal_error.runs import SEEDS, Runs
from .scoreboard import TIMING_NOISE, Scoreboard


@pytest.mark.parametrize(
    ("judge", "value", "noise", "missed", "failed"),
    [
        ("at_least", 10, 0.2, False, False),
        ("at_least", 8.4, 0.2, True, False),
        ("at_least", 8.3, 0.2, True, True),
        ("at_least", 9.9, 0, True, True),
        ("at_least", math.nan, 0.2, True, True),
        ("at_most", 10, 0.2, False, False),
        ("at_most", 11.9, 0.2, True, False),
        ("at_most", 12.1, 0.2, True, True),
        ("at_most", math.nan, 0.2, True, True),
    ],
)
def test_only_a_miss_beyond_the_noise_fails(judge, value, noise, missed, failed):
    own = Scoreboard()
    own.note("A note", 0, "")
    getattr(own, judge)("A figure", value, 10, noise=noise)
    assert (len(own.misses()), own.failed) == (missed, failed)
    assert f"{1 + noise:.2f}×" in own.markdown()


def made_up(seconds, risks):
    return Runs(1, seconds, np.array(risks), np.zeros(len(risks)))


def test_the_gain_is_time_by_variance():
    own, scatter = Scoreboard(), np.resize([1.0, -1.0], SEEDS)
    against(own, "A figure", made_up(2, scatter), made_up(1, 4 * scatter), 20)
    assert own.rows[0].measured == "8×"
    assert own.failed


def test_a_bias_counts_as_error():
    assert made_up(1, [3.0] * SEEDS).error_about(1).value == 4


def test_the_allowance_grows_with_few_seeds_and_heavy_tails():
    many, few, heavy = (
        allowance(made_up(1, risks).variance().noise)
        for risks in ([1, -1] * 64, [1, -1] * 16, [1] + [0] * 31)
    )
    assert allowance() == pytest.approx(TIMING_NOISE)
    assert TIMING_NOISE < many < few < heavy


@pytest.mark.parametrize(
    ("value", "status", "last"), [(10, 0, "None"), (9, 0, "Within the noise"), (5, 1, "FAILED")]
)
def test_a_run_ends_with_the_misses_and_their_status(tmp_path, value, status, last):
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "test_one.py").write_text(f"def test(board): board.at_least('It', {value}, 10)")
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "benchmarks.conftest", "--color=no"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == status
    assert run.stdout.splitlines()[-1].startswith(last)
