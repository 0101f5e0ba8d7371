import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import probust_fast as pf
from probust_fast.estimators.protocol import ParallelLines
from probust_fast.estimators.vectors import unit
from probust_fast.sampling.points import Chunk, SamplePoints, make_points
from probust_fast.wave import cosine, lines
from probust_fast.wave.pipe import Pipe
from probust_fast.wave.wiener import PHASE_STEP, WienerSolver

from ..random_cases import seeds
from .naive import feasible_interval

CORRELATED = [[1, 0.5, -0.3], [0.5, 0.8, 0.1], [-0.3, 0.1, 0.5]]


def random_wiener(rng):
    pipe, terms = Pipe(rng.choice([6, rng.uniform(1, 14)]), 2, 0.5), int(rng.integers(1, 9))
    solver = WienerSolver(pipe, rng.uniform(2, 9), terms, None, False, PHASE_STEP)
    return solver, pipe.reflection(rng.choice([2, 10 ** rng.uniform(-0.5, 1)]))


def assert_agree(one, other):
    error = math.hypot(one.std_error, other.std_error)
    assert one.risk == pytest.approx(other.risk, abs=4 * error + 1e-11)


@settings(max_examples=10)
@given(seeds)
def test_each_wiener_line_agrees_with_a_search(seed):
    rng, count, reach = np.random.default_rng(seed), 40, 7.0
    solver, reflection = random_wiener(rng)
    size = solver.dimension
    basis, feet = rng.normal(size=(size, 3)) / 2, rng.normal(size=(count, 3))
    directions = unit(np.vstack([rng.normal(size=size), solver.likely_directions(reflection)[0]]))
    cell, starts = rng.integers(2, size=64, dtype=np.int32), rng.choice([-np.inf, -1, 2, 9], 64)
    bundle = ParallelLines(SamplePoints.from_rows(feet), cell, starts, np.ones(64), reach)
    found = solver.along_lines(reflection, solver.frame(basis, directions), bundle, roots=True)

    for line, start in enumerate(np.clip(starts[:count], -reach, reach)):
        foot, along = basis @ feet[line], directions[cell[line]]

        def margin(t, foot=foot, along=along):
            return solver.margins(reflection, (foot + t * along)[None])[0]

        low, high = feasible_interval(margin, start, reach) or (reach, reach)
        failed = stats.norm.sf([start, high]) - stats.norm.sf([low, reach])
        assert found.failed[line] == pytest.approx(failed.sum(), rel=1e-6, abs=1e-15)
        roots = [part for end in ((low, -1), (high, 1)) if start < end[0] < reach for part in end]
        assert found.roots[found.roots[:, 0] == line, 1:].ravel() == pytest.approx(roots, abs=1e-6)


@settings(max_examples=10)
@given(seeds)
def test_wiener_normals_are_the_slopes_of_the_norm(seed):
    rng = np.random.default_rng(seed)
    solver, reflection = random_wiener(rng)
    z, step = rng.normal(size=(2, 40, solver.dimension))
    normals = solver.normals(reflection, z)
    for moved in (z, z + 1e-8 * step):
        norms = solver.norms(reflection, SamplePoints.from_rows(moved))
        assert np.abs((normals * moved).sum(axis=1)) == pytest.approx(norms, rel=1e-11)


def test_deep_wiener_rays_keep_the_far_tail():
    solver, directions = pf.WaveProblem("wiener", limit=12)._solver, np.eye(1, 40)
    points = SamplePoints.from_rows(directions)
    radius = 12 / solver.norms(0.0, points)[0]
    for scale in (radius / 6, radius / 12):
        found = solver.along_rays(0.0, SamplePoints.from_rows(scale * directions), False, deep=True)
        assert found.failed == pytest.approx(stats.chi.sf(radius / scale, 40), rel=1e-5)


@pytest.mark.parametrize("eta", [2, 0.7])
def test_each_cosine_line_agrees_with_probes(eta):
    solver = pf.WaveProblem("cosine", limit=1.2, covariance=CORRELATED)._solver
    setting, waves = solver.prepare(np.array([eta])), np.empty((3, 4), complex)
    edges = np.linspace(-6, 6, 6001)
    for foot in np.random.default_rng(0).normal(size=(8, 2)):
        size, *phases = solver._mean + solver.across @ foot
        sizes = size + solver.spread * (edges[1:] - 1e-3)
        inside = [cosine.is_within(one, *phases, setting, waves) for one in sizes]
        found = solver.along_lines(setting, SamplePoints.from_rows(foot[None]))
        assert found.feasible == pytest.approx(np.diff(stats.norm.cdf(edges)) @ inside, abs=8e-4)
        assert found.feasible + found.failed == pytest.approx(1)


