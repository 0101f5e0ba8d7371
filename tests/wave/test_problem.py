import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import probust_fast as pf
from probust_fast.estimators.evaluator import Evaluator
from probust_fast.sampling.points import Chunk, make_points
from probust_fast.sampling.workers import Workers
from probust_fast.wave import cosine, cosine_norm
from probust_fast.wave.pipe import Pipe
from probust_fast.wave.wiener import PHASE_STEP, WienerSolver

from ..random_cases import one_line, random_direction, seeds


@pytest.mark.parametrize(
    ("data", "horizon", "expected"),
    [
        ("cosine", 6, {2: 0.7968}),
        ("cosine", 12, {1: 0.580}),
        ("wiener", 6, {0.5: 0.892, 1: 0.923, 2: 0.9375, 4: 0.930}),
        ("wiener", 12, {1: 0.627, 2: 0.767, 4: 0.742}),
        ("wiener", 2, {0.5: 0.9987, 2: 0.9987, 4: 0.9987}),
    ],
)
@pytest.mark.parametrize("estimator", ["lines", "rays"])
def test_reference_values(data, horizon, expected, estimator):
    problem = pf.WaveProblem(data, horizon=horizon, estimator=estimator)
    found = {eta: problem.probability(eta).probability for eta in expected}
    assert found == pytest.approx(expected, abs=0.003)


def test_corollary_1_is_the_papers_figure(answer):
    found = answer("wave", "--data", "cosine")
    assert found["corollary_bound"] == pytest.approx(stats.norm.cdf(0.8) - stats.norm.cdf(-2.8))
    assert found["corollary_bound"] < found["probability"]
    assert answer("wave", "--data", "cosine", "--eta", 1, "--rays", 16)["corollary_bound"] is None


@given(seeds)
def test_the_cosines_closed_form_agrees_with_the_general_solution(seed):
    rng = np.random.default_rng(seed)
    omega, kappa, span = rng.normal() * rng.choice([1, 8]), rng.uniform(-4, 4), rng.uniform(0.2, 5)
    pipe, eta = Pipe(span, 1, 1), 10 ** rng.uniform(-1, 1)
    wave = pf.Wave(
        v0=np.cos(kappa), boundary=lambda t: np.cos(omega * t + kappa), **vars(pipe), eta=eta
    )
    waves = np.empty((int(span) + 2, 4), complex)
    bound = cosine_norm.set_waves(waves, omega, kappa, pipe.reflection(eta))
    exact = cosine_norm.exact_norm(waves, omega, span, 0.0)
    assert exact == pytest.approx(wave.norm().value, abs=1e-5)
    assert exact <= bound + 1e-12
    grid = cosine_norm.grid_norm(waves, omega, np.linspace(0, span, 30), np.linspace(0, 1, 30))
    assert grid == pytest.approx(wave.norm(grid=30).value, abs=1e-5)


@pytest.mark.parametrize("eta", [2, 0.7])
def test_cosine_lines_have_every_feasible_stretch(eta):
    solver = pf.WaveProblem("cosine", limit=1.2, mean=[1.3, 0.2, 1])._solver
    setting, waves = solver.prepare(np.array([eta])), np.empty((3, 4), complex)
    edges = np.linspace(-6, 6, 12_001)
    masses, changes = np.diff(np.sign(edges) * stats.chi.cdf(np.abs(edges), 3)), []
    for seed in range(12):
        direction = random_direction(seed, 3)
        points = solver._mean + np.outer(edges[1:] - 5e-4, solver._factor @ direction)
        inside = np.array([cosine.is_within(*point, setting, waves) for point in points])
        found = solver.along_rays(setting, one_line(direction), False).feasible
        changes.append(np.diff(inside).sum())
        assert found == pytest.approx(masses[inside].sum(), abs=3e-4 * changes[-1] + 1e-6)
    assert max(changes) >= 3


def test_cosine_data_with_any_mean_and_a_singular_covariance():
    covariance = np.diag([0.25, 0, 0])
    found = pf.WaveProblem("cosine", mean=[2, 0, np.pi / 3], covariance=covariance, limit=1.25)
    assert found.probability(0.3).probability == pytest.approx(stats.norm.cdf(1), abs=1e-8)


