"""Measures contenders side by side, and keeps the figures."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import pytest


class Scoreboard:
    def __init__(self):
        self.rows = []
        self.curves = {}  # by problem, then by contender: (seconds, standard error)

    def note(self, what, value, unit):
        self.rows.append((what, f"{_digits(value)}{unit}", ""))

    def at_least(self, what, value, target, unit="×"):
        self._judge(what, value, unit, f"at least {target:g}{unit}", value >= target)

    def at_most(self, what, value, target, unit="×"):
        self._judge(what, value, unit, f"at most {target:g}{unit}", value <= target)

    def _judge(self, what, value, unit, target, met):
        self.rows.append(
            (what, f"{_digits(value)}{unit}", target + ("" if met else ": **missed**"))
        )

    def markdown(self):
        rows = [("Figure", "Measured", "Target"), ("---",) * 3, *self.rows]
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
