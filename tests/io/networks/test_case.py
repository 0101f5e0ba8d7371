import json

import numpy as np
import pytest
from hypothesis import given

import probust_fast as pf

from ...random_cases import random_case, seeds


def case():
    return {
        "format": "probust-case",
        "version": 1,
        "nodes": [
            {"id": "a", "kind": "entry", "pressure_min": 40, "pressure_max": 70, "capacity": None},
            {"id": "b", "kind": "exit", "pressure_min": 30, "pressure_max": 70, "capacity": 80},
        ],
        "arcs": [{"id": "p", "from": "a", "to": "b", "resistance": 1.0}],
        "loads": {"distribution": "truncated", "exits": ["b"], "mean": [20], "covariance": [[100]]},
    }


@given(seed=seeds)
def test_a_case_survives_writing_and_reading(tmp_path, seed):
    network, loads, _ = random_case(seed)
    nodes = [*network.nodes, pf.Node('Θ "x"', "junction", 1, 2, x=0.1, y=-3, height=12.5)]
    arcs = [*network.arcs, pf.Arc("v", "n0", "n1", kind="valve", state="closed")]
    network = pf.Network(nodes, arcs, flow_unit="m³/s", sound_speed=340)
    pf.write_case(tmp_path / "case.json", network, loads)
    again = pf.read_loads(tmp_path / "case.json")
    assert pf.read_network(tmp_path / "case.json") == network
    assert again.to_dict() == loads.to_dict()
    assert np.array_equal(again.factor, loads.factor)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "version 4, and this release reads up to 3"),
        ("probust-case", "other", "format is 'other'"),
        ('"capacity": 80', '"capacty": 80', "Node 'b' has the unknown key 'capacty'. Did you mean"),
        ('"capacity": 80', '"capacity": 80, "capacity": 8', "'capacity' of 'b' is given twice"),
        ('"capacity": 80', '"capacity": "80"', "capacity of node 'b' is '80'"),
        ('"capacity": 80', '"height": 80', "no sound_speed"),
        ('"id": "b"', '"id": "a"', "node id 'a' is used 2 times"),
        ('"to": "b"', '"to": "bb"', "Arc 'p' names the node 'bb'.* Did you mean 'b'"),
        ('"kind": "exit"', '"kind": "sink"', "kind of node 'b' is 'sink'"),
        ('"pressure_min": 30', '"pressure_min": 71', "bounds of node 'b' are crossed"),
        ('"pressure_min": 30', '"pressure_min": NaN', "pressure_min of node 'b' is nan"),
        ('"resistance": 1.0', '"resistance": -1', "resistance of arc 'p' is -1"),
        (', "resistance": 1.0', "", "Arc 'p' has no 'resistance'"),
        ('"mean": [20]', '"mean": [20, 1]', "mean of the loads has the shape 2"),
        ('"exits": ["b"]', '"exits": ["c"]', "no node 'c'"),
        ("[[100]]}}", "[[1", "Line 1, column .* cut off"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, old, new, message):
    text = json.dumps(case())
    assert old in text
    (tmp_path / "bad.json").write_text(text.replace(old, new))
    with pytest.raises(pf.InputError, match=f"bad.json: .*{message}"):
        pf.read_network(tmp_path / "bad.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "case.json"
    target.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(pf.InputError, match="No space left"):
        pf.write_case(target, pf.read_network("example:hollow"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
