"""The cases with known answers, and the public data, in the folder that PROBUST_DATA names."""

import json
import os
from pathlib import Path

import pytest

import probust_fast as pf

FAULTS = Path(__file__).parent / "faults"


def shared(*parts):
    folder = os.environ.get("PROBUST_DATA")
    if not folder:
        pytest.skip("PROBUST_DATA is not set, so the public data and the cases are not at hand")
    return Path(folder).joinpath(*parts)


def read(path):
    return pf.read_network(path), pf.read_loads(path)


def example(name):
    return read(f"example:{name}")


def known_case(name):
    expected = json.loads(shared("cases", f"{name}.expected.json").read_text())
    return *read(shared("cases", f"{name}.json")), expected


def everywhere(network, exits=0, entries=0):
    return dict.fromkeys(network.exits, exits) | dict.fromkeys(network.entries, entries)
