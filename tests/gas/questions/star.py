"""Independent exits on spurs of their own, for which every answer has a closed form."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import norm

import probust_fast as pf

MEAN, DEVIATION = np.array([30.0, 20.0, 10.0]), np.array([3.0, 2.0, 1.0])
CARRIED = np.array([60.0, 40.0, 35.0])
NAMES = ["a", "b", "c"]


def network():
    exits = [pf.Node(name, "exit", 50, 70, 100) for name in NAMES]
    spurs = [pf.Arc(f"to {n}", "in", n, 2400 / q**2) for n, q in zip(NAMES, CARRIED, strict=True)]
    return pf.Network([pf.Node("in", "entry", 40, 70), *exits], spurs)


def problem(**options):
    return pf.GasProblem(network(), pf.Loads(NAMES, MEAN, factor=np.diag(DEVIATION)), **options)


def probability(x, carried=CARRIED):
    return norm.cdf((carried - MEAN - x) / DEVIATION).prod()


def alone(level):
    """By exit. The others' risks are far too small to count."""
    return CARRIED - MEAN - DEVIATION * norm.ppf(level)


def seasonal_history(years=4):
    """Winters are 6 above summers at "a", and days follow one another."""
    rng = np.random.default_rng(0)
    dates = np.arange("2020-07-01", f"{2020 + years}-07-01", dtype="datetime64[D]")
    winter = np.cos(2 * np.pi * (dates - np.datetime64("2020-01-15")).astype(float) / 365.25)
    values = MEAN + DEVIATION * np.column_stack([correlated(rng, len(dates), 0.7) for _ in NAMES])
    values[:, 0] += 3 * winter
    return pf.History(values, NAMES, dates)


def correlated(rng, days, lag):
    return lfilter([np.sqrt(1 - lag**2)], [1, -lag], rng.normal(size=days + 200))[200:]
