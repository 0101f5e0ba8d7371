import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import probust_fast as pf
from benchmarks.baselines.pairs import PairModel

from .. import naive
from ..cases import everywhere, example


def g(x, xi, u):
    return x[0] - np.einsum("ij,ij->i", xi, u)


def normal(size):
    return pf.Gaussian(np.zeros(size), np.eye(size))


def square_probability(x):
    return (2 * stats.norm.cdf(x / 2**0.5) - 1) ** 2


SQUARES = {
    "box": pf.Box([-1, -1], [1, 1]),
    "polytope": pf.Polytope(np.vstack([np.eye(2), -np.eye(2)]), np.ones(4)),
    "points": pf.Points(list(itertools.product([-1, 1], repeat=2))),
    "function": lambda x, xi: pf.Box(-np.ones_like(xi), np.ones_like(xi)),
}


@pytest.mark.parametrize("shape", ["affine", "concave", "general"])
@pytest.mark.parametrize("kind", SQUARES)
def test_the_square(kind, shape):
    problem = pf.ProbustProblem(g, normal(2), SQUARES[kind], shape=shape)
    found = problem.probability([2.0], gradient=True)
    slope = (square_probability(2.001) - square_probability(1.999)) / 0.002
    assert found.probability == pytest.approx(square_probability(2), abs=5e-4)
    assert found.gradient == pytest.approx([slope], abs=1e-3)
    assert found.guarantee == ("upper" if shape == "general" and kind != "points" else "exact")


@pytest.mark.parametrize("shape", ["affine", "concave", "general"])
@pytest.mark.parametrize("size", [1, 3, 8])
def test_the_ball(size, shape):
    ball = pf.Ellipsoid(np.zeros(size), np.eye(size))
    found = pf.ProbustProblem(g, normal(size), ball, shape=shape, rays=256).probability(
        2.5, gradient=True
    )
    assert found.probability == pytest.approx(stats.chi.cdf(2.5, size), abs=1e-6)
    assert found.gradient == pytest.approx([stats.chi.pdf(2.5, size)], abs=1e-5)
    assert found.guarantee == ("exact" if shape == "affine" else "upper")


def test_a_minimum_inside_the_set():
    def bowl(x, xi, u):
        return x[0] + ((u - np.tanh(xi) / 2) ** 2).sum(axis=1) - xi[:, 0]

    found = pf.ProbustProblem(bowl, normal(2), SQUARES["box"], rays=1024).probability([1.0])
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=1e-3)


def test_a_set_that_moves_with_the_decision_and_the_gaussian():
    def reach(x, xi):
        return pf.Box(xi - x[0], xi + x[0] ** 2)

    problem = pf.ProbustProblem(lambda x, xi, u: 3 - u, normal(1), reach, shape="affine")
    found = problem.probability([1.5], gradient=True)
    assert found.probability == pytest.approx(stats.norm.cdf(0.75))
    assert found.gradient == pytest.approx([-3 * stats.norm.pdf(0.75)], rel=1e-5)


@pytest.mark.parametrize("width", [1.0, 0.01])
def test_every_stretch_is_found_also_between_two_probes(width):
    problem = pf.ProbustProblem(lambda x, xi, u: np.abs(np.abs(xi) - 1.03) - x / 2, normal(1))
    gap = stats.norm.cdf(1.03 + width / 2) - stats.norm.cdf(1.03 - width / 2)
    assert problem.probability(width).probability == pytest.approx(1 - 2 * gap, abs=1e-8)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x, xi, u: np.c_[xi - 0.02, 0.3 - xi], np.diff(stats.norm.cdf([0.02, 0.3]))[0]),
        (
            lambda x, xi, u: np.c_[0.05 + 0 * xi, abs(xi - 1) - 0.1],
            1 - np.diff(stats.norm.cdf([0.9, 1.1]))[0],
        ),
        (
            lambda x, xi, u: np.c_[1e-9 * (9 + xi), abs(xi - 1) - 0.1],
            1 - np.diff(stats.norm.cdf([0.9, 1.1]))[0],
        ),
    ],
)
def test_neither_a_rays_end_nor_another_component_hides_a_stretch(function, expected):
    found = pf.ProbustProblem(function, normal(1), rays=16).probability(0)
    assert found.probability == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, xi, u: np.c_[u + 1, x[0] - xi[:, :1] - u - 1],
        lambda x, xi, u: np.c_[0 * u, x[0] - xi[:, 0] - 2],
        lambda x, xi, u: -np.maximum(xi[:, 0] + 2 - x[0], 0),
        lambda x, xi, u: np.c_[1e10 * (x[0] - xi[:, 0] - 2), 1e-9 * (20 + xi[:, 1])],
    ],
)
def test_the_gradient_is_that_of_what_fails(function):
    problem = pf.ProbustProblem(function, normal(2), pf.Points([[-1], [1]]))
    found = problem.probability([3.0], gradient=True)
    assert found.probability == pytest.approx(stats.norm.cdf(1), abs=4 * found.std_error)
    assert found.gradient == pytest.approx([stats.norm.pdf(1)], abs=1e-3)
    assert not found.warnings


