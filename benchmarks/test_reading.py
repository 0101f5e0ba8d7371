import tracemalloc

import numpy as np
import pytest

import probust_fast as pf
from tests.io.samples import NET

from .scoreboard import race


def write_history(file, scale):
    """Scale 1 is the Greek size: 1,234 days of 48 nodes."""
    values = np.random.default_rng(0).uniform(0, 99, (1234 * scale, 48))
    dates = np.datetime64("1980-01-01") + np.arange(len(values))
    rows = (
        f"{date},{','.join(map(repr, row))}"
        for date, row in zip(dates, values.tolist(), strict=True)
    )
    file.write_text("\n".join(["date," + ",".join(f"n{i}" for i in range(48)), *rows]))


def write_network(file, scale):
    """Scale 1 is the Greek size: 134 nodes."""
    sink, pipe = (
        NET[NET.index(f"<{tag}") : NET.index(f"</{tag}>") + 7] for tag in ("sink", "pipe")
    )
    numbers = range(134 * scale - 1)
    sinks = "".join(sink.replace('"out"', f'"n{i}"') for i in numbers)
    pipes = "".join(pipe.replace('"out"', f'"n{i}"').replace('"p"', f'"p{i}"') for i in numbers)
    file.write_text(NET.replace(sink, sinks).replace(pipe, pipes))


def peak_bytes(read, file):
    tracemalloc.start()
    read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize(
    ("what", "suffix", "write", "read"),
    [
        ("history", "csv", write_history, pf.read_history),
        ("network", "net", write_network, pf.read_network),
    ],
)
def test_ten_times_the_greek_size(board, tmp_path, what, suffix, write, read):
    small, large = tmp_path / f"small.{suffix}", tmp_path / f"large.{suffix}"
    write(small, 1)
    write(large, 10)
    ten_small, one_large = race(
        lambda: [read(small) for _ in range(10)], lambda: read(large), rounds=5
    )
    board.at_most(
        f"Reading a {what} ten times the Greek size: time", 10 * one_large / ten_small, 12
    )
    board.at_most(
        "The same: memory", peak_bytes(read, large) / peak_bytes(read, small), 12, noise=0
    )
