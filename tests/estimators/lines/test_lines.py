"""Rare risks with the default settings. PROBUST_LONG=1 runs all ranks, on more seeds."""

import os

import numpy as np
import pytest
from scipy import special, stats

import probust_fast as pf

from ...cases import FAULTS, everywhere, known_case
from ..closed_forms import FORMS, own_spurs, plane, spur_distances, spur_risk, star

LONG = bool(os.environ.get("PROBUST_LONG"))


@pytest.mark.parametrize("rank", [2, 3, 10, 45, 200] if LONG else [12])
@pytest.mark.parametrize("form", FORMS)
def test_rare_risks_have_their_digits_and_their_errors(form, rank):
    def in_errors(seeds):
        for risk in 1e-3, 1e-6, 1e-9, 1e-12:
            estimate = FORMS[form](rank, risk)
            for seed in seeds:
                found = estimate(rng=seed, rays=None if LONG else 4096)
                assert (found.risk, found.warnings) == (pytest.approx(risk, rel=0.1, abs=0), ())
                yield abs(found.risk - risk) / found.std_error

    errors = [*in_errors(range(10 if LONG else 3))]
    # A seed errs alike at all risks, and one in fifty is beyond three errors. So ten cannot tell.
    if LONG and np.mean(np.array(errors) <= 3) < 0.9:
        errors += in_errors(range(10, 50))
    assert np.mean(np.array(errors) <= 3) >= 0.9


@pytest.mark.parametrize("form", ["plane", "ball", "spurs", "spurs correlated by 0.6"])
def test_rank_200(form):
    found = FORMS[form](200, 1e-6)(rays=4096)
    assert found.risk == pytest.approx(1e-6, rel=0.01, abs=0)
    assert found.estimator == ("rays" if form == "ball" else "lines")


def test_a_plan_for_45_spurs_has_the_risk_that_it_states(answer):
    plan = answer("capacity", FAULTS / "star45.json", "--level", 0.999999, "--max-extension", 100)
    risk = -np.expm1(special.log_ndtr((50 - np.array(plan["x"])) / 5).sum())
    assert 0.97e-6 < risk <= 1.0001e-6
    assert plan["risk"] == pytest.approx(risk, rel=1e-4, abs=0)
    assert plan["total"] >= 0.999 * (50 - 5 * spur_distances(45, 1e-6)).sum()


@pytest.mark.parametrize("risk", [1e-6, 1e-12])
def test_a_plan_for_correlated_spurs(risk):
    plan = pf.GasProblem(*star(12, 0.5), rays=4096).maximize(1 - risk, max_extension=100)
    assert spur_risk(10 - plan.x, 0.5) == pytest.approx(risk, rel=0.03, abs=0)
    assert plan.total >= 0.99 * (10 - spur_distances(12, risk, 0.5)).sum()


def test_a_search_finds_the_causes_that_it_brings_about():
    """At first only the narrow spur is in sight. The best plan has φ(β)/σ equal on all."""
    network, loads = star(8)
    deviations = np.geomspace(0.05, 3, 8)
    loads = pf.Loads(loads.exits, np.full(8, 5.0), np.diag(deviations**2))
    plan = pf.GasProblem(network, loads, rays=4096).maximize(1 - 1e-6, max_extension=100)
    assert spur_risk((25 - plan.x) / deviations) == pytest.approx(1e-6, rel=0.03, abs=0)
    even = (25 - deviations * spur_distances(8, 1e-6)).sum()
    assert plan.total > even


def test_a_plan_for_a_users_constraint():
    problem = pf.ProbustProblem(
        lambda x, xi, u: x - xi, pf.Gaussian(np.zeros(5), np.eye(5)), rays=2048
    )
    plan = problem.maximize(1 - 1e-6, weights=-np.ones(5), bounds=[(0, 20)] * 5)
    assert plan.x == pytest.approx(spur_distances(5, 1e-6), abs=0.05)
    assert spur_risk(plan.x) == pytest.approx(1e-6, rel=0.03, abs=0)


def test_a_target_error_is_met_with_the_right_risk(answer):
    found = answer(
        "probability", FAULTS / "star45.json", "--extend-exits", 20, "--target-error", 1e-8
    )
    assert found["risk"] == pytest.approx(45 * stats.norm.sf(6), rel=1e-4, abs=0)


@pytest.mark.parametrize("estimator", ["auto", "lines", "rays"])
def test_the_gradient_with_the_mean_on_the_boundary(answer, estimator):
    found = answer(
        "probability", FAULTS / "mean-on-boundary.json", "--gradient", "--estimator", estimator
    )
    slope = -stats.norm.pdf(0) / 3**0.5
    assert found["gradient"] == pytest.approx(
        {"s": 0, "a": slope, "b": slope, "c": slope}, rel=1e-4
    )


def test_the_gradient_of_a_rare_risk():
    network, loads = star(10)
    found = pf.GasProblem(network, loads).probability(everywhere(network, 4), gradient=True)
    assert list(found.gradient.values())[1:] == pytest.approx(
        [-stats.norm.pdf(6)] * 10, rel=1e-4, abs=0
    )


def test_few_rays_that_carry_a_risk_give_a_bound_and_a_warning():
    found = plane(100, 1e-6)(estimator="rays", rays=4096)
    assert found.risk < 1e-6 < found.std_error < found.risk_bound
    assert "too few samples" in found.warnings[0]


def test_a_target_error_does_not_stop_on_few_samples():
    found = own_spurs(20, 1e-4)(estimator="rays", rays=256, target_error=1e-4)
    assert found.risk_bound is None
    assert found.risk == pytest.approx(1e-4, abs=3 * found.std_error)


@pytest.mark.parametrize("estimator", ["auto", "lines", "rays"])
def test_a_run_that_meets_no_failure_states_a_bound(probust, answer, tmp_path, estimator):
    network, loads = star(5)
    pf.write_case(
        tmp_path / "a.json", network.with_capacities(dict.fromkeys(loads.exits, 25)), loads
    )
    flags = "probability", tmp_path / "a.json", "--estimator", estimator
    found = answer(*flags)
    assert (found["risk"], found["risk_bound"]) == (0, pytest.approx(3 / 16384, rel=0.01))
    assert "met a failure" in found["warnings"][0]
    assert "below 0.00018" in probust(*flags).stdout


def test_a_ball_beside_a_plane_is_within_the_stated_error():
    def g(x, xi, u):
        return np.column_stack([x[0] - xi[:, 0], x[1] - np.linalg.norm(xi, axis=1)])

    problem = pf.ProbustProblem(g, pf.Gaussian(np.zeros(100), np.eye(100)), rays=4096)
    found = problem.probability([stats.norm.isf(1e-6), stats.chi.isf(1e-6, 100)])
    assert found.risk == pytest.approx(2e-6, abs=3 * found.std_error)


def test_a_singular_covariance_and_a_constraint_that_only_jumps():
    xi = pf.Gaussian(np.zeros(4), factor=[[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])
    found = pf.ProbustProblem(lambda x, xi, u: np.sign(x - xi[:, 3]), xi, rays=4096).probability(8)
    assert found.risk == pytest.approx(stats.norm.sf(8 / 3**0.5), rel=0.01, abs=0)


def test_the_greek_grid_as_it_is():
    """Its main cause is a window in the total load. 2²⁶ rays give 1.114e-4 ± 0.004e-4."""
    network, loads, _ = known_case("greece")
    found = pf.GasProblem(network, loads).probability()
    assert found.risk == pytest.approx(1.114e-4, rel=0.06)
    assert found.std_error < 0.03 * found.risk
