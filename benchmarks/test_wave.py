from functools import partial

import probust_fast as pf

from .baselines.wave import GridSampling
from .equal_error.compare import against, keep_curves, note_sample
from .equal_error.runs import assert_same_answer, over_seeds
from .scoreboard import MEMORY_NOISE, peak_megabytes

SAMPLES = 2**14
RAY_SEEDS = 5  # only their time counts


def test_equal_error_against_sampling_on_a_grid(board):
    def wave(samples, seed, **options):
        return pf.WaveProblem("wiener", rays=samples, rng=seed, workers=1, **options).probability()

    # The grid misses some maxima, so its answer is compared with ours on the same grid.
    on_grid = wave(4 * SAMPLES, 0, grid=100)
    contenders = {wave(SAMPLES, 0).estimator: wave, "NumPy on a grid": GridSampling().run}
    runs = over_seeds(contenders, SAMPLES)
    ours, theirs = runs.values()
    assert_same_answer(theirs, on_grid.risk, on_grid.std_error)
    (rays,) = over_seeds({"rays": partial(wave, estimator="rays")}, SAMPLES, RAY_SEEDS).values()
    note_sample(board, "Wiener wave: a ray", rays)
    note_sample(board, "Wiener wave: a sample with `auto`", ours)
    note_sample(board, "A sample of NumPy on a grid", theirs)
    against(board, "Wiener wave: equal error", ours, theirs, 50)
    keep_curves(board, "Wiener wave", contenders, runs)


def test_memory_does_not_grow_with_the_rays(board):
    code = (
        "import probust_fast as pf\n"
        "pf.WaveProblem('wiener', estimator='rays', rays={}).probability()"
    )
    few, many = (peak_megabytes(code.format(rays)) for rays in (2**18, 2**22))
    board.at_most(
        "Wiener wave: peak memory at 2²² rays against 2¹⁸", many / few, 1.2, noise=MEMORY_NOISE
    )
