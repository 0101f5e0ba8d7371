import json

import pandas as pd
import pytest

import probust_fast as pf

from ..gas.questions import star


@pytest.fixture
def files(tmp_path):
    history = star.seasonal_history(2)
    pd.DataFrame(history.values, history.dates, star.NAMES).to_csv(
        tmp_path / "h.csv", index_label="date"
    )
    pf.write_case(tmp_path / "star.json", star.network(), star.problem().loads)
    return tmp_path / "star.json", "--history", tmp_path / "h.csv"


@pytest.mark.parametrize(
    ("command", "flags", "keys", "text"),
    [
        ("headroom", ["--node", "a"], {"headroom", "limited_by"}, "pressure from in to a"),
        (
            "request",
            ["--extend", "a=50"],
            {"accepted", "before", "after", "largest_share"},
            "no, at",
        ),
        ("reinforce", [], {"pipes", "total"}, "Pipe to double"),
        ("validate", ["--confidence", 0.9], {"share", "std_error", "total", "folds"}, "January"),
    ],
)
def test_each_has_a_table_json_and_a_picture(probust, answer, files, command, flags, keys, text):
    arguments = command, *files, "--level", 0.9, "--rays", 1024, *flags
    picture, checkpoint = files[0].with_suffix(".png"), files[0].with_suffix(".checkpoint")
    first = probust(*arguments, "--workers", 2, "--plot", picture, "--checkpoint", checkpoint)
    assert text in first.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")
    result = answer(*arguments, "--workers", 1)
    assert keys <= set(result) and result == answer(*arguments, "--checkpoint", checkpoint)


def test_flags_for_what_is_granted_and_for_limits(answer, files, tmp_path):
    (plan := tmp_path / "plan.json").write_text(json.dumps({"extension": {"a": 10}}))
    limits = "--max-extension", 99, "--max-extension", "c=2"
    flags = files[0], "--level", 0.9, "--plan", plan
    found = answer("capacity", *flags, "--extend", "b=1", "--node", "a", "--node", "c", *limits)
    assert found["extension"] == pytest.approx({"a": star.alone(0.9)[0] - 10, "c": 2}, abs=0.02)
    asked = answer("request", *flags, "--extend", "a=20")
    assert asked["largest_share"] == pytest.approx(found["extension"]["a"] / 20, abs=0.002)


@pytest.mark.parametrize("command", ["headroom", "capacity"])
def test_an_unknown_node_gets_the_nearest_name(probust, command):
    shown = probust(command, "example:tree26", "--level", 0.9, "--node", "exti4", status=2).stderr
    assert "Did you mean 'exit4'" in shown


@pytest.mark.parametrize("command", [["headroom"], ["request", "--extend", "exit1=1"]])
def test_a_missed_level_exits_1_with_the_bottlenecks(answer, command):
    result = answer(*command, "example:tree26", "--level", 0.999999, status=1)
    assert result["bottlenecks"] and "meets the level" in result["error"]


def test_days_cannot_be_chosen_without_a_history(probust):
    assert "--history" in probust("probability", "example:tree26", "--months", 1, status=2).stderr


def test_each_is_a_kind_of_run_in_a_study(answer, files, tmp_path):
    (tmp_path / "s.toml").write_text("""
        network = "star.json"
        history = "h.csv"
        level = 0.9
        rays = 1024
        from = 2020-09-01
        [[runs]]
        command = "headroom"
        months = [[12, 1, 2], [6, 7, 8]]
        node = ["a", "b"]
        [[runs]]
        command = "request"
        extend = {a = 50}
        [[runs]]
        command = ["reinforce", "validate"]
        [[runs]]
        split = ["equal", "fair"]
        max_extension = {"*" = 20, c = 1}
    """)
    assert answer("study", tmp_path / "s.toml", "-o", tmp_path / "r") == {
        "runs": 7,
        "new": 7,
        "failed": 0,
    }
    winter, summer, asked, pipes, held_out, equal, _ = map(
        json.loads, (tmp_path / "r").read_text().splitlines()
    )
    flags = "--level", 0.9, "--rays", 1024, "--from", "2020-09-01", "--months", "12,1,2"
    assert winter["headroom"]["a"] == answer("headroom", *files, *flags)["headroom"]["a"]
    assert summer["headroom"]["a"] > winter["headroom"]["a"] + 3
    assert not asked["accepted"] and len(pipes["pipes"]) == 3 and len(held_out["folds"]) == 5
    assert equal["extension"]["c"] == 1 and not list(tmp_path.glob("*checkpoint*"))


def test_a_plan_on_granted_capacity_warns_when_it_is_used(probust, files, tmp_path):
    plan, flags = tmp_path / "plan.json", (files[0], "--level", 0.9, "--node", "a")
    for granted in ((), ("--extend", "b=1")):
        probust("capacity", *flags, *granted, "-o", plan)
        shown = probust("probability", files[0], "--plan", plan).stderr
        assert ("granted at 'b'" in shown) == bool(granted)


def test_a_workbook_is_no_plan_to_read(probust, files, tmp_path):
    probust("capacity", files[0], "--level", 0.9, "--node", "a", "-o", book := tmp_path / "p.xlsx")
    assert "-o plan.json" in probust("probability", files[0], "--plan", book, status=2).stderr
