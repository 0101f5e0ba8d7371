import json
from dataclasses import replace

import pytest

import probust_fast as pf
from probust_fast.gas.network.units import NAMES

from ...cases import example

IN_1000_M3_AN_HOUR = [1, 1e3, 24e3, 800 / 3600, 1e4, 24e4, 10, 240, 0.24, 10]


@pytest.fixture
def case(tmp_path):
    def write(name):
        network, loads = example(name)
        network = replace(network, flow_unit="1000 m³/h", density=0.8, calorific_value=10)
        pf.write_case(tmp_path / "case.json", network, loads)
        return tmp_path / "case.json"

    return write


@pytest.mark.parametrize(("unit", "size"), [*zip(NAMES, IN_1000_M3_AN_HOUR, strict=True)])
def test_flags_and_results_are_in_the_unit(answer, case, unit, size):
    flags = "probability", case("tree26"), "--gradient", "--rays", 512
    own = answer(*flags, "--extend-exits", 2)
    other = answer(*flags, "--extend-exits", 2 * size, "--unit", unit)
    assert other["probability"] == pytest.approx(own["probability"], abs=own["std_error"])
    assert size * other["gradient"]["exit4"] == pytest.approx(own["gradient"]["exit4"], rel=0.05)


@pytest.mark.parametrize(
    ("name", "flags", "key"),
    [("two-zones", [], "probability"), ("mesh10-two-entries", ["--method", "mip"], "probability")],
)
def test_the_other_solvers_take_large_numbers_too(answer, case, name, flags, key):
    own, other = (
        answer("probability", case(name), "--rays", 32, *flags, *u)
        for u in ([], ["--unit", "kWh/d"])
    )
    assert other[key] == pytest.approx(own[key], abs=2e-3)


def test_a_stored_plan_keeps_its_meaning(answer, case, tmp_path):
    file, stored = case("tree26"), tmp_path / "plan.json"
    plan = answer("capacity", file, "--level", 0.9, "--unit", "kWh/h", "--calorific-value", 12)
    assert (plan["unit"], plan["total"]) == ("kWh/h", pytest.approx(103.4 * 12e3, rel=0.01))
    unitless = {"extension": {name: size / 12e3 for name, size in plan["extension"].items()}}
    for document in plan, unitless:
        stored.write_text(json.dumps(document))
        for flags in (
            [],
            ["--unit", "kWh/h"],
            ["--unit", "kg/s"],
            ["--unit", "MW", "--calorific-value", 12],
        ):
            found = answer("probability", file, "--plan", stored, *flags)
            assert found["probability"] == pytest.approx(0.9, abs=2e-3)


def test_tables_without_a_unit_stay_in_that_of_the_file(answer, case, tmp_path):
    (tmp_path / "h.csv").write_text("date,exit1\n2024-01-01,3\n2024-01-02,5\n")
    (tmp_path / "n.csv").write_text("node,flow\nentry1,4\nexit1,4\n")
    flags = case("tree26"), "--unit", "MW"
    fit = ["fit", *flags, "--history", tmp_path / "h.csv", "-o", tmp_path / "o.json"]
    assert answer(*fit)["moments"][0]["observed_mean"] == pytest.approx(40)
    assert answer(*fit, "--history-unit", "MW")["moments"][0]["observed_mean"] == pytest.approx(4)
    assert max(
        answer("flow", *flags, "--nomination", tmp_path / "n.csv")["flow"].values()
    ) == pytest.approx(40)


@pytest.mark.parametrize(("unit", "message"), [("kWh", "Use one of"), ("MW", "no unit of flow")])
def test_a_unit_that_cannot_be_used(unit, message):
    with pytest.raises(pf.InputError, match=message):
        pf.read_network("example:tree26", unit=unit)
