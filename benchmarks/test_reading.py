import tracemalloc

import numpy as np
import pytest

import probust_fast as pf
from tests.io.samples import NET, pandapipes_net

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


def write_export(file, scale):
    """Scale 1 is a year of the Greek nodes."""
    dates = np.datetime64("1980-01-01") + np.arange(365 * scale)
    rows = (
        f"{d}T06:00:00+01:00,ITP-{n},exit,Physical Flow,kWh/d,{n}.5"
        for d in dates
        for n in range(48)
    )
    file.write_text("\n".join(["periodFrom,pointKey,directionKey,indicator,unit,value", *rows]))


def write_hours(file, scale):
    """Scale 1 is a year of four meters, in UTC."""
    times = np.datetime64("1990-01-01T05:00") + 60 * np.arange(8760 * scale)
    values = np.random.default_rng(0).uniform(0, 99, (len(times), 4)).round(3).tolist()
    rows = (f"{t}Z,{','.join(map(repr, row))}" for t, row in zip(times, values, strict=True))
    file.write_text("\n".join(["time,a (kWh),b (kWh),c (kWh),d (kWh)", *rows]))


def read_gas_days(file):
    return pf.read_history(file, daily="max", timezone="Europe/Berlin")


def write_pandapipes(file, scale):
    size, sizes = 250 * scale, {"length_km": 0.01, "diameter_m": 0.2, "k_mm": 0.1}
    tables = {
        "junction": [{"tfluid_k": 283.15}] * size,
        "pipe": [{"from_junction": i // 2, "to_junction": i, **sizes} for i in range(1, size)],
        "sink": [{"junction": i, "mdot_kg_per_s": 1e-4} for i in range(1, size)],
    }
    file.write_text(pandapipes_net(**tables, compressor=[], press_control=[], valve=[]))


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
        ("ENTSOG export", "csv", write_export, pf.read_history),
        ("hourly history", "csv", write_hours, read_gas_days),
        ("pandapipes net", "json", write_pandapipes, pf.read_network),
    ],
)
def test_ten_times_the_greek_size(board, tmp_path, what, suffix, write, read):
    small, large = tmp_path / f"small.{suffix}", tmp_path / f"large.{suffix}"
    write(small, 1)
    write(large, 10)
    ten_small, one_large = race(
        lambda: [read(small) for _ in range(10)], lambda: read(large), rounds=5
    )
    board.at_most(f"Reading ten times the {what}: time", 10 * one_large / ten_small, 12)
    board.at_most(
        "The same: memory", peak_bytes(read, large) / peak_bytes(read, small), 12, noise=0
    )
