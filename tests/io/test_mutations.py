"""A mutated file ends in a result or an InputError. PROBUST_MUTATIONS sets how many are tried."""

import io
import json
import os
import random
import re
import tempfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import probust_fast as pf
from probust_fast.cli.studies import study_commands
from probust_fast.io.networks.decisions import read_decisions
from probust_fast.io.networks.sheets import write_template
from probust_fast.io.results.study import read_study

from ..cli.test_study import STUDY
from . import samples
from .histories.test_exports import NETWORK as IN_KWH
from .histories.test_exports import as_old_workbook, autumn_hours
from .networks.test_case import case
from .networks.test_decisions import STATIONS

MUTATIONS = int(os.environ.get("PROBUST_MUTATIONS", 150))
NUMBERS = "0 -1 -0.0 1e-9 1e308 1e49 1e-49 1e-320 nan inf NaN 9999999999999999999999 ² ١"
OTHERS = r"""null true [] {} [[]] "" "x" 2024-13-45 a b in out é ... \u0000 \ud800"""
WORDS = [*NUMBERS.split(), *OTHERS.split(), *",;\"'<>&[]%= \n\t\x00\x1b", "", "9" * 5000]
NETWORK = pf.Network(
    [pf.Node("in", "entry", 40, 70), *(pf.Node(n, "exit", 1, 70, 9000) for n in ("out", "north"))],
    [pf.Arc("p", "in", "out", 1), pf.Arc("q", "out", "north", 1)],
)
EXPORT = pd.read_csv(io.StringIO(samples.ENTSOG))


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end, roll = start + rng.choice([0, 1, 3, 30]), rng.random()
        tokens = list(re.finditer(rb'"[^"\n]*"(?!:)|[\w.]+' if roll < 0.2 else rb"[\w.]+", data))
        if roll < 0.6 and tokens:
            start, end = rng.choice(tokens).span()
        new = (
            rng.choice(WORDS).encode()
            if roll < 0.8
            else data[start:end] * 2
            if roll < 0.9
            else rng.randbytes(1)
        )
        data = data[:start] if roll > 0.97 else data[:start] + new + data[end:]
    return data


def packed(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return data.getvalue()


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [("date", "out"), ("2024-01-01", 1.5), ("2024-01-02", 2)]:
        book.active.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "core" not in name}


def use_network(file):
    network = pf.read_network(file)
    exits = len(network.exits)
    own = pf.Loads(network.exits, np.ones(exits), np.eye(exits))
    loads = pf.read_loads(file) if file.suffix == ".json" else own
    assert 0 <= pf.GasProblem(network, loads, rays=16, workers=1).probability().probability <= 1


def use_history(file):
    history = pf.read_history(file)
    assert 0 <= pf.backtest(NETWORK, history).share <= 1
    pf.fit_loads(history, NETWORK)


def use_export(file, **options):
    assert 0 <= pf.backtest(IN_KWH, pf.read_history(file, **options)).share <= 1


def template():
    with tempfile.TemporaryDirectory() as folder:
        write_template(file := f"{folder}/grid.xlsx")
        with zipfile.ZipFile(file) as archive:
            return {name: archive.read(name) for name in archive.namelist() if "core" not in name}


def use_nomination(file):
    json.dumps(pf.flow(NETWORK, file).to_dict(), allow_nan=False)


FILES = {
    "a.json": (json.dumps(case()), use_network),
    "a.net": (samples.NET, use_network),
    "a.m": (samples.MATGAS, use_network),
    "wide.csv": (samples.HISTORY, use_history),
    "long.csv": (samples.LONG_HISTORY, use_history),
    "entsog.csv": (samples.ENTSOG, use_export),
    "entsog.json": (EXPORT.to_json(orient="records"), use_export),
    "entsog.xls": (as_old_workbook(EXPORT), use_export),
    "hours.csv": (autumn_hours(True), lambda file: use_export(file, daily="mean")),
    "names.csv": (
        "name,node,share\nM,out,0.5\nM,north,0.5\n",
        lambda f: pf.flow(NETWORK, {"M": 0}, names=f),
    ),
    "pandapipes.json": (samples.pandapipes_net(), lambda file: pf.flow(pf.read_network(file))),
    "grid.xlsx": (template(), use_network),
    "a.zip": ({f"2024-01-0{day}.scn": samples.SCENARIO.encode() for day in (1, 2)}, use_history),
    "a.xlsx": (workbook(), use_history),
    "a.scn": (samples.SCENARIO, use_nomination),
    "a.cdf": (samples.DECISIONS, lambda file: read_decisions(file, STATIONS)),
    "bounds.scn": (samples.SCENARIO, lambda file: pf.flow(NETWORK, {}, bounds=file)),
    "nomination.csv": (samples.NOMINATION, use_nomination),
    "plan.json": (
        '{"format": "probust-plan", "format_version": 1, "extension": {"a": 1}}',
        pf.read_extension,
    ),
    "a.toml": (STUDY, lambda path: read_study(path, study_commands())),
}


def content(sample, rng):
    if isinstance(sample, str | bytes):
        return mutated(sample.encode() if isinstance(sample, str) else sample, rng)
    if rng.random() < 0.3:
        return mutated(packed(sample), rng)
    name = rng.choice([*sample, *(name for name in sample if "sheet1" in name or "sheet2" in name)])
    return packed(sample | {name: mutated(sample[name], rng)})


@pytest.mark.parametrize("name", FILES)
def test_every_reader(tmp_path, name):
    (sample, use), file, refused = FILES[name], tmp_path / name, 0
    crashes = {}
    for seed in range(MUTATIONS):
        file.write_bytes(content(sample, random.Random(seed)))
        try:
            use(file)
        except pf.InputError:
            refused += 1
        except Exception as error:
            crashes.setdefault(repr(error)[:70], seed)
    assert crashes == {}
    assert 0 < refused < MUTATIONS
