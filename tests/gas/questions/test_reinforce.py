from dataclasses import replace

import numpy as np
import pytest

import probust_fast as pf

from ...cases import everywhere, example, known_case
from ...random_cases import random_case
from . import star


def doubling_each(network, loads, extension, **options):
    """With a real second pipe."""
    found = {}
    for arc in network.arcs:
        if arc.kind == "pipe" and arc.resistance:
            doubled = replace(network, arcs=(*network.arcs, replace(arc, id="twin")))
            problem = pf.GasProblem(doubled, loads, **options)
            found[arc.id] = problem.probability(extension).probability
    return found


def test_the_closed_form():
    x = np.array([24, 18, 0])
    result = pf.reinforce(star.problem(), dict(zip(star.NAMES, x, strict=True)))
    assert [pipe.id for pipe in result.pipes] == ["to b", "to a", "to c"]
    right = star.probability(x, star.CARRIED * [1, 2, 1])
    assert result.pipes[0].probability == pytest.approx(right, abs=2e-4)
    assert result.pipes[0].gain == pytest.approx(right - star.probability(x), abs=2e-4)


def test_with_a_level_pipes_are_ranked_by_their_plans():
    result = pf.reinforce(star.problem(), level=0.9)
    assert [pipe.id for pipe in result.pipes] == ["to a", "to b", "to c"]
    gains = [pipe.total - result.total for pipe in result.pipes]
    assert gains == pytest.approx(star.CARRIED, abs=0.3)


def test_a_level_that_only_a_twin_meets_and_one_that_none_does():
    result = pf.reinforce(star.problem(), {"b": 20}, level=0.9)
    assert result.total is None
    assert [pipe.total is None for pipe in result.pipes] == [False, True, True]
    with pytest.raises(pf.NoSolutionError):
        pf.reinforce(star.problem(), {"a": 30, "b": 20}, level=0.9)


@pytest.mark.parametrize("cycles", [0, 2])
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(4, 8))]
)
def test_the_screen_keeps_the_best_pipe(seed, cycles):
    case = random_case(seed, size=10 if cycles else 24, cycles=cycles, stations=not cycles)
    each = doubling_each(*case, rays=1024)
    best = pf.reinforce(pf.GasProblem(*case[:2], rays=1024), case[2], top=4).pipes[0]
    assert each[best.id] >= max(each.values()) - 3 * best.std_error - 1e-9
    assert best.probability == pytest.approx(each[best.id], abs=5 * best.std_error + 1e-9)


def test_a_twin_doubles_a_flow_limit():
    arcs = [replace(arc, flow_max=11 if arc.target == "c" else None) for arc in star.network().arcs]
    problem = pf.GasProblem(replace(star.network(), arcs=tuple(arcs)), star.problem().loads)
    (best,) = pf.reinforce(problem, top=1).pipes
    assert (best.id, best.gain) == ("to c", pytest.approx(0.15866, abs=2e-4))


@pytest.mark.long
def test_with_dispatch():
    network, loads = example("two-zones")
    extension = everywhere(network, 2)
    each = doubling_each(network, loads, extension, rays=32)
    result = pf.reinforce(pf.GasProblem(network, loads, rays=32), extension, top=2)
    assert result.pipes[0].gain > 0.02
    assert each[result.pipes[0].id] == pytest.approx(max(each.values()), abs=0.003)


def test_with_a_level_the_table_shows_what_a_twin_adds():
    result = pf.reinforce(star.problem(rays=256), level=0.9, top=1)
    (row,) = result.to_frame().to_dict("records")
    assert row["More to sell"] == result.pipes[0].total - result.total > 30


def test_the_greek_pipes():
    network, loads, _ = known_case("greece")
    result = pf.reinforce(pf.GasProblem(network, loads), everywhere(network, 10))
    assert [pipe.id for pipe in result.pipes[:2]] == ["p_br31", "p_br48"]
    assert [result.probability, result.pipes[0].probability] == pytest.approx(
        [0.897, 0.97], abs=2e-3
    )


def test_it_says_when_no_pipe_can_help():
    network = star.network().with_capacities({"in": 62})
    result = pf.reinforce(pf.GasProblem(network, star.problem().loads))
    assert any("no pipe can mend" in warning for warning in result.warnings)
