"""From the Greek grid's own files to a plan."""

import json

import pytest


@pytest.mark.parametrize(
    ("flags", "days"),
    [
        (["--extend-exits", 0], 1234),
        (["--extend-exits", 10], 1068),
        (["--extend-exits", 14], 612),
        (["--extend-exits", 1, "--station", "cs=bypass"], 271),
    ],
)
def test_the_model_predicts_the_real_days(answer, greek_files, flags, days):
    past = answer("backtest", *greek_files, *flags)
    assert (past["days"], past["feasible"], len(past["failures"])) == (1234, days, 1234 - days)
    predicted = answer("probability", *greek_files, *flags)["probability"]
    assert predicted == pytest.approx(past["share"], abs=0.05)


def test_the_plan_holds_on_the_real_days(answer, greek_files, tmp_path):
    plan = answer("capacity", *greek_files, "--level", 0.95, "--max-extension", 50)
    assert plan["total"] == pytest.approx(507, rel=0.01)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    past = answer("backtest", *greek_files, "--plan", tmp_path / "plan.json")
    assert past["share"] == pytest.approx(0.95, abs=0.01)


def test_a_fitted_case_answers_like_its_history(answer, greek_files, tmp_path):
    fit = answer("fit", *greek_files, "-o", tmp_path / "case.json")
    assert (fit["days"], fit["rank"]) == (1234, 40)
    for row in fit["moments"]:
        assert row["fitted_mean"] == pytest.approx(row["observed_mean"], rel=1e-6)
        assert row["fitted_std"] == pytest.approx(row["observed_std"], rel=1e-6)
    stored = answer("probability", tmp_path / "case.json", "--extend-exits", 10)
    direct = answer("probability", *greek_files, "--extend-exits", 10)
    assert stored["probability"] == direct["probability"]


def test_truncation_warns_that_it_keeps_little(answer, greek_files):
    flags = "--distribution", "truncated", "--station", "cs=bypass"
    found = answer("probability", *greek_files, *flags, "--rays", 2**20)  # few rays meet the box
    assert found["probability"] == pytest.approx(0.04, abs=0.01)
    assert any("of the Gaussian lies within" in warning for warning in found["warnings"])
