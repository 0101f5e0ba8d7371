import math

import numpy as np
import pytest

import probust_fast as pf

from .. import naive
from ..cases import everywhere, known_case

TREES = ["tree26", "tree26-two-entries", "hollow", "steady-exit", "greece"]
MESHES = {"mesh12": "exact", "mesh10-two-entries": "upper", "gaslib40": "upper"}


@pytest.mark.parametrize("estimator", ["lines", "rays"])
@pytest.mark.parametrize("name", [*TREES, *MESHES])
def test_probabilities(name, estimator):
    network, loads, expected = known_case(name)
    problem = pf.GasProblem(
        network, loads, estimator=estimator, rays=2**17 if estimator == "rays" else None
    )
    for row in expected["probabilities"]:
        found = problem.probability(everywhere(network, row["extend_exits"], row["extend_entries"]))
        allowed = 5 * math.hypot(found.std_error, row["std_error"]) + 0.0002
        assert found.probability == pytest.approx(row["probability"], abs=allowed)
        assert (found.method, found.guarantee) == (
            ("mesh", MESHES[name]) if name in MESHES else ("tree", "exact")
        )


@pytest.mark.parametrize("estimator", ["lines", "rays"])
@pytest.mark.parametrize(
    "name", ["tree26", "tree26-two-entries", "steady-exit", "greece", "mesh12"]
)
def test_plans_reach_the_best_known_and_keep_their_level(name, estimator):
    network, loads, expected = known_case(name)
    problem = pf.GasProblem(
        network, loads, estimator=estimator, rays=2048 if estimator == "lines" else None
    )
    for row in expected["plans"]:
        plan = problem.maximize(row["level"], at=row["at"], max_extension=row["max_extension"])
        assert plan.converged
        assert plan.total >= 0.99 * row["best_known_total"]
        assert plan.probability - 2 * plan.std_error >= row["level"]
        # The other estimator judges, and the last plan is counted out as well.
        other = "rays" if estimator == "lines" else "lines"
        found = pf.GasProblem(network, loads, estimator=other, rays=2**16, rng=1).probability(
            plan.extension
        )
        assert found.probability >= row["level"] - 4 * found.std_error
    if estimator == "lines":
        margins = all_taken if name in MESHES else naive.tree_margins
        power = 15 if name == "greece" else 17
        assert (
            naive.sampled_probability(network, loads, plan.extension, margins, power)
            >= row["level"] - 0.002
        )


def all_taken(network, loads, extension):
    """The worst case where one entry, the first node, has the lowest upper bound."""
    demand = loads + [extension[name] for name in network.exits]
    injections = np.column_stack([demand.sum(axis=1), -demand])
    return np.concatenate(
        [naive.nomination_margins(network, i) for i in np.array_split(injections, 64)]
    )