@settings(max_examples=8)
@given(seeds)
def test_wiener_norms_agree_with_the_general_solution(seed):
    rng = np.random.default_rng(seed)
    pipe, terms = Pipe(rng.uniform(1, 14), 2, 0.5), int(rng.integers(1, 30))
    eta, lines = 10 ** rng.uniform(-0.5, 1), make_points(2 * terms, Chunk(seed, 0, 0, 0, 2))
    frequencies = (np.arange(terms) + 0.5) * np.pi

    def series(coefficients, end):
        return lambda s: (
            (2 * end) ** 0.5 * np.sin(np.outer(s / end, frequencies)) @ (coefficients / frequencies)
        )

    for grid in (None, 20):
        solver = WienerSolver(pipe, 5, terms, grid, False, PHASE_STEP)
        for found, row in zip(solver.norms(pipe.reflection(eta), lines), lines.rows(), strict=True):
            v0, boundary = map(series, row[solver._axes] @ solver._turn.T, (2, pipe.horizon))
            wave = pf.Wave(v0=lambda x, v0=v0: v0(2 - x), boundary=boundary, **vars(pipe), eta=eta)
            assert found == pytest.approx(wave.norm(grid=grid).value, rel=1e-3)


def test_the_tables_bias_is_far_below_the_sampling_error():
    problem = pf.WaveProblem("wiener", rays=2048, estimator="rays")
    coarse = problem.probability().probability
    finer = WienerSolver(problem.pipe, 5, 20, None, False, PHASE_STEP / 8)
    problem._evaluator = Evaluator(finer, "rays", problem._evaluator.sampling, Workers(), None)
    assert 0 < coarse - problem.probability().probability < 3e-5


def test_the_papers_sampling_on_its_grid_is_an_upper_bound(answer):
    rays = answer("wave", "--data", "wiener", "--estimator", "rays")
    gridded = answer("wave", "--data", "wiener", "--grid", 100)
    sampled = answer("wave", "--data", "wiener", "--grid", 100, "--method", "sampling")
    assert (rays["guarantee"], gridded["guarantee"]) == ("exact", "upper")
    assert 0 < gridded["probability"] - rays["probability"] < 0.002
    assert sampled["probability"] == pytest.approx(
        gridded["probability"], abs=5 * sampled["std_error"]
    )


def test_the_best_gain_absorbs_every_wave(answer, tmp_path):
    flags = "--horizon", 12, "--optimize-eta", 0.5, 4, "--plot", tmp_path / "gain.png"
    found = answer("wave", "--data", "wiener", "--rays", 4096, *flags)
    assert found["eta"] == pytest.approx(2, abs=0.1)
    assert found["probability"] == max(point["probability"] for point in found["curve"])


def test_a_flat_curve_names_no_gain():
    found = pf.WaveProblem("wiener", horizon=2).optimize_eta(0.5, 4)
    assert (found.flat, found.eta) == (True, None)
    assert "none is best" in found.warnings[0]


@pytest.mark.parametrize("data", ["cosine", pytest.param("wiener", marks=pytest.mark.long)])
def test_workers_pickles_and_pictures(data):
    one, two = (pf.WaveProblem(data, workers=n, target_error=3e-4) for n in (1, 2))
    found = one.probability()
    assert found == pickle.loads(pickle.dumps(two)).probability()
    assert found.std_error <= 3e-4
    assert "‖v‖∞ =" in pf.plot_wave(one, found).axes[0].get_title()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--horizon", 0], "horizon is 0"),
        (["--sound-speed", -1], "sound speed is -1"),
        (["--limit", 0], "limit is 0"),
        (["--terms", 10**6], "from 1 to 1,000"),
        (["--terms", 1000, "--horizon", 3000], "fewer terms"),
        (["--grid", 1], "from 2 to"),
        (["--optimize-eta", 4, 1], "lower one first"),
        (["--mean", 1, 1, 1], "for cosine data"),
        (["--estimator", "lines", "--grid", 10], "rays only"),
        (["--estimator", "lines", "--method", "sampling"], "rays only"),
    ],
)
def test_bad_input_exits_2(probust, flags, message):
    assert message in probust("wave", "--data", "wiener", *flags, status=2).stderr


def test_other_commands_do_not_import_numba():
    code = (
        "import sys, probust_fast.cli as cli\n"
        "cli.main(['probability', 'example:hollow'], standalone_mode=False)\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """Files in place of the folders, since permissions do not stop root."""
    package = tmp_path / "probust_fast"
    shutil.copytree(Path(pf.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "wave" / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG", "NUMBA"))}
    command = [sys.executable, "-m", "probust_fast", "wave", "--data", "wiener", "--rays", "1024"]
    environment["HOME"] = str(tmp_path / "home")
    command += ["--estimator", "rays"]  # which has the least to compile
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert not list(tmp_path.rglob("*.nbi"))
