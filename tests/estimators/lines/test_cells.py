import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from probust_fast.estimators.lines.causes import Causes
from probust_fast.estimators.lines.cells import arrange_cells, dyadic_shares
from probust_fast.estimators.lines.leaders import second_moments
from probust_fast.estimators.vectors import unit
from probust_fast.sampling.points import Chunk, make_points

from ...random_cases import seeds


def random_cells(seed, count):
    rng = np.random.default_rng(seed)
    leaders = Causes(unit(rng.normal(size=(count, 5))), rng.uniform(0, 2, count))
    cells = arrange_cells(leaders, rng.random(count), np.eye(5), 8.0, widen=True)
    points = make_points(cells.basis.shape[1], Chunk(seed, 0, 0, 0, 4096), normalise=False)
    return cells, cells.lines(points)[0]


@given(seeds)
def test_a_line_starts_where_its_cell_begins_to_score_highest(seed):
    cells, lines = random_cells(seed, 2 + seed % 7)
    feet, along = lines.feet.rows() @ cells.basis.T, cells.directions[lines.cell]
    assert np.einsum("ij,ij->i", feet, along) == pytest.approx(0, abs=1e-12)
    for step, is_own in (-1e-6, False), (1e-6, True), (100, True):
        points = feet + (lines.starts + step)[:, None] * along
        best = (points @ cells.directions.T - cells.distances).argmax(axis=1)
        assert np.all((best == lines.cell) == is_own)


@given(seeds)
def test_the_weighted_cells_add_up_to_the_whole_space(seed):
    lines = random_cells(seed, 1 + seed % 7)[1]
    assert np.mean(lines.weights * stats.norm.sf(lines.starts)) == pytest.approx(1, abs=0.02)


def test_shares_are_powers_of_two_that_add_up_and_starve_no_cell():
    assert dyadic_shares(np.array([0, 8.0, 0, 4, 0])).tolist() == [
        1 / 16,
        1 / 2,
        1 / 16,
        1 / 4,
        1 / 8,
    ]


@pytest.mark.parametrize("cosine", [0.3, 0.9])
def test_the_second_moment_of_a_half_space_agrees_with_quadrature(cosine):
    expected = stats.norm.expect(
        lambda y: stats.norm.sf((2 - (1 - cosine**2) ** 0.5 * y) / cosine) ** 2
    )
    found = second_moments(Causes(np.eye(1), np.array([2.0])), np.array([cosine]))
    assert found == pytest.approx([expected], rel=1e-6)
