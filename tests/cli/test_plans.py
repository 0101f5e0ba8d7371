"""Plans add up, and warn where they are used under other assumptions."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import probust_fast as pf

from ..cases import FAULTS
from ..gas.questions import star
from ..releases.record import RELEASES

FAST = ("--rays", 256)
STAR, LEVEL = ("star.json", *FAST), ("--level", 0.9)
DAYS = ("--history", "h.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The star in m3/h, with a compressor and a valve that change nothing."""
    monkeypatch.chdir(tmp_path)
    network, history = star.network(), star.seasonal_history(2)
    nodes = [pf.Node("well", "entry", 40, 70, 500), pf.Node("in", "junction", 40, 70)]
    arcs = [pf.Arc("cs", "well", "in", kind="compressor"), *network.arcs]
    network = pf.Network([*nodes, *network.nodes[1:]], arcs, flow_unit="m3/h", calorific_value=10)
    pf.write_case("star.json", network, star.problem().loads)
    table = pd.DataFrame(history.values, history.dates, star.NAMES)
    table.assign(well=table.sum(axis=1)).to_csv("h.csv", index_label="date")
    write_bounds("b.scn", 45)


def write_bounds(name, least):
    Path(name).write_text(
        '<boundaryValue xmlns="http://gaslib.zib.de/Gas"><scenario id="s"><node type="exit" id="c">'
        f'<pressure bound="lower" unit="bar" value="{least}"/>'
        '<flow bound="both" unit="m_cube_per_hour" value="1"/></node></scenario></boundaryValue>'
    )


def bare(name, **sizes):
    Path(name).write_text(json.dumps({"extension": sizes}))
    return "--plan", name


@pytest.fixture
def plan(answer):
    def make(name, *flags, size=2):
        answer("capacity", *STAR, *LEVEL, "--node=a", "--max-extension", size, *flags, "-o", name)
        return "--plan", name

    return make


def said(result):
    return " ".join(
        warning for warning in result["warnings"] if re.search("[Pp]lan|assum", warning)
    )


def test_a_second_plan_counts(answer):
    asked = ("request", "example:county", "--level", 0.95, "--extend", "Foundry=2000")
    first, second = bare("a.json", Dairy=3467.0), bare("b.json", Ashby=10.0)
    assert answer(*asked, *second)["accepted"]
    assert not answer(*asked, *first, *second)["accepted"]


def test_plans_add_up_in_any_unit_and_under_any_suffix(answer, plan):
    in_energy = plan("e.json", "--unit", "kWh/h", size=30)
    other_gas = plan("g.json", "--unit", "kWh/h", "--calorific-value", 5, size=20)
    plans = *in_energy, *other_gas, *bare("p.csv", a=1, b=2), *bare("p.xlsx", b=3), *bare("p", c=4)
    found = answer("probability", *STAR, *plans)
    assert found["settings"]["extension"] == pytest.approx({"a": 3 + 4 + 1, "b": 5, "c": 4})
    assert "other assumptions" not in said(found)


def test_a_plan_that_is_given_twice_counts_twice_and_warns(answer, plan):
    first = plan("p.json")
    for second in ("p.json", shutil.copy("p.json", "copy.json")):
        found = answer("probability", *STAR, *first, "--plan", second)
        assert found["settings"]["extension"] == {"a": 4}
        assert "counts each time" in said(found) and "same room" not in said(found)


def test_a_plan_on_top_of_another_wants_it_and_no_stranger(answer, plan):
    first, apart = plan("first.json"), plan("apart.json", size=3)
    second = plan("second.json", *first, "--unit", "kWh/h", size=20)
    both = answer("probability", *STAR, *second, *first)
    assert both["settings"]["extension"] == {"a": pytest.approx(4)} and not said(both)
    assert "granted at 'a'" in said(answer("probability", *STAR, *second))
    assert "may sell the same room" in said(answer("probability", *STAR, *first, *apart))


