"""Probabilities with dispatch, against closed forms and the kernels."""

import json
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from .....cases import everywhere, example, shared
from .....random_cases import random_case
from .cases import BOOSTED_LIMIT, boosted, one_exit, two_exits, with_idle_station

LONG = bool(os.environ.get("PROBUST_LONG"))
SEEDS = range(40 if LONG else 1)
DIGITS = 5e-6  # the file has five


@pytest.mark.parametrize(
    ("name", "guarantee"),
    [
        ("twin-compressors", "exact"),
        ("twin-regulators", "exact"),
        ("ratio-limit", "exact"),
        ("boosted-branch", "lower"),
        ("two-way", "estimate"),
        ("two-feeds", "lower"),
    ],
)
def test_a_case_is_close_below_its_closed_form(answer, name, guarantee):
    expected = json.loads(shared("cases", "stations", "expected.json").read_text())[name]
    flags = expected["flags"]
    found = answer("probability", shared("cases", "stations", f"{name}.json"), *flags)
    excess = found["probability"] - expected["probability"]
    assert -0.01 <= excess <= 3 * found["std_error"] + DIGITS
    assert found["guarantee"] == guarantee


@pytest.mark.parametrize("supply", [None, 80])
@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
def test_one_exit_has_a_closed_form_with_its_gradient(distribution, supply):
    network = boosted(supply).with_capacities({"e": 90})
    problem = pf.GasProblem(network, one_exit(distribution=distribution))
    found = problem.probability({"e": 5, "s": 2}, gradient=True)
    law = stats.norm(70, 8) if distribution == "clipped" else stats.truncnorm(-70 / 8, 2.5, 70, 8)
    largest = (supply + 2 if supply else BOOSTED_LIMIT) - 5
    assert found.probability == pytest.approx(law.cdf(largest), abs=2e-4)
    slopes = {"e": -law.pdf(largest), "s": law.pdf(largest) * bool(supply)}
    assert found.gradient == pytest.approx(slopes, rel=2e-3, abs=1e-9)
    assert found.bottlenecks[0].kind == ("supply" if supply else "station")
    assert found.method == "dispatch"


def test_two_exits_have_the_closed_form_of_their_total():
    found = pf.GasProblem(*two_exits(), rays=32).probability({"e": 3, "f": 4}, gradient=True)
    law, largest = stats.norm(70, 8), BOOSTED_LIMIT - 7
    assert found.probability == pytest.approx(law.cdf(largest), abs=1e-3)
    slope = -law.pdf(largest)
    assert found.gradient == pytest.approx({"s": 0, "e": slope, "f": slope}, rel=0.02, abs=1e-9)


def test_low_loads_fail_where_a_pipe_needs_a_least_flow():
    plain = boosted()
    nodes = [*plain.nodes, pf.Node("far", "exit", 1, 70)]
    network = pf.Network(nodes, [*plain.arcs, pf.Arc("spur", "e", "far", 1e-3, flow_min=60)])
    found = pf.GasProblem(network, pf.Loads(["far"], [70], [[64]])).probability()
    expected = np.diff(stats.norm.cdf([60, BOOSTED_LIMIT], 70, 8))[0]
    assert found.probability == pytest.approx(expected, abs=2e-4)
    assert (found.bottlenecks[0].kind, found.bottlenecks[0].arc) == ("flow", "spur")


@pytest.mark.parametrize(("load", "expected"), [(0, 1), (89, 1), (90, 0)])
def test_a_load_without_spread_is_served_or_not(load, expected):
    found = pf.GasProblem(boosted(), pf.Loads(["e"], [load], [[0]])).probability()
    assert found.probability == pytest.approx(expected, abs=1e-9)


def two_entries():
    entries = [
        pf.Node("w", "entry", 30, 70, 46, share=0.6),
        pf.Node("x", "entry", 30, 70, 44, share=0.4),
    ]
    exits = [pf.Node(name, "exit", 50, 70, 60) for name in "ef"]
    arcs = [pf.Arc(a + b, a, b, phi) for a, b, phi in [("w", "e", 1), ("e", "f", 1), ("x", "f", 1)]]
    return pf.Network(entries + exits, arcs), pf.Loads(["e", "f"], [24, 22], [[30, 8], [8, 20]])


@pytest.mark.parametrize(
    ("firm", "distribution"), [(0.5, "truncated"), *[(0, "clipped"), (1, "clipped")] * LONG]
)
def test_gradients_agree_with_the_kernels_differences(firm, distribution):
    network, loads = two_entries()
    loads = pf.Loads(loads.exits, loads.mean, loads.covariance, distribution=distribution)
    network = network.with_capacities({"e": 33})
    x = {"w": 1.0, "x": 2.0, "e": 2.0 + 8 * firm, "f": 1.0 + 14 * firm}
    problem = pf.GasProblem(with_idle_station(network), loads, firm_supply=firm)
    found = problem.probability(x, gradient=True)
    moved = [x | {name: x[name] + 0.01} for name in x]
    here, *there = pf.GasProblem(network, loads, firm_supply=firm).probabilities([x, *moved])
    assert 0.05 < here.probability < 0.99
    assert found.probability == pytest.approx(
        here.probability, abs=min(4 * found.std_error + 5e-4, 0.01)
    )
    slopes = {n: (e.probability - here.probability) / 0.01 for n, e in zip(x, there, strict=True)}
    assert found.gradient == pytest.approx(slopes, abs=0.1 * max(map(abs, slopes.values())))


def test_a_cause_across_the_lines_is_found():
    network, loads = two_entries()
    network, x = network.with_capacities({"w": 42, "x": 40, "e": 33}), {"e": 2, "f": 1}
    exact = pf.GasProblem(network, loads).probability(x)
    found = pf.GasProblem(with_idle_station(network), loads, rays=128).probability(x)
    assert found.risk == pytest.approx(exact.risk, rel=0.3)


# On seed 14 a climb swings around the bend where a load is clipped.
@pytest.mark.parametrize(("firm", "seed"), [*((f, s) for f in (0, 0.7) for s in SEEDS), (1, 14)])
def test_random_trees_agree_with_the_kernels(firm, seed):
    network, loads, extension = random_case(seed, entries=2 + seed % 2, stations=False)
    share = 1 / len(network.entries)
    nodes = [replace(n, share=share) if n.kind == "entry" else n for n in network.nodes]
    network = pf.Network(nodes, network.arcs)
    exact = pf.GasProblem(network, loads, firm_supply=firm).probability(extension)
    problem = pf.GasProblem(with_idle_station(network), loads, firm_supply=firm)
    found = problem.probability(extension)
    assert (exact.guarantee, found.method) == ("exact", "dispatch")
    allowed = 4 * math.hypot(found.std_error, exact.std_error) + 1e-3
    assert found.probability == pytest.approx(exact.probability, abs=allowed)


def test_a_result_does_not_depend_on_what_was_asked_before():
    network, loads = example("two-zones")
    fresh, used = (pf.GasProblem(network, loads, rays=16) for _ in range(2))
    used.probabilities([everywhere(network, 1), None, everywhere(network, 2)])
    assert used.probability(everywhere(network, 2)) == fresh.probability(everywhere(network, 2))
