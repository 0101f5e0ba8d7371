import numpy as np
import pytest
from scipy import special

from probust_fast.sampling import points as directions
from probust_fast.sampling.points import Chunk, make_points
from probust_fast.sampling.sobol import direction_numbers


def normal_points(dimension, first, lines, seed=0):
    return make_points(dimension, Chunk(seed, 0, 0, first, lines), normalise=False).rows()


def mirrored(digits):
    return int(f"{digits:032b}"[::-1], 2)


def plain_normal_point(index, numbers, keys):
    x = 0
    for bit in range(32):
        x ^= int(numbers[bit]) * (index >> bit & 1)
    k0, k1, k2, k3, k4 = map(int, keys)
    x += k0
    x ^= x * 2 * k1
    x *= k2 | 1
    x ^= x * 2 * k3
    return special.ndtri(((mirrored((x ^ k4) % 2**32) ^ 2**31) + 0.5) / 2**32)


@pytest.mark.parametrize(("first", "lines"), [(0, 4096), (6, 2), (48, 16), (2**32 - 64, 64)])
def test_points_agree_with_plain_integer_arithmetic(first, lines):
    numbers, keys = direction_numbers(3), directions._scrambling_keys(3, 0, 0, 0)
    expected = [
        [plain_normal_point(first + i, numbers[axis], keys[axis]) for axis in range(3)]
        for i in range(lines)
    ]
    assert normal_points(3, first, lines) == pytest.approx(np.array(expected), rel=1e-9)


def test_the_quantile_holds_to_the_last_cell():
    u = np.geomspace(2.0**-33, 0.49, 500)
    w = -np.log(4 * u * (1 - u))
    centre, tail = directions._quantile()
    ratio = np.where(
        w > 6.25,
        np.polyval(tail[:0:-1], np.sqrt(w) - tail[0]),
        np.polyval(centre[:0:-1], w - centre[0]),
    )
    assert (2 * u - 1) * ratio == pytest.approx(special.ndtri(u), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_scrambled_points_stay_a_net(seed):
    uniform = special.ndtr(normal_points(5, 0, 256, seed))
    assert all(len(set(column)) == 256 for column in (256 * uniform.T).astype(int))
    assert len({tuple(cell) for cell in (16 * uniform[:, :2]).astype(int)}) == 256


def test_directions_are_unit_vectors_whatever_their_chunk():
    whole = make_points(7, Chunk(3, 0, 1, 0, 128)).rows()
    assert np.linalg.norm(whole, axis=1) == pytest.approx(1, rel=1e-14)
    assert np.array_equal(make_points(7, Chunk(3, 0, 1, 72, 8)).rows(), whole[72:80])


def test_seeds_streams_and_scramblings_all_differ():
    chunks = [Chunk(*key, 0, 1) for key in [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]]
    assert len({make_points(2, chunk).rows()[0, 0] for chunk in chunks}) == 4