def test_an_extension_that_undercuts_a_plan_warns(answer):
    ask = ("headroom", *STAR, *LEVEL, "--node=b", *bare("p.json", a=2), "--extend")
    assert "At 'a', --extend takes the place" in said(answer(*ask, "a=1"))
    assert not said(answer(*ask, "a=3"))


OTHERS = [
    ("--months", "12,1,2"),
    ("--from", "2021-01-01"),
    ("--to", "2022-01-01"),
    ("--station", "cs=bypass"),
    ("--dispatch", "none"),
    ("--max-ratio", "1.5"),
    ("--one-way-stations",),
    ("--bounds", "b.scn"),
    ("--firm-supply", "0.5"),
    ("--capacity-from-history", "3"),
    ("--capacity", "b=90"),
    ("--capacity", "well=inf"),
]


@pytest.mark.parametrize("flags", OTHERS, ids=" ".join)
def test_another_assumption_is_named_either_way(answer, plan, flags):
    usual, special = plan("usual.json", *DAYS), plan("special.json", *DAYS, *flags)
    for command in (("probability", *FAST), ("backtest",)):
        ask = (*command, "star.json", *DAYS)
        for warning in (said(answer(*ask, *special)), said(answer(*ask, *usual, *flags))):
            assert flags[0] + " " in warning and warning.count("(here") == 1
        assert not said(answer(*ask, *special, *flags))


@pytest.mark.parametrize("command", ["capacity", "headroom", "request", "reinforce", "validate"])
def test_every_question_with_a_level_names_the_plans(answer, plan, command):
    more = {"request": ["--extend=b=1"], "reinforce": ["--top=1"]}.get(command, ["--node=b"])
    found = answer(command, *STAR, *DAYS, *plan("p.json", *DAYS), *more, "--level", 0.8)
    assert "these: --level 0.9 (here 0.8). " in said(found)


def test_a_missed_level_names_the_assumptions_too(answer, plan):
    summer = plan("s.json", *DAYS, "--months", "6,7,8", size=50)
    found = answer("headroom", *STAR, *DAYS, *LEVEL, *summer, status=1)
    assert "--months 6,7,8 (here not given)" in said(found)


def test_a_file_is_known_by_what_it_holds_and_months_as_a_set(answer, plan):
    made = plan("p.json", *DAYS, "--bounds", "b.scn", "--months", "12,1,2")
    ask = ("probability", *STAR, *DAYS, *made, "--months", "1,2,12", "--bounds")
    assert not said(answer(*ask, shutil.copy("b.scn", "copy.scn")))
    write_bounds("b.scn", 46)
    assert "holds other values" in said(answer(*ask, "b.scn"))


def test_a_case_that_was_fitted_to_a_season_shows_in_the_demand(answer):
    answer("fit", "star.json", *DAYS, "--months", "6,7,8", "-o", "summer.json")
    answer("capacity", "summer.json", *FAST, *LEVEL, "-o", "p.json")
    assert "a mean demand of 5" in said(answer("probability", *STAR, "--plan", "p.json"))
    assert not said(answer("probability", "summer.json", *FAST, "--plan", "p.json"))


def test_a_report_holds_a_plan_and_its_assumptions(answer):
    report = answer("report", *STAR, *DAYS, *LEVEL, "--months=1,2", "--split=equal", "-o", "r.json")
    found = answer("probability", *STAR, *DAYS, "--plan", "r.json")
    assert found["settings"]["extension"] == report["plan"]["extension"]
    assert "--months 1,2" in said(found)


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_plan_has_the_assumptions_of_its_flags(answer, release):
    old = json.loads((release / "plan.json").read_text())
    ask = ("probability", old["settings"]["network"], *FAST, "--plan")
    assert not said(answer(*ask, release / "plan.json"))
    name = next(iter(old["extension"]))
    old["settings"] |= {"months": [1], "max_ratio": 2.0, "capacities": {name: 777.0}}
    Path("old.json").write_text(json.dumps(old))
    warning = said(answer(*ask, "old.json"))
    assert all(text in warning for text in ("--months 1", "--max-ratio 2", f"{name}=777"))


