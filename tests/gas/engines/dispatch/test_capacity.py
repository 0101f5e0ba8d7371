import os

import pytest
from scipy import stats

import probust_fast as pf

from .loads.cases import boosted, one_exit, sold_at, two_exits, with_idle_station
from .loads.test_probability import two_entries

LONG = bool(os.environ.get("PROBUST_LONG"))


def assert_just_below(total, best):
    assert best - 0.15 <= total <= best + 1e-3


def test_a_curve_has_the_closed_form_and_leaves_out_a_level_out_of_reach():
    curve = pf.GasProblem(boosted(), one_exit()).capacity_curve([0.9, 0.5, 0.9999])
    assert [plan.level for plan in curve.plans] == [0.5, 0.9]
    for plan in curve.plans:
        assert_just_below(plan.total, sold_at(plan.level))
        assert plan.probability >= plan.level
        assert (plan.guarantee, plan.converged) == ("estimate", True)
    assert any("0.9999" in warning for warning in curve.warnings)


def test_a_level_out_of_reach_comes_with_todays_probability():
    with pytest.raises(pf.NoSolutionError) as caught:
        pf.GasProblem(boosted(), one_exit(85)).maximize(0.9)
    assert caught.value.today.probability == pytest.approx(stats.norm.cdf(89.48, 85, 8), abs=1e-3)


def test_the_dearer_exit_is_served_first_up_to_its_limit():
    problem = pf.GasProblem(*two_exits(), rays=32)
    plan = problem.maximize(0.9, weights={"f": 3}, max_extension={"f": 4})
    assert plan.extension["f"] == pytest.approx(4, abs=0.1)
    assert plan.extension["f"] <= 4
    assert_just_below(sum(plan.extension.values()), sold_at(0.9))
    assert plan.total == pytest.approx(plan.extension["e"] + 3 * plan.extension["f"])


def test_a_limit_that_binds_first_is_the_plan():
    plan = pf.GasProblem(boosted(), one_exit()).maximize(0.9, max_extension=3)
    assert plan.extension == {"e": 3}


@pytest.mark.parametrize(("at", "supply"), [("exits", 85), ("entries", 75), ("both", 75)])
def test_short_supply_limits_the_exits_unless_the_entry_grows(at, supply):
    plan = pf.GasProblem(boosted(supply), one_exit()).maximize(0.9, at=at, max_extension=30)
    assert plan.extension.get("s", 0) == pytest.approx(30 * (at != "exits"))
    best = {"exits": sold_at(0.9, 85), "entries": 0, "both": sold_at(0.9)}[at]
    assert_just_below(plan.extension.get("e", 0), best)


SHORT = pytest.mark.xfail(reason="where causes differ in kind, design loads give a poor shape")


@pytest.mark.parametrize(
    ("at", "firm"),
    [("exits", 1), pytest.param("both", 0.5, marks=SHORT), ("entries", 0)][: 1 + 2 * LONG],
)
def test_a_plan_for_two_entries_is_near_the_kernels_and_keeps_its_level(at, firm):
    network, loads = two_entries()
    network = network.with_capacities({"w": 35, "x": 35})
    exact = pf.GasProblem(network, loads, firm_supply=firm)
    lines = 32 if firm else 512  # with free supply, two errors of 32 lines would cost a tenth
    problem = pf.GasProblem(with_idle_station(network), loads, firm_supply=firm, rays=lines)
    plan, best = (p.maximize(0.8, at=at, max_extension=20) for p in (problem, exact))
    assert plan.total >= 0.9 * best.total
    assert exact.probability(plan.extension).probability >= 0.8 - min(2 * plan.std_error, 0.01)
