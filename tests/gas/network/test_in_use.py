"""Parts that are shut off, and exits that feed in."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from ... import naive
from ...cases import FAULTS, read
from ...random_cases import PIPE_LIMIT

ONE_PIPE = stats.norm.cdf((PIPE_LIMIT - 35) / 10)
FEEDING = FAULTS / "negative-exit"


@pytest.mark.parametrize("name", ["dead-junctions", "idle-exit"])
def test_an_idle_part_that_is_shut_off_decides_nothing(answer, name):
    found = answer("probability", FAULTS / f"{name}.json")
    assert found["probability"] == pytest.approx(0.91909, abs=1e-5)
    assert any("Left out" in warning for warning in found["warnings"])
    plan = answer("capacity", FAULTS / f"{name}.json", "--level", 0.5, "--max-extension", 99)
    assert plan["total"] == pytest.approx(PIPE_LIMIT - 35, abs=0.01)


def test_it_decides_no_day_and_no_nomination_either():
    network, _ = read(FAULTS / "dead-junctions.json")
    assert pf.backtest(network, pf.History([[30.0], [60.0]], ["e"])).feasible == 1
    assert pf.flow(network, {"s": 30, "e": 30}).feasible


def test_a_shut_off_exit_with_load_or_new_capacity_is_named():
    network, loads = read(FAULTS / "idle-exit.json")
    network, idle = network.with_capacities({"w": 9}), "w"
    with pytest.raises(pf.InputError, match=f"'{idle}'"):
        pf.GasProblem(network, pf.Loads(["e", idle], [35, 1], np.diag([100, 1]))).probability()
    with pytest.raises(pf.InputError, match=f"'{idle}'"):
        pf.GasProblem(network, loads).probability({idle: 1})


def test_integer_ids_work_for_loads_too():
    nodes = [pf.Node("0", "entry", 40, 70), pf.Node("1", "exit", 50, 70)]
    network = pf.Network(nodes, [pf.Arc("p", "0", "1", 1.0)])
    problem = pf.GasProblem(network, pf.Loads([1], [35], [[100]]))
    assert problem.probability({1: 0}).probability == pytest.approx(ONE_PIPE, abs=1e-6)


def test_an_exit_feeds_in_where_its_file_allows_it(answer):
    state = answer("flow", FEEDING / "net.net", "--nomination", FEEDING / "n.scn")
    assert state["feasible"]
    assert state["flow"] == pytest.approx({"p1": 70, "p2": -30})
    past = answer("backtest", FEEDING / "net.net", "--history", FEEDING / "h.csv")
    assert (past["feasible"], past["days"]) == (3, 3)


def feeding_line(cycle):
    """b's gas relieves the first pipe, and must itself get through the second."""
    nodes = [
        pf.Node("in", "entry", 40, 70),
        pf.Node("a", "exit", 50, 70, 200),
        pf.Node("b", "exit", 50, 70, 200, feed_in=45),
    ]
    arcs = [pf.Arc("p", "in", "a", 1.0), pf.Arc("q", "a", "b", 1.5)]
    return pf.Network(nodes, arcs + [pf.Arc("r", "in", "b", 30.0)] * cycle)


@pytest.mark.parametrize("cycle", [False, True])
@pytest.mark.parametrize("estimator", ["rays", "lines"])
def test_a_probability_with_feed_in_agrees_with_plain_sampling(cycle, estimator):
    network, mean, deviation = feeding_line(cycle), np.array([75, -30]), np.array([5, 8])
    loads = pf.Loads(["a", "b"], mean, np.diag(deviation**2), feeding=["b"])
    normal = stats.norm.ppf(stats.qmc.Sobol(2, seed=1).random(2**11))
    taken = np.clip(mean + deviation * normal, [0, -45], 200)
    injections = np.column_stack([taken.sum(axis=1), -taken])
    expected = np.mean(naive.nomination_margins(network, injections) >= 0)
    found = pf.GasProblem(network, loads, estimator=estimator).probability()
    assert 0.3 < expected < 0.9
    assert found.probability == pytest.approx(expected, abs=0.006)
    assert pf.backtest(network, pf.History(taken, ["a", "b"])).share == pytest.approx(expected)


def test_without_leave_an_exit_cannot_feed_in():
    network = feeding_line(False)
    network = pf.Network([replace(node, feed_in=0.0) for node in network.nodes], network.arcs)
    with pytest.raises(pf.InputError, match="'b'"):
        pf.flow(network, {"in": 40, "a": 70, "b": -30})
