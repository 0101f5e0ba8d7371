import math

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import brentq

import probust_fast as pf
from probust_fast.gas.network.physics import colebrook

from ....random_cases import seeds
from ...samples import pandapipes_net


@pytest.fixture
def read(tmp_path):
    def run(**changes):
        (tmp_path / "net.json").write_text(pandapipes_net(**changes))
        return pf.read_network(tmp_path / "net.json", min_pressure=0.5)

    return run


@given(seeds)
def test_colebrook_solves_its_equation(seed):
    reynolds, roughness = 10 ** np.random.default_rng(seed).uniform([1, -7], [8, -0.5])
    right = brentq(
        lambda f: f**-0.5 + 2 * math.log10(roughness / 3.71 + 2.51 / reynolds / f**0.5), 1e-3, 9
    )
    assert colebrook(np.array([reynolds]), np.array([roughness]))[0] == pytest.approx(right)


def test_each_element(read):
    network = read()
    state = pf.flow(network)
    assert (network.entries, network.exits, network.node("j3").x) == (("j0",), ("j4",), 3)
    assert state.feasible and state.flow["pipe_1"] + state.flow["valve_0"] == pytest.approx(0.1)
    assert state.flow["valve_0"] == pytest.approx(0.05, rel=1e-3)  # the two ways differ in height
    assert [state.gauge_pressure[name] for name in ("j0", "j3")] == pytest.approx([4, 1])
    assert state.stations["compressor_0"]["ratio"] == pytest.approx(1.5)
    friction = colebrook(np.array([4 * 0.1 / (math.pi * 0.1 * 1.1e-5)]), np.array([1e-3]))[0]
    squared_speed = 101325 / 0.8 * 283.15 / 273.15 * (1 - 0.0022 * 4.9)
    right = (4 / math.pi) ** 2 * friction * 2000 * squared_speed / 0.1**5 / 1e10
    assert network.arcs[0].resistance == pytest.approx(right, rel=1e-3)


def test_a_closed_valve_and_one_at_a_pipes_end(read):
    for valve in {"element": 4, "et": "ju"}, {"element": 2, "et": "pi"}:
        state = pf.flow(read(valve=[{"junction": 5, **valve, "opened": False}]))
        assert state.flow["pipe_1"] == pytest.approx(0.1)


def test_a_source_is_an_entry_and_a_second_grid_shares_the_supply(read):
    network = read(source=[{"junction": 4, "mdot_kg_per_s": 0.02}])
    assert network.node("j4/supply").capacity == 0.02
    grids = [{"junction": 0, "p_bar": 4}, {"junction": 1, "p_bar": 3.95}]
    state = pf.flow(read(ext_grid=grids))
    assert [state.gauge_pressure[name] for name in ("j0", "j1")] == pytest.approx(
        [4, 3.95], abs=1e-4
    )


def test_what_is_not_modelled_is_named(read):
    assert "'heat_consumer' is not modelled" in read(heat_consumer=[{"a": 1}]).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ext_grid": []}, "no external grid"),
        ({"sink": [{"junction": 9, "mdot_kg_per_s": 1}]}, "junction of sink 0 is 9"),
        ({"sink": [{"junction": 4, "scaling": 1}]}, "sink 0 has no mdot"),
    ],
)
def test_a_fault_is_named(read, changes, message):
    with pytest.raises(pf.InputError, match=message):
        read(**changes)


def test_a_plan_needs_no_limit(read):
    network = read()
    plan = pf.GasProblem(network, pf.Loads(["j4"], [0.1], [[1e-4]])).maximize(0.9)
    assert pf.flow(network, dict.fromkeys(["j0", "j4"], 0.1128 + plan.total)).gauge_pressure[
        "j4"
    ] == pytest.approx(0.5, abs=2e-3)
