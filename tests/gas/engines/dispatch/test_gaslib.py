"""Real meshed grids. PROBUST_LONG=1 runs ten seeds, and the histories."""

import json
import os

import pytest

import probust_fast as pf

from ....cases import shared
from ....naive_settings import broken_groups, violations

LONG = bool(os.environ.get("PROBUST_LONG"))
OPTIONS = {"firm_supply": 1, "max_ratio": 2}


@pytest.mark.parametrize("seed", range(10 if LONG else 1))
@pytest.mark.parametrize("one_way", [False, True])
def test_gaslib_582_serves_its_cold_nomination(one_way, seed):
    folder, options = shared("data", "GasLib-582"), {"max_ratio": 2, "one_way_stations": one_way}
    network = pf.read_network(folder / "GasLib-582-v2.net")
    nomination = pf.read_nomination(folder / "nomination_cold_5.scn")
    found = pf.flow(network, nomination, rng=seed, **options)
    assert found.feasible
    assert violations(network, nomination, found, **options) == []


@pytest.mark.parametrize("seed", range(3 if LONG else 1))
@pytest.mark.parametrize("decided", [True, pytest.param(False, marks=pytest.mark.long)])
@pytest.mark.parametrize("one_way", [True, pytest.param(False, marks=pytest.mark.long)])
@pytest.mark.parametrize("day", ["cold_5", "cool_2866_scale_0.95"])
def test_gaslib_582_serves_both_nominations_with_its_losses(day, one_way, decided, seed):
    folder, options = shared("data", "GasLib-582"), {"max_ratio": 2, "one_way_stations": one_way}
    network = pf.read_network(folder / "GasLib-582-v2.net")
    nomination = pf.read_nomination(folder / f"nomination_{day}.scn")
    decisions = folder / "GasLib-582-v2.cdf" if decided else None
    found = pf.flow(network, nomination, rng=seed, decisions=decisions, **options)
    assert found.feasible and sum(arc.loss_in is not None for arc in network.arcs) == 20
    backwards = [name for name, q in found.flow.items() if q < 0] * decided
    assert violations(network, nomination, found, bypassed=backwards, **options) == []
    assert not decided or broken_groups(decisions, found) == []


@pytest.mark.parametrize("number", range(1, 11))
def test_gaslib_39_serves_its_scenarios(number):
    network = pf.read_network(shared("data", "GasLib-39", "GasLib-39.net"))
    nomination = pf.read_nomination(shared("data", "GasLib-39", f"set{number:02}.scn"))
    for one_way in (False, True):
        options = {"max_ratio": 2, "one_way_stations": one_way}
        found = pf.flow(network, nomination, **options)
        assert found.feasible and violations(network, nomination, found, **options) == []


@pytest.mark.parametrize("name", ["GasLib-24", "GasLib-Integration"])
def test_the_small_networks_with_losses_are_served(name):
    network = pf.read_network(shared("data", name, f"{name}.net"))
    nomination = pf.read_nomination(shared("data", name, f"{name}.scn"))
    found = pf.flow(network, nomination, max_ratio=2)
    assert found.feasible and violations(network, nomination, found, max_ratio=2) == []


@pytest.mark.long
@pytest.mark.parametrize("name", ["gaslib135", "gaslib582"])
def test_the_history_the_probability_and_a_plan_agree(name):
    expected = json.loads(shared("cases", f"{name}.expected.json").read_text())
    network = pf.read_network(shared("cases", f"{name}.json"))
    history = pf.read_history(shared("cases", f"{name}.history.csv"))
    past = pf.backtest(network, history, **OPTIONS)
    assert past.feasible >= expected["best_known_served"] - 4
    with pf.GasProblem(network, pf.fit_loads(history, network), **OPTIONS) as problem:
        assert problem.probability().probability == pytest.approx(past.share, abs=0.06)
        plan = problem.maximize(past.share - 0.15)
    assert min(size for size in plan.extension.values() if size) > 1e-8 * plan.total > 0
    held = pf.backtest(network, history, plan.extension, **OPTIONS)
    assert held.share == pytest.approx(plan.level, abs=0.07)


@pytest.mark.long
def test_modes_that_serve_today_are_tried_under_an_extension():
    """A search from scratch misses them here, and then finds a probability near 0.35."""
    network = pf.read_network(shared("cases", "gaslib582.json"))
    loads = pf.fit_loads(shared("cases", "gaslib582.history.csv"), network)
    with pf.GasProblem(network, loads, **OPTIONS) as problem:
        assert problem.probability({"sink_109": 470}).probability > 0.75
