import pickle
import tracemalloc
from functools import cache

import numpy as np
import pytest

import probust_fast as pf

from ..cases import everywhere, example


def estimate(name="tree26", exits=2, **options):
    network, loads = example(name)
    problem = pf.GasProblem(network, loads, **options)
    return problem.probability(everywhere(network, exits), gradient=True)


@cache
def true_probability(name):
    return estimate(name, rays=2**19, rng=999).probability


@pytest.mark.parametrize("estimator", ["lines", "rays"])
@pytest.mark.parametrize("name", ["tree26", "hollow", "tree26-two-entries"])
def test_over_40_seeds_the_reported_error_matches_the_true_one(name, estimator):
    truth = true_probability(name)
    runs = [estimate(name, estimator=estimator, rays=4096, rng=seed) for seed in range(40)]
    true_error = np.sqrt(np.mean([(run.probability - truth) ** 2 for run in runs]))
    reported = np.sqrt(np.mean([run.std_error**2 for run in runs]))
    assert 0.7 < reported / true_error < 1.4


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries"])
def test_any_number_of_workers_gives_the_same_bits(name):
    one, two, five = (estimate(name, rays=2**18, workers=n).to_dict() for n in (1, 2, 5))
    assert one == two == five


def test_rays_are_doubled_until_the_target_error_is_met():
    found = estimate(target_error=4e-5)
    assert found.std_error <= 4e-5 < estimate(rays=found.rays // 2).std_error
    assert found.probability == pytest.approx(estimate(rays=found.rays).probability, abs=1e-13)


@pytest.mark.parametrize(("asked", "used"), [(1, 16), (128, 128), (10_000, 16_384)])
def test_rays_are_rounded_up_to_whole_scramblings(asked, used):
    assert estimate(rays=asked).rays == used


def test_progress_counts_up_to_the_rays():
    calls = []
    estimate(rays=2**17, progress=lambda done, total: calls.append((done, total)))
    assert calls == sorted(set(calls))
    assert len(calls) > 1
    assert calls[-1] == (2**17, 2**17)


def test_a_drawn_seed_is_reported_and_repeats_the_result():
    for rng in (None, np.random.default_rng(5)):
        found = estimate(rng=rng)
        assert estimate(rng=found.seed) == found


def test_a_used_problem_can_be_pickled():
    problem = pf.GasProblem(*example("tree26"), rays=2**16, workers=2, progress=lambda *_: None)
    before = problem.probability({"exit1": 40})
    assert pickle.loads(pickle.dumps(problem)).probability({"exit1": 40}) == before


@pytest.mark.parametrize("estimator", ["lines", "rays"])
def test_memory_does_not_grow_with_the_samples(estimator):
    def peak(rays):
        tracemalloc.start()
        estimate(estimator=estimator, rays=rays, workers=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(2**21) < 1.2 * peak(2**19)


@pytest.mark.parametrize(
    "options",
    [{"rays": 0}, {"rays": 2.5}, {"target_error": 0}, {"rng": -1}, {"workers": 0}, {"method": "x"}],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(pf.InputError):
        estimate(**options)
