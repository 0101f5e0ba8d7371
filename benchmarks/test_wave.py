import numpy as np

import probust_fast as pf

from .equal_error import compare
from .scoreboard import peak_megabytes
from .wave_baselines import GridSampling


def test_equal_error_against_sampling_on_a_grid(board):
    """Both use eight scramblings of the same length, as an estimate with an error must."""
    baseline = GridSampling()

    def ours(rays, seed, grid=None):
        found = pf.WaveProblem("wiener", rays=rays, rng=seed, workers=1, grid=grid).probability()
        return found.probability, found.std_error

    def theirs(samples, seed):
        runs = [baseline.run(samples // 8, 8 * seed + i) for i in range(8)]
        return np.mean(runs), np.std(runs, ddof=1) / 8**0.5

    # The grid misses some maxima, so its answer is compared with ours on the same grid.
    on_grid = ours(2**16, 0, grid=100)
    compare(board, "Wiener wave", ours, "NumPy on a grid", theirs, 2**14, 50, answer=on_grid)


def test_memory_does_not_grow_with_the_rays(board):
    code = "import probust_fast as pf; pf.WaveProblem('wiener', rays={}).probability()"
    few, many = (peak_megabytes(code.format(rays)) for rays in (2**18, 2**22))
    board.at_most("Wiener wave: peak memory at 2²² rays against 2¹⁸", many / few, 1.2)
