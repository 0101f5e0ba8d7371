import numpy as np

import probust_fast as pf

from .scoreboard import assert_agree, peak_megabytes, race, variance_over_seeds
from .wave_baselines import GridSampling

RAYS = 2**14


def test_equal_error_against_sampling_on_a_grid(benchmark, board):
    """Both use eight scramblings of the same length, as an estimate with an error must."""
    baseline = GridSampling()

    def estimate(seed=0):
        return pf.WaveProblem("wiener", rays=RAYS, rng=seed, workers=1).probability()

    runs = [baseline.run(RAYS // 8, seed) for seed in range(128)]
    variance = np.var(runs, ddof=1) / 8
    benchmark(estimate)
    assert_agree(pf.WaveProblem("wiener", grid=100).probability(), np.mean(runs), variance**0.5 / 4)
    ours, theirs = race(
        estimate, lambda: [baseline.run(RAYS // 8, seed) for seed in range(8)], rounds=5
    )
    board.note("Wiener wave: a ray, set-up included", 1e6 * ours / RAYS, " µs")
    board.note("A Sobol sample in NumPy on the 100 × 100 grid", 1e6 * theirs / RAYS, " µs")
    gain = theirs * variance / (ours * variance_over_seeds(estimate, 16))
    board.at_least("Wiener wave: equal error against sampling", gain, 50)


def test_memory_does_not_grow_with_the_rays(board):
    code = "import probust_fast as pf; pf.WaveProblem('wiener', rays={}).probability()"
    few, many = (peak_megabytes(code.format(rays)) for rays in (2**18, 2**22))
    board.at_most("Wiener wave: peak memory at 2²² rays against 2¹⁸", many / few, 1.2)
