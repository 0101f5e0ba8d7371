"""Wherever Python takes new capacity, it takes plans."""

import json

import pytest

import probust_fast as pf

from .. import star

NETWORK, HISTORY = star.network(), star.seasonal_history(2)


def fitted(network=NETWORK, **days):
    return pf.GasProblem(network, pf.fit_loads(HISTORY, network, **days), rays=256)


@pytest.fixture(scope="module")
def winter():
    return fitted(months=(12, 1, 2)).maximize(0.9, nodes=["a"], max_extension=2)


def about_plans(result):
    return [warning for warning in result.warnings if warning.code.startswith("plan")]


@pytest.mark.parametrize(
    "ask",
    [
        lambda plan: fitted().probability(plan),
        lambda plan: fitted().probabilities(one for one in (None, plan))[1],
        lambda plan: fitted().maximize(0.9, granted=plan),
        lambda plan: fitted().capacity_curve(iter([0.9]), granted=plan),
        lambda plan: pf.headroom(fitted(), 0.9, granted=plan),
        lambda plan: pf.request(fitted(), 0.9, {"b": 1}, granted=plan),
        lambda plan: pf.reinforce(fitted(), plan, top=1),
        lambda plan: pf.make_report(fitted(), 0.9, granted=plan, split="equal"),
        lambda plan: pf.backtest(NETWORK, HISTORY, plan),
        lambda plan: pf.validate(NETWORK, HISTORY, 0.9, granted=plan, rays=256, nodes=["b"]),
    ],
)
def test_a_winter_plan_warns_on_the_whole_year(winter, ask):
    (warning,) = about_plans(ask(winter))
    assert (warning.code, warning.option) == ("plan-assumptions", "months")
    assert "these: months=(12, 1, 2) (here not given). " in warning


def test_its_own_assumptions_are_no_news(winter):
    assert not about_plans(pf.headroom(fitted(months=(1, 2, 12)), 0.9, granted=winter))
    assert not about_plans(pf.backtest(NETWORK, HISTORY, winter, months="12,1,2"))
    assert not about_plans(fitted().probability(winter.extension))


def test_a_changed_network_is_named(winter):
    other = fitted(NETWORK.with_capacities({"b": 90}), months=(12, 1, 2))
    (warning,) = about_plans(other.probability(winter))
    assert "the capacity b=100 (here 90)" in warning


def test_every_form_of_a_plan_adds_up(winter, tmp_path):
    (file := tmp_path / "plan").write_text(json.dumps(winter.to_dict()))
    report = pf.make_report(fitted(), 0.9, nodes=["b"], max_extension=3)
    stored = pf.read_extension(file)
    assert type(stored) is dict
    found = fitted().probability([winter, file, str(file), stored, report, {"c": 1}])
    assert found.settings["extension"] == {"a": 8, "b": 3, "c": 1}
    assert about_plans(fitted().probability(file))[0].option == "months"


@pytest.mark.parametrize("given", [[1, 2, 3], [], 5, "missing.json"])
def test_what_is_no_plan_is_refused(given):
    with pytest.raises(pf.InputError, match=r"Give a dict|cannot be read"):
        fitted().probability(given)