def test_a_shortfall_that_a_step_of_x_would_end():
    problem = pf.ProbustProblem(lambda x, xi, u: -np.maximum(xi + 999 - x, 0), normal(1), rays=16)
    found = problem.probability(1000, gradient=True)
    assert found.gradient == pytest.approx([stats.norm.pdf(1)], rel=1e-5)


def test_a_gradient_with_the_mean_on_the_boundary_is_right():
    problem = pf.ProbustProblem(lambda x, xi, u: x - xi[:, :1], normal(5), rays=256)
    found = problem.probability(0, gradient=True)
    assert found.probability == pytest.approx(0.5)
    assert found.gradient == pytest.approx([stats.norm.pdf(0)], rel=1e-4)


def test_a_truncation_far_in_the_tail_is_right_or_refused():
    def probability(lower):
        xi = pf.Gaussian(0, 1, lower=lower)
        return pf.ProbustProblem(lambda x, xi, u: x - xi, xi).probability(lower + 0.1).probability

    assert probability(5.5) == pytest.approx(stats.truncnorm.cdf(5.6, 5.5, np.inf), abs=1e-4)
    with pytest.raises(pf.InputError, match="almost no mass"):
        probability(6.5)


@pytest.mark.parametrize("optimizer", ["gradient", "pattern"])
def test_decisions_of_very_different_sizes(optimizer):
    problem = pf.ProbustProblem(lambda x, xi, u: x * [1, 1e-3] - xi, normal(2), rays=1024)
    bounds = [(0, 10), (0, 1e4)]
    plan = problem.maximize(0.81, weights=[-1, -1e-3], bounds=bounds, optimizer=optimizer)
    assert plan.total == pytest.approx(-2 * stats.norm.ppf(0.9), rel=0.01)


@pytest.mark.parametrize("centre", [0, -30])
def test_a_small_feasible_region_within_wide_bounds(centre):
    problem = pf.ProbustProblem(lambda x, xi, u: 3 - abs(xi + centre - x), normal(1), rays=16)
    plan = problem.maximize(0.9, weights=[1], bounds=[(-100, 37)])
    assert plan.x == pytest.approx([centre + 1.718], abs=0.002)


def test_truncated_and_clipped():
    def at_most(x, xi, u):
        return x - xi

    truncated, clipped = (
        pf.Gaussian(-1, 4, lower=0, upper=3, distribution=d) for d in (None, "clipped")
    )
    law = stats.truncnorm(0.5, 2, -1, 2)
    assert pf.ProbustProblem(at_most, truncated).probability(1).probability == pytest.approx(
        law.cdf(1)
    )
    found = pf.ProbustProblem(at_most, clipped).probabilities([-0.1, 0, 1, 3])
    assert [one.probability for one in found] == pytest.approx([0, *stats.norm.cdf([0.5, 1]), 1])


