import numpy as np
import pytest
from hypothesis import given, settings

import probust_fast as pf

from ..random_cases import seeds, slow_examples
from .naive import leapfrog


def random_setup(seed, absorbing=False):
    rng = np.random.default_rng(seed)
    length, speed = rng.uniform(1, 3), rng.uniform(0.4, 2)
    crossing = length / speed

    def curve(end):
        sizes, rates, phases = rng.normal(size=3), rng.uniform(1, 6, 3) / end, rng.uniform(0, 6, 3)
        return lambda s: np.sin(np.multiply.outer(s, rates) + phases) @ sizes

    v0, v1, shape = curve(length), curve(length), curve(crossing)
    return {
        "v0": v0,
        "v1": v1,
        "boundary": lambda t: shape(t) - shape(0) + v0(length),
        "horizon": crossing * rng.choice([rng.uniform(0.2, 4), 2]),
        "length": length,
        "sound_speed": speed,
        "eta": (1 if absorbing else 10 ** rng.uniform(-1, 1)) / speed,
    }


@slow_examples(20)
@given(seeds)
def test_the_solution_agrees_with_finite_differences(seed):
    setup = random_setup(seed)
    wave, errors = pf.Wave(**setup), []
    for cells in (200, 800):
        t, x, expected = leapfrog(**setup, cells=cells)
        errors.append(np.abs(wave(t[:, None], x) - expected))
    # The solution has kinks, at which the scheme converges slowly; but it converges to ours.
    size = np.abs(expected).max()
    assert errors[1].mean() < 0.3 * errors[0].mean()
    assert errors[1].max() < 0.01 * size
    assert wave.norm().value == pytest.approx(size, rel=0.01)
    assert wave.warnings == ()


@settings(max_examples=15)
@given(seeds)
def test_the_three_norms_agree_within_their_errors(seed):
    wave = pf.Wave(**random_setup(seed, absorbing=True))
    exact = wave.norm()
    assert exact.error < 1e-5 * max(exact.value, 10)
    for found in (exact, wave.norm("regions", grid=700), wave.norm("grid"), wave.norm(grid=7)):
        assert found.value - exact.error <= exact.value <= found.value + found.error
        assert abs(wave(found.t, found.x)) == pytest.approx(found.value, abs=2 * exact.error)


@settings(max_examples=15)
@given(seeds)
def test_for_any_gain_the_linear_norm_is_that_of_a_fine_grid(seed):
    wave = pf.Wave(**random_setup(seed))
    exact, grid = wave.norm(), wave.norm("grid", grid=600)
    assert grid.value - exact.error <= exact.value <= grid.value + grid.error


def test_the_resolution_follows_the_highest_frequency():
    wave = pf.Wave(boundary=lambda t: np.sin(500 * t) * np.exp(-((t - 3) ** 2)))
    assert wave.norm().value == pytest.approx(1, abs=2e-5)


def test_samples_constants_and_scalar_functions():
    by_function = pf.Wave(v0=lambda x: min(x, 2 - x), v1=0.25, eta=1).norm()
    by_samples = pf.Wave(v0=[0, 1, 0], v1=[0.25, 0.25], boundary=[0, 0], eta=1).norm()
    assert by_samples.value == pytest.approx(by_function.value, abs=1e-5)


def test_incompatible_data_is_a_warning():
    wave = pf.Wave(v0=1, boundary=-2)
    assert "incompatible" in wave.warnings[0]
    assert wave.norm().value == pytest.approx(2)
    assert wave([0, 1, 1], [1, 1, 1.9]) == pytest.approx([1, 1, -2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 0}, "length is 0"),
        ({"eta": -1}, "gain eta is -1"),
        ({"horizon": 1e9}, "1000 times"),
        ({"v0": [1]}, "fewer than two samples"),
        ({"v1": lambda x: x * np.nan}, "v1 returned has nan"),
        ({"boundary": lambda t: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(pf.InputError, match=message):
        pf.Wave(**options)


def test_theorem_3_needs_its_gain_and_points_lie_in_the_rectangle():
    with pytest.raises(pf.InputError, match="Theorem 3 needs"):
        pf.Wave(eta=1).norm("regions")
    with pytest.raises(pf.InputError, match="x is 3"):
        pf.Wave()(1, 3)
