import math

import pytest

import probust_fast as pf

from .. import naive
from ..cases import everywhere, known_case

TREES = ["tree26", "tree26-two-entries", "hollow", "steady-exit", "greece"]


@pytest.mark.parametrize("name", TREES)
def test_probabilities(name):
    network, loads, expected = known_case(name)
    problem = pf.GasProblem(network, loads, rays=2**17)
    for row in expected["probabilities"]:
        found = problem.probability(everywhere(network, row["extend_exits"], row["extend_entries"]))
        allowed = 5 * math.hypot(found.std_error, row["std_error"]) + 0.0002
        assert found.probability == pytest.approx(row["probability"], abs=allowed)
        assert (found.method, found.guarantee) == ("tree", "exact")


@pytest.mark.parametrize("name", ["tree26", "tree26-two-entries", "steady-exit", "greece"])
def test_plans_reach_the_best_known_and_keep_their_level(name):
    network, loads, expected = known_case(name)
    problem = pf.GasProblem(network, loads)
    for row in expected["plans"]:
        plan = problem.maximize(row["level"], at=row["at"], max_extension=row["max_extension"])
        assert plan.converged
        assert plan.total >= 0.99 * row["best_known_total"]
        assert plan.probability - 2 * plan.std_error >= row["level"]
        sampled = naive.sampled_probability(network, loads, plan.extension, power=17)
        assert sampled >= row["level"] - 0.002