@pytest.mark.parametrize(
    "assumptions",
    [[1], {"months": 3}, {"months": [[]]}, {"capacities": {"a": "x"}}, {"contents": 1}],
)
def test_damaged_assumptions_are_bad_input(probust, plan, assumptions):
    plan("p.json")
    stored = json.loads(Path("p.json").read_text())
    Path("p.json").write_text(json.dumps(stored | {"assumptions": assumptions}))
    assert "p.json: " in probust("probability", *STAR, "--plan", "p.json", status=2).stderr


def test_a_study_sweeps_plans_and_adds_those_of_one_list(answer, plan):
    plan("a.json", *DAYS, "--months", "1,2"), bare("b.txt", b=1)
    Path("s.toml").write_text(
        'network = "star.json"\nrays = 256\nplan = "b.txt"\n[[runs]]\n'
        '[[runs]]\nplan = ["a.json", ["a.json", "b.txt"]]'
    )
    answer("study", "s.toml", "-o", "runs")
    runs = [json.loads(line) for line in Path("runs").read_text().splitlines()]
    assert [run["settings"]["extension"] for run in runs] == [{"b": 1}, {"a": 2}, {"a": 2, "b": 1}]
    assert ["--months" in said(run) for run in runs] == [False, True, True]
    bare("b.txt", b=2)
    assert answer("study", "s.toml", "-o", "runs")["new"] == 2


@pytest.mark.parametrize(
    ("words", "last"),
    [
        ("probability star.json --rays 64 --rays=256", "256"),
        ("probability star.json --rays 64 --unit MW --unit kWh/h", "kWh/h"),
        ("headroom star.json --rays 64 --level 0.8 --level 0.9", "0.9"),
        ("capacity star.json --rays 64 --level 0.9 --max-extension 1 --max-extension 2", "2"),
        ("fit star.json --history h.csv -o a.json --output b.json", "b.json"),
        ("wave --data cosine --rays 64 --mean 1 1 1 --mean 1 1 2", "1 1 2"),
        ("study s.toml -o a -o b", "b"),
    ],
)
def test_a_flag_with_two_values_keeps_the_last_and_warns(probust, answer, words, last):
    Path("s.toml").write_text('network = "star.json"\nrays = 64')
    text = f"only the last counts: {last}."
    assert text in probust(*words.split()).stderr and text in answer(*words.split())["warnings"][0]


def test_the_same_value_twice_is_no_news(answer):
    flags = "--level .9 --level 0.90 --at EXITS --at exits --max-extension 1 --max-extension a=2"
    assert answer("headroom", *STAR, *flags.split(), "--json")["warnings"] == []


def test_a_fair_plan_where_the_equal_split_fails(answer):
    flags = ["--level", "0.95", "--at", "both", "--max-extension", "50", "--split", "fair"]
    found = answer("capacity", FAULTS / "plans" / "fair.json", *flags)
    assert found["extension"] == pytest.approx({"a": 50, "b": 41.06}, abs=0.01)


def test_a_plan_that_replaces_a_larger_extension_of_all_exits_says_so(answer):
    answer("capacity", *STAR, *LEVEL, "--max-extension", 1, "-o", "p.json")
    found = answer("probability", *STAR, "--plan", "p.json", "--extend-exits", 50)
    assert any("takes the place of the larger --extend-exits" in w for w in found["warnings"])


def test_a_case_of_the_plans_season_is_no_news(answer):
    winter = *DAYS, "--months", "12,1,2"
    answer("capacity", *STAR, *LEVEL, *winter, "--max-extension", 1, "-o", "p.json")
    for name, days, is_news in ("winter.json", winter, False), ("year.json", DAYS, True):
        answer("fit", "star.json", *days, "-o", name)
        warnings = answer("probability", name, *FAST, "--plan", "p.json")["warnings"]
        assert any("other assumptions" in warning for warning in warnings) == is_news
