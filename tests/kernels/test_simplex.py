"""Our simplex method against SciPy's HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from probust_fast.gas.engines.dispatch.settings.program import Rows, solve_linear, sparse_rows
from probust_fast.kernels.dispatch import Outcome, Simplex


def random_program(rng, feasible=True):
    """Sparse and degenerate, with equations, ranges, and fixed and free columns."""
    n, m = int(rng.integers(1, 25)), int(rng.integers(1, 80))
    matrix = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.3) * 10 ** rng.uniform(-1, 1, n)
    inside = rng.normal(size=n)
    room = rng.choice([0, 0.1, 1, np.inf], (2, m), p=[0.1, 0.2, 0.3, 0.4])
    values = matrix @ inside + (0 if feasible else rng.normal(size=m))
    least, most = values - room[0], values + room[1]
    lower, upper = inside + np.array([[-1], [1]]) * rng.choice([0, 1, 5], (2, n))
    is_free = rng.random(n) < 0.2  # rows hold these, so that the cost stays bounded
    matrix = np.vstack([matrix, np.eye(n)[is_free]])
    least, most = np.append(least, lower[is_free]), np.append(most, upper[is_free])
    lower, upper = np.where(is_free, -np.inf, lower), np.where(is_free, np.inf, upper)
    cost = rng.normal(size=n) * (rng.random(n) < 0.8)
    return cost, lower, upper, Rows(matrix, np.arange(n), least, most)


def reference(cost, lower, upper, rows):
    both, sides = np.vstack([rows.matrix, -rows.matrix]), np.append(rows.most, -rows.least)
    kept = np.isfinite(sides)
    return linprog(cost, both[kept], sides[kept], bounds=np.column_stack([lower, upper]))


def assert_optimal(values, prices, cost, lower, upper, rows):
    taken = rows.matrix @ values
    assert cost @ values == pytest.approx(reference(cost, lower, upper, rows).fun, abs=1e-7)
    assert (lower - 1e-8 <= values).all() and (values <= upper + 1e-8).all()
    assert (rows.least - 1e-8 <= taken).all() and (taken <= rows.most + 1e-8).all()
    for price, value, low, high in (
        (prices, taken, rows.least, rows.most),
        (cost - prices @ rows.matrix, values, lower, upper),
    ):
        assert value[price > 1e-6] == pytest.approx(low[price > 1e-6], abs=1e-7)
        assert value[price < -1e-6] == pytest.approx(high[price < -1e-6], abs=1e-7)


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_it_finds_the_optimum_and_its_prices_cold_and_warm(seed):
    rng = np.random.default_rng(seed)
    cost, lower, upper, rows = random_program(rng)
    basis = None
    for _ in range(2):
        simplex = Simplex(cost, lower, upper, sparse_rows([rows]))
        assert simplex.solve(basis) == Outcome.OPTIMAL
        values, prices, basis = simplex.solution()
        assert_optimal(values, prices, cost, lower, upper, rows)
        cost = cost + 0.3 * rng.normal(size=len(cost))


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_it_tells_which_programs_have_no_solution(seed):
    *columns, rows = random_program(np.random.default_rng(seed), feasible=False)
    found = solve_linear(*columns, sparse_rows([rows]))
    assert (found is None) == (reference(*columns, rows).status == 2)


def test_a_large_program_goes_to_highs():
    size = 500
    rows = Rows(np.ones((1, size)), np.arange(size), np.array([-np.inf]), np.array([2.5]))
    found = solve_linear(
        -np.arange(size, dtype=float), *np.outer([0, 1.0], [1] * size), sparse_rows([rows])
    )
    assert found.values[-4:] == pytest.approx([0, 0.5, 1, 1])
    assert found.prices == pytest.approx([3 - size])