@pytest.mark.parametrize("with_jacobian", [False, True])
def test_tree26_as_a_users_own_constraint(with_jacobian):
    network, loads = example("tree26")
    extension = everywhere(network, 2)
    model = PairModel(network, loads, extension)

    def pairs(x, xi, u):
        return (
            model.allowed
            + (xi @ model.serves.T) ** 2 @ model.up.T
            - ((xi + x) @ model.serves.T) ** 2 @ model.down.T
        )

    def jacobian(x, xi, u):
        return -2 * (((xi + x) @ model.serves.T)[:, None] * model.down) @ model.serves

    xi = pf.Gaussian(loads.mean, loads.covariance, lower=0, upper=model.capacity)
    xi.factor = naive.turned_factor(network, loads)  # so that both have the same rays
    own = pf.ProbustProblem(pairs, xi, jacobian=jacobian if with_jacobian else None, rays=2048)
    found = own.probability(model.extension, gradient=True)
    expected = pf.GasProblem(network, loads, rays=2048).probability(extension, gradient=True)
    assert found.probability == pytest.approx(expected.probability, abs=1e-7)
    assert found.gradient == pytest.approx([expected.gradient[n] for n in loads.exits], abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": [(0.0, 10.0)]},
        {"bounds": [(0.0, 10.0)], "start": [0.0]},
        {"bounds": [(0.0, 10.0)], "optimizer": "pattern"},
        {"start": [-5.0]},
    ],
)
def test_the_smallest_feasible_decision(options):
    problem = pf.ProbustProblem(g, normal(2), SQUARES["box"], shape="affine", rays=1024)
    plan = problem.maximize(0.9, weights=[-1.0], **options)
    assert plan.x == pytest.approx([2**0.5 * stats.norm.ppf((1 + 0.9**0.5) / 2)], abs=0.005)
    assert plan.total == -plan.x[0]


def test_no_decision_meets_the_level_or_none_is_best():
    problem = pf.ProbustProblem(g, normal(2), SQUARES["box"], shape="affine", rays=64)
    with pytest.raises(pf.NoSolutionError, match="No decision"):
        problem.maximize(0.9, weights=[-1], bounds=[(0, 1)])
    with pytest.raises(pf.NoSolutionError, match="without limit"):
        problem.maximize(0.9, weights=[1])


def test_scipy_takes_the_constraint_of_any_problem():
    own = pf.ProbustProblem(g, normal(2), SQUARES["box"], shape="affine", rays=1024)
    found = optimize.minimize(np.sum, [2.0], constraints=own.scipy_constraint(0.9), method="SLSQP")
    assert square_probability(found.x[0]) == pytest.approx(0.9, abs=1e-3)
    wave = pf.WaveProblem("wiener", horizon=12, rays=4096).scipy_constraint(0.627)
    assert optimize.minimize(np.sum, [1.5], constraints=wave, bounds=[(0.5, 2)]).x == pytest.approx(
        1, abs=0.05
    )


def test_g_is_called_on_large_batches():
    sizes = []
    pf.ProbustProblem(
        lambda x, xi, u: sizes.append(len(xi)) or x - xi[:, :1], normal(3)
    ).probability(1)
    assert len(sizes) < 200
    assert sum(sizes) / len(sizes) > 1000


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x, xi, u: 1 / 0, "g raised ZeroDivisionError"),
        (lambda x, xi, u: np.where(xi[:, 0] > 3, np.nan, 1), "g returned NaN at x = "),
        (lambda x, xi, u: 1.0, r"g returned the shape \(\)"),
        (lambda x, xi, u: xi.T, "g returned the shape"),
        (lambda x, xi, u: None, "g returned None"),
        (lambda x, xi, u: xi[:, 0] > 0, "Return real numbers"),
        (lambda x, xi, u: xi.__iadd__(1), "leave its arguments"),
        (lambda x, xi, u: xi[:, 0] - u[:, :1], r"shapes \(n,\) and \(n, 1\)"),
        (lambda x, xi, u: u**2, "not affine in u"),
    ],
)
def test_a_faulty_g_is_named(function, message):
    with pytest.raises(pf.InputError, match=message):
        pf.ProbustProblem(function, normal(2), SQUARES["box"], shape="affine").probability(1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pf.Box([1], [0]), "crossed"),
        (lambda: pf.Polytope([[1, 0]], [1]), "empty or unbounded"),
        (lambda: pf.Ellipsoid([0], [[-1]]), "negative"),
        (lambda: pf.Points([]), "no Points"),
        (lambda: pf.Gaussian([0], [[1]], distribution="clipped"), "Bounds go with"),
        (lambda: pf.ProbustProblem(g, normal(1), (0, 1)), "uncertainty set is"),
    ],
)
def test_bad_sets_are_refused(make, message):
    with pytest.raises(pf.InputError, match=message):
        make()
