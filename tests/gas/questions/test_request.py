import numpy as np
import pytest

import probust_fast as pf

from ...cases import example, known_case
from . import star

ROOM = star.alone(0.9)[0]


def test_a_request_that_fits():
    answer = pf.request(star.problem(), 0.9, {"a": 20}, granted={"b": 16})
    assert (answer.accepted, answer.largest_share) == (True, 1)
    assert answer.before == pytest.approx(star.probability(np.array([0, 16, 0])), abs=1e-4)
    assert answer.after == pytest.approx(star.probability(np.array([20, 16, 0])), abs=1e-4)


@pytest.mark.parametrize(
    ("case", "node"),
    [
        (lambda: known_case("greece")[:2], "node_ld1"),
        (lambda: example("mesh12"), "exit3"),
        pytest.param(lambda: example("two-zones"), "exit3", marks=pytest.mark.long),
    ],
    ids=["tree", "mesh", "dispatched"],
)
def test_twice_the_headroom_is_refused(case, node):
    problem = pf.GasProblem(*case())
    room = pf.headroom(problem, 0.95, nodes=[node]).headroom[node]
    answer = pf.request(problem, 0.95, {node: 2 * room})
    assert not answer.accepted and answer.after < 0.95 < answer.before
    assert answer.largest_share == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("change", "accepted"), [(-0.03, True), (0.03, False)])
def test_a_close_case_gets_more_samples(change, accepted):
    problem = star.problem(estimator="rays", rays=256)
    answer = pf.request(problem, 0.9, {"a": ROOM + change})
    assert answer.accepted == accepted and answer.rays > 256
    assert pf.request(problem, 0.9, {"a": 2 * ROOM}).rays == 256


def test_a_case_on_the_level_is_refused_and_says_why():
    answer = pf.request(star.problem(estimator="rays", rays=256), 0.9, {"a": ROOM})
    assert not answer.accepted and 0.99 < answer.largest_share < 1
    assert any("too close" in warning for warning in answer.warnings)


def test_new_supply_may_mend_a_missed_level():
    network = star.network().with_capacities({"in": 60})
    problem = pf.GasProblem(network, star.problem().loads)
    assert pf.request(problem, 0.9, {"in": 10, "a": 1}).accepted
    with pytest.raises(pf.NoSolutionError, match="entries fall short"):
        pf.request(problem, 0.9, {"a": 1})


def test_an_empty_request_is_refused():
    with pytest.raises(pf.InputError, match="empty"):
        pf.request(star.problem(), 0.9, {"a": 0})
