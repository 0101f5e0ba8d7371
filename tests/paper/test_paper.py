import json

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.path import Path as Polygon

import probust_fast as pf
from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.extension import by_terminal
from probust_fast.paper.exhibit import Setup, Sizes
from probust_fast.paper.folder import Folder
from probust_fast.paper.running import running_estimate
from probust_fast.sampling.workers import Workers

from ..cases import everywhere, example

TINY = Sizes((0.25, 16), (0.1,), accuracy_rays=16, convergence_rays=64, search_rays=16)


@pytest.fixture
def data(tmp_path):
    def make(number):
        Folder(tmp_path).add(number, Setup(TINY))
        assert imread(tmp_path / f"figure-{number:02}.png").std() > 0.05
        return json.loads((tmp_path / f"figure-{number:02}.json").read_text())["data"]

    return make


def test_capacity_grows_as_the_level_falls(data):
    totals = [plan["total"] for plan in data(1)["plans"]]
    assert totals == pytest.approx([87.16, 103.48, 114.56, 123.47], rel=0.01)


def test_the_two_scenarios_are_just_feasible_after_their_change(data):
    found, (network, _) = data(2), example("tree26")
    assert np.mean(np.array(found["margins"]) >= 0) == pytest.approx(0.8, abs=0.04)
    assert [np.sign(scenario["common_change"]) for scenario in found["scenarios"]] == [1, -1]
    for scenario in found["scenarios"]:
        day = [[scenario["loads"][name] for name in network.exits]]
        for step, feasible in (-1e-6, 1), (1e-6, 0):
            change = scenario["common_change"] + step
            extension = {n: max(x + change, 0) for n, x in found["plan"]["extension"].items()}
            assert pf.backtest(network, day, extension).feasible == feasible


def test_a_coarser_relaxation_is_more_cautious(data):
    found = data(3)
    fine, coarse = (run["probability"] for run in found["runs"])
    assert found["exact"] >= fine > coarse > 0.5


def test_the_collections_of_rays_are_independent(data):
    first, second = data(4)["collections"]
    assert (first["rays"], second["rays"]) == ([16, 32, 48, 64], [16, 32])
    assert first["probability"][:2] != second["probability"]


def test_a_running_estimate_passes_through_the_engines():
    network, loads = example("tree26")
    extension, solver = everywhere(network, 2), build_model(network, "tree").solver(model_of(loads))
    decision = by_terminal(network, extension, "extension")
    curve = running_estimate(solver, decision, 300, 5, Workers(1), "exact").curve
    found = pf.GasProblem(network, loads, rays=256, rng=5).probability(extension)
    assert curve[15] == pytest.approx([256, found.probability, found.std_error])
    assert curve[-1, 0] == 304


@pytest.mark.long
def test_the_pattern_search_ends_near_the_exact_plan(data):
    found = data(5)
    assert found["plan"]["total"] == pytest.approx(found["exact_plan"]["total"], rel=0.05)
    assert np.min(found["contours"]["probability"]) < 0.75 < found["plan"]["probability"]


def test_the_regions_are_those_of_theorem_3(data):
    t, x = np.random.default_rng(0).uniform(0, [6, 2], (500, 2)).T
    rising, falling = x / 0.5, (2 - x) / 0.5
    cases = [t < np.minimum(rising, falling), t < falling, t < rising, t < 4 + falling]
    region = np.select(cases, range(4), 4)
    for number, corners in enumerate(data(6)["corners"]):
        assert (
            Polygon(corners).contains_points(np.column_stack([t, x])) == (region == number)
        ).all()


def test_the_cosine_solutions_touch_the_limit(data):
    assert [sample["norm"]["value"] for sample in data(7)["samples"]] == pytest.approx(
        [1.8] * 9, abs=1e-5
    )


def test_the_wiener_data_start_at_zero(data, monkeypatch):
    def solve_once(problem, count):
        """Both figures draw the same waves, which take seconds."""
        if (key := (problem.data, count)) not in solved:
            solved[key] = solve(problem, count)
        return solved[key]

    solve, solved = pf.WaveProblem.samples, {}
    monkeypatch.setattr(pf.WaveProblem, "samples", solve_once)
    for number, fixed, free, variance in (8, -1, 0, 2), (9, 0, -1, 6):
        values = np.array(data(number)["values"])
        assert values[:, fixed] == pytest.approx(np.zeros(21), abs=1e-6)
        assert values[:, free].var() == pytest.approx(variance, rel=0.5)


@pytest.mark.long
def test_sampling_and_rays_agree_on_wiener_data(data):
    found = data(10)
    for key in "sampled", "estimate":
        assert found[key]["probability"] == pytest.approx(0.9375, abs=0.005)


@pytest.mark.long
def test_the_gain_matters_only_over_a_long_horizon(data):
    short, long = data(11)["gains"]
    assert short["eta"] is None
    assert long["eta"] == pytest.approx(2, abs=0.02)
    assert len(long["curve"]) == 51


def test_the_table_keeps_the_figures_of_earlier_runs(probust, answer, tmp_path):
    folder = tmp_path / "new" / "figures"
    assert "not public" in probust("paper", "-o", folder, "--only", "6-7").stdout
    (folder / "figure-01.json").write_text("someone else's")
    found = answer("paper", "-o", folder, "--only", "6,2")
    assert found["figures"] == [2, 6]
    assert [row["figure"] for row in found["rows"]] == [2, 7, 7]
    table = (folder / "table.md").read_text(encoding="utf-8")
    assert "about 800" in table
    assert r"P(\|λ\| ≤ 1.8), the bound of Corollary 1 | 0.7856 | 0.7856 |" in table


@pytest.mark.parametrize("only", ["0", "12", "3-1", "x", "", "1,,2", "1-99"])
def test_an_unknown_figure_is_refused(probust, tmp_path, only):
    assert "from 1 to 11" in probust("paper", "-o", tmp_path, "--only", only, status=2).stderr


def test_a_file_is_no_folder(probust, tmp_path):
    (tmp_path / "a").write_text("kept")
    assert "cannot be made" in probust("paper", "-o", tmp_path / "a", status=2).stderr