@given(seeds)
def test_cosine_lines_keep_the_covariance(seed):
    rng = np.random.default_rng(seed)
    scales = rng.choice([0, 1e-4, 1, 30], (3, 1))
    factor = scales * rng.normal(size=(3, rng.integers(1, 4)))
    solver = pf.WaveProblem("cosine", covariance=factor @ factor.T, length=0.5)._solver
    found = solver.across @ solver.across.T + np.diag([solver.spread**2, 0, 0])
    assert (np.abs(found - factor @ factor.T) <= 1e-8 * scales * scales.T + 1e-20).all()


def test_cosine_rays_count_their_carriers():
    solver = pf.WaveProblem("cosine", limit=1.2)._solver
    setting, directions = solver.prepare(np.ones(1)), make_points(3, Chunk(0, 0, 0, 0, 16))
    rows = (SamplePoints.from_rows(row[None]) for row in directions.rows())
    failed = np.array([solver.along_rays(setting, row, False).failed for row in rows])
    counts = solver.along_rays(setting, directions, False).counts
    assert counts["failed_squares"] == pytest.approx(failed @ failed)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("cosine", {"covariance": CORRELATED}),
        ("cosine", {"limit": 7}),
        ("cosine", {"covariance": np.diag([0, 1, 1]), "limit": 1.1}),
        ("cosine", {"covariance": np.zeros((3, 3))}),
        ("wiener", {"terms": 1}),
        ("wiener", {"terms": 3, "limit": 1}),
        ("wiener", {"terms": 2, "limit": 12}),
        ("wiener", {"terms": 3, "limit": 5, "horizon": 2}),
        ("wiener", {"terms": 3, "limit": 1000}),
    ],
)
def test_lines_agree_with_rays(data, options):
    on_lines, on_rays = (
        pf.WaveProblem(data, estimator=name, rays=8192, **options).probability(1.2)
        for name in ("lines", "rays")
    )
    assert (on_lines.estimator, on_rays.estimator) == ("lines", "rays")
    assert_agree(on_lines, on_rays)


def test_one_line_is_exact_if_only_the_amplitude_is_random():
    options = {"mean": [2, 0, np.pi / 3], "covariance": np.diag([0.25, 0, 0]), "limit": 2.5}
    found = pf.WaveProblem("cosine", estimator="lines", **options).probability(0.3)
    assert found.risk == pytest.approx(stats.norm.sf(6), rel=1e-10, abs=0)
    assert found.warnings == ()


def test_a_rare_wiener_risk_has_its_digits_and_an_honest_error():
    found = [pf.WaveProblem("wiener", limit=12, rays=1024, rng=n).probability() for n in range(12)]
    risks, errors = np.transpose([(one.risk, one.std_error) for one in found])
    at_one_point = 2 * stats.norm.sf(12 / math.sqrt(6 * 0.99))  # ξ(T), with 99 % of its variance
    assert at_one_point < risks.mean() < 2 * at_one_point
    assert 0.3 < risks.std(ddof=1) / errors.mean() < 2
    assert errors.max() < 0.02 * risks.mean()


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        ("cosine", {}, "lines"),
        ("cosine", {"limit": 8}, "lines"),
        ("cosine", {"grid": 5}, "rays"),
        ("cosine", {"covariance": np.diag([1e-6, 1, 1]), "mean": [2, 0, 1]}, "rays"),
        ("wiener", {}, "lines"),
        ("wiener", {"limit": 3}, "rays"),
        ("wiener", {"terms": 1}, "rays"),
        ("wiener", {"limit": 8, "method": "sampling"}, "rays"),
    ],
)
def test_auto_takes_lines_where_they_win(data, options, expected):
    assert pf.WaveProblem(data, rays=4096, **options).probability().estimator == expected


def test_all_gains_share_one_estimator(monkeypatch):
    fitted, fit = [], lines.fit
    monkeypatch.setattr(lines, "fit", lambda *given: fitted.append(fit(*given)) or fitted[-1])
    best = pf.WaveProblem("wiener", horizon=12, limit=14, terms=5, rays=512).optimize_eta(1, 4)
    assert [one.name for one in fitted] == ["lines"]
    assert best.eta > 1.5


@pytest.mark.parametrize("data", ["cosine", "wiener"])
def test_the_constraint_is_smooth_on_lines(data):
    constraint = pf.WaveProblem(data, estimator="lines", rays=1024).scipy_constraint(0.9)
    below, above = (constraint.fun([eta])[0] for eta in (0.999, 1.001))
    assert constraint.jac([1.0])[0, 0] == pytest.approx((above - below) / 0.002, rel=0.01)
