"""The default estimator on networks, against NumPy on Sobol points and against our own rays."""

import pytest

from probust_fast.sampling.settings import DEFAULT_RAYS
from tests.cases import everywhere, example, known_case

from .baselines.mesh import MeshSampling
from .baselines.pairs import PairModel
from .baselines.sweep import SweepSampling
from .equal_error.compare import against, keep_curves, note_sample
from .equal_error.runs import SEEDS, assert_same_answer, gas, over_seeds

SAMPLES = 2**17
NUMPY = "NumPy on Sobol points"
EXAMPLES = "tree26", "tree26-two-entries", "mesh12", "mesh10-two-entries", "hollow", "steady-exit"


def estimators(network, loads, extension=None):
    return {name: gas(network, loads, extension, name) for name in ("auto", "rays")}


def agreeing_runs(contenders, samples, seeds=SEEDS):
    runs = over_seeds(contenders, samples, seeds)
    ours, *others = runs.values()
    for other in others:
        assert_same_answer(other, ours.mean, ours.mean_error)
    return runs


@pytest.mark.parametrize(
    ("name", "read", "size", "baseline", "seeds", "target"),
    [
        ("tree26", example, 2, lambda *case: PairModel(*case).sobol, 2 * SEEDS, 150),
        ("greece", known_case, 8, lambda *case: SweepSampling(*case).run, SEEDS, 18),
        ("mesh12", example, 1, lambda *case: MeshSampling(*case).run, SEEDS, 45),
    ],
    ids=["tree26", "greece", "mesh12"],
)
def test_against_numpy_and_rays(board, name, read, size, baseline, seeds, target):
    network, loads, *_ = read(name)
    extension, problem = everywhere(network, size), f"`{name}`, +{size} at exits"
    auto, on_rays = estimators(network, loads, extension).values()
    assert auto(SAMPLES, 0).estimator == "lines"
    contenders = {"lines": auto, "rays": on_rays, NUMPY: baseline(network, loads, extension)}
    runs = agreeing_runs(contenders, SAMPLES, seeds)
    lines, rays, numpy = runs.values()
    note_sample(board, f"{problem}: a line", lines)
    note_sample(board, "A ray", rays)
    note_sample(board, f"A sample of {NUMPY}", numpy)
    against(board, f"{problem}: equal error against {NUMPY}", lines, numpy, target)
    against(board, f"{problem}: equal error against rays", lines, rays, 3)
    keep_curves(board, problem, contenders, runs)


def test_gaslib_40_against_rays(board):
    network, loads, _ = known_case("gaslib40")
    auto, rays = agreeing_runs(estimators(network, loads), SAMPLES).values()
    against(board, "`gaslib40`: equal error against rays", auto, rays, 5)


def test_greece_as_it_is_against_rays(board):
    """Few rays carry this risk, so their errors have heavy tails and need more seeds.

    The reference is the mean of all our runs, whose squared error is 1/SEEDS of that of one.
    """
    network, loads, _ = known_case("greece")
    seeds = {"auto": SEEDS, "rays": 4 * SEEDS}
    auto, rays = agreeing_runs(estimators(network, loads), SAMPLES, seeds).values()
    board.note("`greece` as it is: the risk", 1e6 * auto.mean, " in a million")
    errors = auto.variance(), rays.error_about(auto.mean)
    against(board, "`greece` as it is: equal error against rays", auto, rays, 100, errors)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_default_is_never_much_worse_than_rays(board, name):
    auto, rays = agreeing_runs(estimators(*example(name)), DEFAULT_RAYS).values()
    against(board, f"`{name}` with the defaults: equal error against rays", auto, rays, 0.8)
