"""Runs contenders over seeds, and measures their true errors.

A contender takes a number of samples and a seed, and returns a risk or one of our results.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.core.results import Sampled

SEEDS = 32  # they give the variance of normal errors to ±25 %


class SquaredError(NamedTuple):
    value: float
    noise: float  # the standard error of the value, relative to it


@dataclass(frozen=True)
class Runs:
    samples: int
    seconds: float  # the best of all runs
    risks: np.ndarray
    stated: np.ndarray  # the errors that our results state, and zeros for a baseline

    @property
    def mean(self):
        return self.risks.mean()

    @property
    def mean_error(self):
        return math.sqrt(self.variance().value / len(self.risks))

    def variance(self):
        """Heavy tails make it less certain than for normal errors, but nothing makes it surer."""
        count = len(self.risks)
        square, noise = _mean((self.risks - self.mean) ** 2)
        return SquaredError(square * count / (count - 1), max(noise, math.sqrt(2 / (count - 1))))

    def error_about(self, answer):
        """The mean square error, which includes a bias."""
        square, noise = _mean((self.risks - answer) ** 2)
        scatter = self.risks.var() / square if square else 0
        return SquaredError(square, max(noise, scatter * math.sqrt(2 / len(self.risks))))

    def stated_error(self):
        return _mean(self.stated**2)


def _mean(squares):
    mean = squares.mean()
    return SquaredError(mean, squares.std(ddof=1) / mean / len(squares) ** 0.5 if mean else 0)


def over_seeds(contenders, samples, seeds=SEEDS):
    """The Runs of each contender, by name. `samples` and `seeds` may also be given by name.

    They take turns, so that a busy machine slows all of them alike.
    """
    samples, seeds = (
        given if isinstance(given, dict) else dict.fromkeys(contenders, given)
        for given in (samples, seeds)
    )
    turns = [(seed / seeds[name], seed, name) for name in contenders for seed in range(seeds[name])]
    records = {name: [] for name in contenders}
    for _, seed, name in sorted(turns):
        start = time.perf_counter()
        found = contenders[name](samples[name], seed)
        seconds = time.perf_counter() - start
        result = (found.risk, found.std_error) if isinstance(found, Sampled) else (found, 0)
        records[name].append((seconds, *result))
    columns = {name: np.transpose(rows) for name, rows in records.items()}
    return {
        name: Runs(samples[name], seconds.min(), risks, stated)
        for name, (seconds, risks, stated) in columns.items()
    }


def assert_same_answer(runs, answer, uncertainty):
    assert runs.mean == pytest.approx(answer, abs=5 * math.hypot(runs.mean_error, uncertainty))


def gas(network, loads, extension, estimator):
    """A contender whose time includes the problem's set-up and the pilot."""

    def estimate(samples, seed):
        options = {"estimator": estimator, "rays": samples, "rng": seed, "workers": 1}
        return pf.GasProblem(network, loads, **options).probability(extension)

    return estimate
