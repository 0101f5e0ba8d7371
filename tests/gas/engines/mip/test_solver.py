"""The MIP against the exact answers, ray by ray. The prover runs in this process, to be quick."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, stats

import probust_fast as pf
from probust_fast.gas.engines.mip.program import Program
from probust_fast.gas.engines.mip.prover import Prover
from probust_fast.gas.engines.mip.scaling import scaled
from probust_fast.gas.network.extension import by_terminal

from .... import naive
from ....cases import everywhere, example
from ....estimators.closed_forms import star
from ....random_cases import (
    PIPE_LIMIT,
    one_line,
    one_pipe,
    random_case,
    random_direction,
    seeds,
    slow_examples,
)


def line_mass(network, loads, extension, direction, **options):
    solver = pf.GasProblem(
        network, loads, method="mip", dispatch="none", **options
    )._model.evaluator.solver

    def prove(job, stretch):
        prover = Prover(scaled(solver._system, solver.settings), stretch, lambda _: None)
        return getattr(prover, job)()

    solver.pool.prove = prove
    prepared = solver.prepare(by_terminal(network, extension, "extension"))
    sums = solver.along_rays(prepared, one_line(direction), False)
    if sums.counts.get("cut_short"):  # very rarely CBC stalls on a model that it solves next time
        sums = solver.along_rays(prepared, one_line(direction), False)
    assert not sums.counts.get("cut_short")
    return sums.feasible


@pytest.mark.parametrize("search", ["direct", "bisection"])
@slow_examples(25)
@given(seed=seeds)
def test_on_trees_it_never_exceeds_the_exact_answer(seed, search):
    network, loads, extension = random_case(seed)
    direction = random_direction(seed, loads.rank)
    exact, _ = naive.line_masses(network, loads, extension, direction, naive.tree_margins)
    assert line_mass(network, loads, extension, direction, search=search, tol=0.01) <= exact + 1e-8


@pytest.mark.parametrize("search", ["direct", "bisection"])
@slow_examples(12)
@given(seed=seeds)
def test_on_meshes_it_never_exceeds_brute_force(seed, search):
    network, loads, extension = random_case(seed, size=6, entries=1 + seed % 2, cycles=2)
    direction = random_direction(seed, loads.rank)
    margins = partial(naive.robust_margins, between=1)
    brute, _ = naive.line_masses(network, loads, extension, direction, margins, 200)
    assert line_mass(network, loads, extension, direction, search=search, tol=0.02) <= brute + 1e-8


@pytest.mark.parametrize("name", ["tree26-two-entries", "mesh10-two-entries"])
@slow_examples(6)
@given(seed=seeds)
def test_both_searches_give_the_same_radii(seed, name):
    network, loads = example(name)
    arguments = network, loads, everywhere(network, 0.2, 5), random_direction(seed, loads.rank)
    direct, bisection = (line_mass(*arguments, search=s) for s in ("direct", "bisection"))
    steepest = stats.chi.pdf((loads.rank - 1) ** 0.5, loads.rank)
    assert direct == pytest.approx(bisection, abs=2 * 1e-3 * steepest)


@pytest.mark.parametrize("distribution", ["clipped", "truncated"])
@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_one_pipe_is_within_epsilon_of_its_closed_form(distribution, unit):
    network, loads = one_pipe(40 * unit, 10 * unit, distribution=distribution)
    network = pf.Network(network.nodes, [pf.Arc("p", "a", "b", unit**-2)])
    found = line_mass(network, loads, {}, np.ones(1), epsilon=4) / 2
    found += stats.norm.cdf(-4) * (distribution == "truncated")
    assert stats.norm.cdf((2400 - 4.2) ** 0.5, 40, 10) < found <= stats.norm.cdf(PIPE_LIMIT, 40, 10)


@pytest.mark.parametrize(
    ("seed", "cycles"), [(426, 0), (0, 2), (704581180, 2), *((s, s % 3) for s in range(1, 9))]
)
@pytest.mark.parametrize("search", ["direct", "bisection"])
def test_cbc_agrees_with_highs(monkeypatch, search, seed, cycles):
    """Switching off preprocessing is not enough: CBC then fails on the first three."""
    minimize = Program.minimize

    def checked(program, terms, gap, seconds):
        variables, rows = program._model.vars, [row.expr for row in program._model.constrs]
        matrix = [[row.expr.get(variable, 0) for variable in variables] for row in rows]
        lower = [-np.inf if row.sense == "<" else -row.const for row in rows]
        upper = [np.inf if row.sense == ">" else -row.const for row in rows]
        reference = optimize.milp(
            [terms.get(i, 0) for i in range(len(variables))],
            constraints=optimize.LinearConstraint(matrix, lower, upper),
            bounds=optimize.Bounds(*zip(*((v.lb, v.ub) for v in variables), strict=True)),
            integrality=[variable.var_type == "B" for variable in variables],
        )
        found = minimize(program, terms, gap, seconds)
        assert found.bound <= reference.fun + 1e-4
        return found

    monkeypatch.setattr(Program, "minimize", checked)
    shape = {"size": 6, "entries": 1 + seed % 2, "cycles": cycles} if cycles else {}
    network, loads, extension = random_case(seed, **shape)
    line_mass(
        network, loads, extension, random_direction(seed, loads.rank), search=search, tol=0.02
    )


def test_a_ray_ends_where_the_entries_run_out():
    found = line_mass(*one_pipe(20, 2, supply=22), {}, np.ones(1)) / 2
    assert found == pytest.approx(stats.norm.cdf(1), abs=1e-9)


def test_a_clipped_mean_may_lie_outside_the_box():
    found = line_mass(*one_pipe(-20, 40), {}, np.ones(1)) / 2
    assert found == pytest.approx(stats.norm.cdf(PIPE_LIMIT, -20, 40), abs=2e-4)


@pytest.mark.parametrize(
    ("name", "gap"),
    [
        ("tree26-two-entries", 0.01),
        pytest.param("mesh10-two-entries", 0.015, marks=pytest.mark.long),
    ],
)
def test_the_gap_is_small_and_shrinks_with_epsilon(name, gap):
    upper = pf.GasProblem(*example(name), rays=128).probability().probability
    gaps = []
    for epsilon in (4, 0.5, 0.06):
        with pf.GasProblem(*example(name), rays=128, method="mip", epsilon=epsilon) as problem:
            found = problem.probability()
        assert (found.method, found.guarantee, found.warnings) == ("mip", "lower", ())
        gaps.append(upper - found.probability)
    assert gaps[0] > gaps[1] > gaps[2] > 0
    assert gaps[1] < gap


def test_a_certificate_encloses_the_truth(answer):
    found = answer("probability", "example:mesh10-two-entries", "--certify")
    assert found["guarantee"] == "upper"
    assert found["probability"] - 0.015 < found["lower_bound"] < found["probability"]
    assert found["std_error"] < found["lower_bound_error"] < 0.003


def test_an_infeasible_mean_is_said_to_give_no_bound(answer):
    found = answer("probability", "example:hollow", "--method", "mip")
    assert found["probability"] == 0
    assert "cannot bound" in found["warnings"][0]


def test_there_is_no_gradient(probust):
    result = probust("probability", "example:hollow", "--method", "mip", "--gradient", status=2)
    assert "no gradient" in result.stderr


@settings(max_examples=8)
@given(seeds)
def test_the_worst_nomination_for_one_load(seed):
    network, _, extension = random_case(seed, size=6, entries=2, cycles=seed % 3)
    today = dict.fromkeys(network.exits, 6.0)
    found = pf.worst_nomination(network, today, extension, epsilon=0.05)
    least = naive.robust_margins(network, np.full((1, len(today)), 6.0), extension, between=3)[0]
    if least == -np.inf:
        assert (found.violation, found.bottlenecks[0].kind) == (np.inf, "supply")
    elif least < 0 or found.violation > 0:
        assert -least - 1e-6 <= found.violation
        assert -pf.flow(network, found.nomination, dispatch="none").margin == pytest.approx(
            found.violation, abs=1.5
        )
        assert all(6 <= found.nomination[n] <= 6 + extension.get(n, 0) for n in network.exits)
    else:
        assert found.violation <= 0 <= least


def test_the_worst_split_of_two_entries():
    network, loads = example("tree26-two-entries")
    today = dict(zip(loads.exits, 1.2 * loads.mean, strict=True))
    found = pf.worst_nomination(network, today)
    true = -naive.tree_margins(network, 1.2 * loads.mean[None], {})[0]
    assert 0 < true <= found.violation < true + 12 * 0.5
    assert pf.flow(network, found.nomination).margin == pytest.approx(-true, abs=1e-3)


def test_a_certificate_claims_no_risk_that_its_rays_cannot_show():
    network, loads = star(6)
    with pf.GasProblem(network, loads, certify=True, workers=1) as problem:
        found = problem.probability(everywhere(network, 5))
    assert (found.estimator, found.risk) == ("lines", pytest.approx(6 * stats.norm.sf(5), rel=1e-3))
    assert 0.98 < found.lower_bound < 0.99
    assert "bound is loose" in found.warnings[-1]


def test_the_mip_stays_on_rays():
    with pytest.raises(pf.InputError, match="rays only"):
        pf.GasProblem(*one_pipe(), method="mip", estimator="lines")
