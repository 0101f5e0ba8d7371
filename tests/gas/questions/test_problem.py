"""Awkward but valid problems, each with its right answer."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from ...cases import everywhere, example
from ...random_cases import PIPE_LIMIT, one_pipe


def probability(network, loads, extension=None, **options):
    return pf.GasProblem(network, loads, rays=1024, **options).probability(extension).probability


@pytest.mark.parametrize("method", ["tree", "mesh", "mip"])
@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
def test_no_demand_at_all(method, distribution):
    network, _ = one_pipe()
    loads = pf.Loads([], [], [], distribution=distribution)
    with pf.GasProblem(network, loads, method=method, rays=16, workers=1) as problem:
        found = problem.probabilities([{}, {"b": 48}, {"b": 50}])
    assert [estimate.probability for estimate in found] == [1, 1, 0]


def test_a_network_without_exits():
    network = pf.Network([pf.Node("a", "entry", 1, 2)], [])
    assert probability(network, pf.Loads([], [], [])) == 1


@pytest.mark.parametrize(
    ("mean", "expected"), [(5, 1), (PIPE_LIMIT, 0.5), (60, 0), (1e6, 0), (-1e6, 1)]
)
def test_a_mean_inside_on_the_boundary_and_far_outside(mean, expected):
    found = pf.GasProblem(*one_pipe(mean, 1)).probability(gradient=True)
    assert found.probability == (pytest.approx(0.5) if expected == 0.5 else expected)
    assert found.std_error == pytest.approx(0, abs=1e-15)
    assert found.gradient["b"] == pytest.approx(-stats.norm.pdf(PIPE_LIMIT, mean, 1), abs=1e-8)


@cache
def plain_plan(name):
    return pf.GasProblem(*example(name), rays=1024).maximize(0.7)


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries", "mesh10-two-entries"])
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_flows_in_very_small_or_very_large_units(name, unit):
    network, loads = example(name)
    nodes = [
        replace(node, capacity=node.capacity and node.capacity * unit) for node in network.nodes
    ]
    scaled = pf.Network(
        nodes, [replace(arc, resistance=arc.resistance / unit**2) for arc in network.arcs]
    )
    moved = pf.Loads(
        loads.exits, unit * loads.mean, factor=unit * loads.factor, distribution="truncated"
    )
    expected = probability(network, loads, everywhere(network, 1))
    assert probability(scaled, moved, everywhere(network, unit)) == pytest.approx(
        expected, abs=1e-8
    )
    plain, other = plain_plan(name), pf.GasProblem(scaled, moved, rays=1024).maximize(0.7)
    assert other.total / unit == pytest.approx(plain.total, rel=0.01)


def test_a_junction_connected_to_nothing_and_unlimited_capacities():
    network, loads = one_pipe()
    wider = pf.Network([pf.Node("alone", "junction", 99, 100), *network.nodes], network.arcs)
    assert probability(wider, loads) == pytest.approx(stats.norm.cdf(PIPE_LIMIT, 20, 10))


def test_names_stay_plain_text(probust, tmp_path):
    name = "[red]$\\x$\x1b[2J"
    network = pf.Network(
        [pf.Node("a", "entry", 40, 70), pf.Node(name, "exit", 50, 70, 80)],
        [pf.Arc("p", "a", name, 1)],
    )
    pf.write_case(tmp_path / "a.json", network, pf.Loads([name], [20], np.eye(1)))
    shown = probust(
        "capacity", tmp_path / "a.json", "--level", 0.9, "--plot", tmp_path / "a.png"
    ).stdout
    assert "[red]$\\x$\\x1b[2J" in shown
    assert "\x1b" not in shown
