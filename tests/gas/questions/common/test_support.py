"""Seasons, the error of a share, and plans that the history supports."""

from datetime import date

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from ....cases import FAULTS, example
from .. import star

HISTORY = star.seasonal_history()


def fitted(history=HISTORY, network=None, **days):
    network = network or star.network()
    return pf.GasProblem(network, pf.fit_loads(history, network, **days), rays=2048)


def test_the_stated_error_of_a_share_is_its_true_spread():
    rng, dates = np.random.default_rng(1), np.datetime64("2020-01-01") + np.arange(1234)
    found = []
    for _ in range(150):
        history = pf.History(30 + 3 * star.correlated(rng, 1234, 0.91)[:, None], ["a"], dates)
        found.append(pf.backtest(star.network(), history, {"a": star.alone(0.9)[0]}))
    spread = np.std([past.share for past in found], ddof=1)
    assert np.mean([past.std_error for past in found]) == pytest.approx(spread, rel=1 / 3)
    assert spread > 2.5 * (0.9 * 0.1 / 1234) ** 0.5


def test_days_are_counted_by_month_and_year():
    dates = ["30.12.2023", "31.12.2023", "1.1.2024", "5.12.2024"]
    past = pf.backtest(star.network(), pf.History([[61], [1], [1], [61]], ["a"], dates))
    assert past.by_month == {1: {"days": 1, "feasible": 1}, 12: {"days": 3, "feasible": 1}}
    assert past.by_year == {2023: {"days": 2, "feasible": 1}, 2024: {"days": 2, "feasible": 1}}
    assert past.std_error == pytest.approx(0.25) and past.months == 3


def test_without_dates_it_takes_blocks_of_rows_and_says_so():
    past = pf.backtest(star.network(), pf.History(np.repeat([[1], [61]], 30, axis=0), ["a"]))
    assert (past.std_error, past.by_month) == (0.5, {})
    assert any("blocks of 30 rows" in warning for warning in past.warnings)


def test_a_choice_of_days():
    past = pf.backtest(
        star.network(), HISTORY, months=[12, 1], from_=date(2021, 1, 30), to="2021-12-02"
    )
    assert {month: one["days"] for month, one in past.by_month.items()} == {1: 2, 12: 2}


@pytest.mark.parametrize(
    ("dates", "days", "message"),
    [
        (["01/02/2024", "02/02/2024"], {"months": 2}, "cannot be told apart"),
        (["Monday", "Tuesday"], {"months": 2}, "labels such as 'Monday'"),
        (["2024-01-01", "2024-02-01"], {"months": "2"}, "leaves 1 day"),
        (["2024-01-01", "2024-02-01"], {"months": "1,13"}, "month"),
        (["2024-01-01", "2024-02-01"], {"months": "winter"}, "such as 12,1,2"),
        (["2024-01-01", "2024-02-01"], {"from_": "01/02/2024"}, "cannot be told apart"),
        (["2024-01-01", "2024-02-01"], {"from_": "2024-02-30"}, "no date"),
        (["2024-01-01", "2024-02-01"], {"from_": "2024-02-01", "to": "2024-01-01"}, "Swap"),
    ],
)
def test_a_faulty_choice_is_refused(dates, days, message):
    with pytest.raises(pf.InputError, match=message):
        pf.fit_loads(pf.History([[1], [2]], ["a"], dates), star.network(), **days)


def test_a_plan_warns_of_a_season_that_falls_short():
    def seasons(problem):
        return [w[:25] for w in problem.maximize(0.9, nodes="a").warnings if w.startswith("From")]

    assert seasons(fitted()) == ["From December to February"]
    assert seasons(fitted(months=(12, 1, 2))) == []


def test_the_greek_winter(answer, greek_files):
    flags = *greek_files, "--level", 0.95, "--max-extension", 50, "--rays", 4096
    assert any(
        "From December to Feb" in warning for warning in answer("capacity", *flags)["warnings"]
    )
    assert answer("capacity", *flags, "--months", "12,1,2")["total"] == pytest.approx(411, rel=0.02)


def test_confidence_follows_its_definition():
    plain, scaled = (fitted().maximize(0.9, confidence=c) for c in (None, 0.95))
    by_day = np.sort(((star.CARRIED - HISTORY.values) / plain.x).min(axis=1))[::-1]

    def scale(share):
        return by_day[int(np.ceil(share * len(by_day))) - 1]

    at_level = dict(zip(star.NAMES, (1 - 1e-9) * scale(0.9) * plain.x, strict=True))
    error = pf.backtest(star.network(), HISTORY, at_level).std_error
    assert scaled.scale == pytest.approx(scale(0.9 + error * stats.t.ppf(0.95, 47)), abs=1e-4)
    assert scaled.x == pytest.approx(scaled.scale * plain.x) and scaled.scale < 1
    assert scaled.probability > plain.probability + 0.005 and plain.scale is None


def test_confidence_keeps_the_supply_that_the_days_need():
    problem = fitted(network=star.network().with_capacities({"in": 55}))
    plan = problem.maximize(0.9, at="both", max_extension=30, confidence=0.99)
    assert plan.extension["in"] == 30 and 0 < plan.scale < 1
    assert pf.backtest(problem.network, HISTORY, plan.extension).share > 0.92


@pytest.mark.long
def test_confidence_with_dispatch():
    network, loads = example("two-zones")
    days = loads.mean + np.random.default_rng(0).normal(size=(120, loads.rank)) @ loads.factor.T
    history = pf.History(days, loads.exits, np.datetime64("2024-01-01") + np.arange(120))
    problem = pf.GasProblem(network, pf.fit_loads(history, network), rays=32)
    plan = problem.maximize(0.8, split="equal", confidence=0.95)
    assert 0 < plan.scale < 1 and pf.backtest(network, history, plan.extension).share > 0.85


def test_a_short_history_lets_one_day_set_the_plan():
    plan = fitted(to="2020-07-31").maximize(0.9, confidence=0.9)
    assert any("one day sets" in warning for warning in plan.warnings)


def test_confidence_needs_a_history():
    with pytest.raises(pf.InputError, match="needs a history"):
        star.problem().maximize(0.9, confidence=0.9)


def test_each_day_keeps_its_pressure_bounds_in_a_report_and_in_validation(tmp_path):
    """The first day of each month asks for more pressure than any load leaves."""
    folder = FAULTS / "scenario-pressures"
    network = pf.read_network(folder / "net.net")
    text = (folder / "days" / "2024-01-01.scn").read_text()
    for month, day in np.ndindex(10, 4):
        scenario = text.replace("59.5", "40" if day else "59.5").replace("200", str(200 + day))
        (tmp_path / f"2024-{month + 1:02}-{day + 1:02}.scn").write_text(scenario)
    assert pf.backtest(network, tmp_path).feasible == 30
    problem = pf.GasProblem(network, pf.fit_loads(tmp_path, network), rays=256)
    assert pf.make_report(problem, 0.9, max_extension=1).backtest.feasible == 30
    assert pf.validate(network, tmp_path, 0.9, max_extension=1, rays=256).feasible == 30
    assert problem.maximize(0.9, max_extension=1, confidence=0.9).scale == 0


def test_a_winter_begins_with_december():
    assert list(pf.backtest(star.network(), HISTORY, months=[1, 2, 12]).by_month) == [12, 1, 2]
    assert list(pf.backtest(star.network(), HISTORY, months=[3, 7]).by_month) == [3, 7]
    assert list(pf.backtest(star.network(), HISTORY).by_month) == list(range(1, 13))
