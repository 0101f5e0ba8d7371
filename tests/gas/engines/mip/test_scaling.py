"""The MIP at any pressure, and a proof that does not finish."""

import itertools
import json

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.gas.engines.mip import certificate
from probust_fast.gas.engines.mip.program import Program, linear

from ....cases import FAULTS, read

RING = FAULTS / "low-pressure-ring.json"


def test_a_grid_in_millibars_gets_a_useful_bound(answer):
    found = answer("probability", RING, "--certify")
    assert found["probability"] == pytest.approx(0.9332, abs=1e-4)
    assert 0.92 < found["lower_bound"] <= found["probability"]
    assert not any("epsilon" in warning for warning in found["warnings"])


def test_its_mean_loads_show_no_violation():
    assert pf.worst_nomination(read(RING)[0], {"a": 35, "b": 35}).violation <= 0


@pytest.mark.parametrize("seed", range(8))
def test_on_small_costs_the_bound_does_not_exceed_the_optimum(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(1, 2, 12)
    costs, needed = 1e-4 * sizes * rng.uniform(1, 1.3, 12), 0.45 * sizes.sum()
    choices = np.array(list(itertools.product([0, 1], repeat=12)))
    optimum = (choices @ costs)[choices @ sizes >= needed].min()
    program = Program()
    taken = [program.binary() for _ in sizes]
    program.require(linear(taken, sizes), ">", needed)
    assert optimum - 1e-5 < program.minimize(linear(taken, costs), 0, 10).bound <= optimum


def test_the_estimate_comes_first_and_survives_an_interrupted_proof(probust, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(certificate.Certifier, "lower_bound", interrupt)
    assert "0.933" in probust("probability", RING, "--certify", status=130).stdout
    kept = json.loads(probust("probability", RING, "--certify", "--json", status=130).stdout)
    assert kept["probability"] == pytest.approx(0.9332, abs=1e-4)
    assert "did not finish" in kept["warnings"][-1]
