import numpy as np
import pytest
from hypothesis import given
from scipy import integrate, stats

import probust_fast as pf
from probust_fast.gas.loads.clipped import clipped_moments, latent_moments

from ...cases import known_case
from ...random_cases import seeds


def network(*capacities):
    exits = [pf.Node(f"e{i}", "exit", 1, 70, capacity) for i, capacity in enumerate(capacities)]
    arcs = [pf.Arc(f"to {node.id}", "in", node.id, 1) for node in exits]
    return pf.Network([pf.Node("in", "entry", 1, 70), *exits], arcs)


def history(values):
    return pf.History(values, [f"e{i}" for i in range(np.shape(values)[1])])


@given(seeds)
def test_clipped_moments_agree_with_quadrature_and_invert(seed):
    rng = np.random.default_rng(seed)
    mean, deviation, limit = rng.uniform(-5, 12), rng.uniform(2, 9), rng.choice([10, np.inf])
    law = stats.norm(mean, deviation)
    first, second = (
        integrate.quad(lambda x, k=k: k * x ** (k - 1) * law.sf(x), 0, limit)[0] for k in (1, 2)
    )
    moments = clipped_moments(mean, deviation, limit)
    assert moments == pytest.approx((first, (second - first**2) ** 0.5), rel=1e-7)
    assert latent_moments(*moments, limit) == pytest.approx((mean, deviation), rel=1e-6)


def test_the_clipped_fit_recovers_the_gaussian():
    latent = np.random.default_rng(0).normal([-2, 9, 50], [5, 4, 1], (200_000, 3))
    loads = pf.fit_loads(history(latent.clip(0, [99, 10, 99])), network(99, 10, 99))
    assert loads.mean == pytest.approx([-2, 9, 50], abs=0.05)
    assert np.diag(loads.covariance) ** 0.5 == pytest.approx([5, 4, 1], rel=0.01)


def test_an_exit_that_is_only_ever_off_or_full():
    loads = pf.fit_loads(history([[0], [10], [10], [10]] * 10), network(10))
    moments = clipped_moments(loads.mean[0], abs(loads.factor[0, 0]), 10)
    assert moments == pytest.approx((7.5, 10 * 3**0.5 / 4), rel=1e-3)


def test_steady_and_repeated_columns_lower_the_rank():
    varying = np.random.default_rng(0).uniform(20, 21, 50)
    values = np.column_stack([varying, 2 * varying, np.full(50, 0.1), np.zeros(50)])
    loads = pf.fit_loads(history(values), network(*[None] * 4), "truncated")
    assert loads.rank == 1
    assert loads.covariance == pytest.approx(np.cov(values.T, bias=True), abs=1e-12)


def test_gaps_are_left_out_and_reported():
    rng = np.random.default_rng(0)
    covariance = np.array([[4, 3, -1], [3, 9, 0], [-1, 0, 1]])
    values = rng.multivariate_normal([50, 60, 70], covariance, 40_000)
    values[rng.random(values.shape) < 0.4] = np.nan
    loads = pf.fit_loads(history(values), network(*[None] * 3))
    assert loads.mean == pytest.approx([50, 60, 70], abs=0.06)
    assert loads.covariance == pytest.approx(covariance, abs=0.2)
    assert "lacks 4" in loads.warnings[0]


def test_gaps_that_contradict_each_other_still_give_a_covariance():
    n = np.nan
    values = [[51, 51, n], [49, 49, n], [n, 51, 51], [n, 49, 49], [51, n, 49], [49, n, 51]]
    loads = pf.fit_loads(history(values), network(*[None] * 3))
    assert np.diag(loads.covariance) == pytest.approx(1)
    assert np.linalg.eigvalsh(loads.covariance).min() > -1e-12


def test_the_greek_fit_is_the_reference(greek_files):
    _, reference, _ = known_case("greece")
    loads = pf.fit_loads(pf.read_history(greek_files[2]), pf.read_network(greek_files[0]))
    order = [reference.exits.index(name) for name in loads.exits]
    assert loads.rank == 40
    assert exit_moments(loads) == pytest.approx(exit_moments(reference)[order], rel=5e-3)
    printed = 1e-4  # the reference has five digits
    assert correlations(loads) == pytest.approx(
        correlations(reference)[order][:, order], abs=printed
    )


def correlations(loads):
    rows = loads.factor / (np.linalg.norm(loads.factor, axis=1, keepdims=True) + 1e-300)
    return rows @ rows.T


def exit_moments(loads):
    """The reference meets the observed moments of a rarely used exit to 0.3 % only."""
    deviations = np.linalg.norm(loads.factor, axis=1)
    return np.array([clipped_moments(*p, 1e4) for p in zip(loads.mean, deviations, strict=True)])
