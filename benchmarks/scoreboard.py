"""Measures contenders side by side, and keeps the figures."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

TIMING_NOISE = 0.2  # how far a shared host moves a ratio of times
MEMORY_NOISE = 0.05  # of a process's resident memory


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    noise: str = ""
    missed: bool = False
    failed: bool = False  # missed by more than the noise

    @property
    def verdict(self):
        if self.failed:
            return "**missed**"
        return "missed, within the noise" if self.missed else "met" if self.target else ""


class Scoreboard:
    """A judged figure fails if it misses its target by more than the factor 1 + `noise`."""

    def __init__(self):
        self.rows = []
        self.curves = {}  # by problem, then by contender: (seconds, error)

    def note(self, what, value, unit):
        self.rows.append(Row(what, f"{_digits(value)}{unit}"))

    def at_least(self, what, value, target, unit="×", noise=TIMING_NOISE):
        met, near = value >= target, value * (1 + noise) >= target
        self._judge(what, value, unit, f"at least {target:g}", noise, met, near)

    def at_most(self, what, value, target, unit="×", noise=TIMING_NOISE):
        met, near = value <= target, value <= target * (1 + noise)
        self._judge(what, value, unit, f"at most {target:g}", noise, met, near)

    def _judge(self, what, value, unit, target, noise, met, near):
        cells = f"{_digits(value)}{unit}", target + unit, f"{1 + noise:.2f}×"
        self.rows.append(Row(what, *cells, missed=not met, failed=not (met or near)))

    @property
    def failed(self):
        return any(row.failed for row in self.rows)

    def misses(self):
        return [
            f"{'FAILED' if row.failed else 'Within the noise'}: {row.what}: {row.measured}, "
            f"for a target of {row.target} and a noise of {row.noise}"
            for row in self.rows
            if row.missed
        ]

    def markdown(self):
        rows = [("Figure", "Measured", "Target", "Noise", "Verdict"), ("---",) * 5]
        rows += [(r.what, r.measured, r.target, r.noise, r.verdict) for r in self.rows]
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _digits(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def race(*contenders, rounds=7):
    """The best time of each. They take turns, so that a busy machine slows all of them alike."""
    best = [math.inf] * len(contenders)
    for _ in range(rounds):
        for index, run in enumerate(contenders):
            start = time.perf_counter()
            run()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def assert_agree(estimate, probability, std_error):
    allowed = 5 * math.hypot(estimate.std_error, std_error)
    assert probability == pytest.approx(estimate.probability, abs=allowed)


def peak_megabytes(code):
    """The peak resident memory of a new interpreter that runs `code`."""
    # Not getrusage: on Linux its peak starts from that of the parent.
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", code + report]
    output = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True)
    return json.loads(output.stdout.splitlines()[-1]) / 1024
