"""What a notebook shows, and what its user passes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import probust_fast as pf

from ...cases import example
from ...gas.questions import star


@pytest.fixture(scope="module")
def results():
    problem, history = star.problem(rays=512), star.seasonal_history(1)
    own = pf.ProbustProblem(lambda x, xi, u: x - xi, pf.Gaussian(0, 1), rays=256)
    return [
        problem.probability(),
        problem.maximize(0.9),
        problem.capacity_curve([0.8, 0.9]),
        pf.headroom(problem, 0.9),
        pf.request(problem, 0.9, {"a": 50}),
        pf.reinforce(problem, {"a": 25}),
        pf.backtest(problem.network, history, {"a": 25}),
        pf.flow(problem.network, {"in": 9, "a": 9}),
        pf.make_report(problem, 0.9),
        own.probability([1], gradient=True),
        own.maximize(0.9, weights=[-1], bounds=[(0, 3)]),
    ]


def test_each_result_is_short_and_has_a_table(results):
    for result in results:
        assert len(repr(result)) < 200 and repr(result).startswith(f"<{type(result).__name__}")
        assert "<table" in result._repr_html_() and len(result.to_frame())
    assert results[1].to_frame()["New"].to_dict() == results[1].extension
    assert results[0].to_frame().probability[0] == results[0].probability


def test_plots_take_axes(results):
    figure, network = Figure(), star.network()
    panels = figure.subplots(1, 3)
    assert pf.plot_network(network, results[1], ax=panels[0]) is figure
    pf.plot_curve(network, results[2], ax=panels[1])
    pf.plot_answer(network, results[3], ax=panels[2])
    assert all(panel.has_data() for panel in panels) and not figure.legends


def test_a_plan_stands_for_its_extension(results):
    problem, plan = star.problem(rays=512), results[1]
    assert problem.probability(plan) == problem.probability(plan.extension)
    assert (
        pf.backtest(problem.network, star.seasonal_history(1), plan).settings["extension"]
        == plan.extension
    )
    assert pf.headroom(problem, 0.8, granted=plan).settings["granted"] == plan.extension
    county = pf.GasProblem(*example("county"), rays=512).maximize(0.9, split="equal")
    with pytest.raises(pf.InputError, match="The plan is in m3/h"):
        pf.backtest(pf.read_network("example:county", unit="MW"), "example:county-history", county)


def test_series_and_frames_go_by_their_labels():
    order, problem = ["c", "a", "b"], star.problem(rays=512)
    mean = pd.Series(star.MEAN, star.NAMES)[order]
    covariance = pd.DataFrame(np.diag(star.DEVIATION**2), star.NAMES, star.NAMES).loc[order, order]
    loads = pf.Loads(star.NAMES, mean, covariance)
    assert (loads.mean == star.MEAN).all() and (
        np.diag(loads.covariance) == star.DEVIATION**2
    ).all()
    assert problem.probability(mean) == problem.probability(mean.to_dict())
    plan = problem.maximize(0.9, weights=mean, max_extension=mean)
    assert plan == problem.maximize(0.9, weights=mean.to_dict(), max_extension=mean.to_dict())
    assert pf.flow(star.network(), pd.Series({"in": 5, "b": 5})).flow["to b"] == 5


def test_scipys_normal_and_bounds():
    normal = stats.multivariate_normal(star.MEAN, np.diag(star.DEVIATION**2))
    found = pf.GasProblem(star.network(), normal).probability({"a": 27})
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=1e-4)
    problem = pf.ProbustProblem(lambda x, xi, u: x - xi[:, :1], normal, rays=1024)
    plan = problem.maximize(0.9, weights=[-1], bounds=optimize.Bounds(0, np.inf), start=[50])
    assert plan.x == pytest.approx([30 + 3 * 1.2816], abs=0.02) and plan.to_dict()
