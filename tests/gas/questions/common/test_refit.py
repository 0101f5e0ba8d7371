"""Friction and compressibility at the loads that decide, against the pipes' own law."""

import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import cycle
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import probust_fast as pf
from probust_fast.gas.questions import capacity
from probust_fast.sampling.checkpoint import Checkpoint

from ....naive_friction import largest, outlet, pipe, pressures, read_net

LONG = [pipe(0, 1, 100, 400)]
FORK = [pipe(0, 1, 20, 400), pipe(1, 2, 60, 300), pipe(1, 3, 40, 150, k_mm=0.007)]


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture
def long(tmp_path):
    """At today's flow z is 0.83, and at the limit 0.87."""
    return read_net(tmp_path, 80, LONG, {1: 15}, least=30)


@pytest.fixture(scope="module")
def limit():
    return largest(80, LONG, 30, [0], [1])


@pytest.fixture
def fork(tmp_path):
    return read_net(tmp_path, 80, FORK, {2: 5, 3: 1e-4}, least=30)


def around(mean, deviation):
    return pf.Loads(["j1"], [mean], [[deviation**2]])


def test_a_flow_has_the_values_of_its_own_nomination(long):
    for flow in 0.5, 15, 40:
        state = pf.flow(long, {"j0": flow, "j1": flow})
        assert 80 - state.gauge_pressure["j1"] == pytest.approx(
            80 - outlet(80, flow, LONG[0]), 1e-4
        )


def test_a_slope_has_the_weight_of_the_gas_at_its_own_pressure(tmp_path):
    """Behind the regulator z is a fifth larger."""
    pipes = [pipe(0, 1, 5, 400), pipe(2, 3, 3, 400)]
    control = {
        "from_junction": 1,
        "to_junction": 2,
        "controlled_junction": 2,
        "controlled_p_bar": 4,
    }
    net = read_net(
        tmp_path, 80, pipes, {3: 0.1}, heights=[-900, 0, 0, 400], press_control=[control]
    )
    right = 4 - outlet(4, 0.1, pipes[1], rise=400)
    assert 5.01325 - pf.flow(net).pressure["j3"] == pytest.approx(right, rel=1e-3)


def test_each_extension_has_its_own_probability(long, limit):
    sizes = np.array([0, 12, 16, 20, 26])
    found = pf.GasProblem(long, around(25, 3)).probabilities([{"j1": x} for x in sizes])
    assert ndtri([one.risk for one in found]) == pytest.approx((25 + sizes - limit) / 3, abs=3e-3)
    assert {one.guarantee for one in found} == {"exact"}
    assert max(abs(one.settings["friction_error"]) for one in found) < 1e-4


def test_a_failure_that_todays_values_hide_is_found(long, limit):
    loads = around(limit, 1e-3 * limit)
    assert pf.GasProblem(replace(long, friction=None), loads).probability().risk < 1e-3
    assert pf.GasProblem(long, loads).probability().probability == pytest.approx(0.5, abs=0.02)


def test_a_curve_a_request_and_a_constraint_keep_the_limit(long, limit):
    problem = pf.GasProblem(long, around(25, 3))
    right = limit - 25 - 3 * ndtri(np.array([0.5, 0.9, 0.999]))
    totals = [plan.total for plan in problem.capacity_curve([0.5, 0.9, 0.999]).plans]
    assert totals == pytest.approx(right, rel=2e-3)
    assert pf.request(problem, 0.9, {"j1": 0.995 * right[1]}).accepted
    assert not pf.request(problem, 0.9, {"j1": 1.005 * right[1]}).accepted
    twice = pf.request(problem, 0.9, {"j1": 2 * right[1]})
    assert twice.largest_share == pytest.approx(0.5, rel=2e-3)
    constraint = problem.scipy_constraint(0.9)
    assert constraint.fun(right[1:2]) == pytest.approx([0.9], abs=1e-3)


@pytest.mark.parametrize("deviation", [0, 0.5])
def test_each_node_has_its_own_deciding_load(fork, deviation):
    """The pipe to j3 creeps today, with twenty times the friction that it has at its limit."""
    loads = pf.Loads(["j2", "j3"], [5, 0], factor=[[deviation], [0]])
    room = pf.headroom(pf.GasProblem(fork, loads), 0.9)
    today = [0, 5 + deviation * ndtri(0.9), 0]
    right = {f"j{i + 1}": largest(80, FORK, 30, today, np.eye(3)[i]) for i in (1, 2)}
    assert room.headroom == pytest.approx(right, rel=2e-3)
    assert room.guarantee == "exact" and not room.warnings


@pytest.mark.parametrize("split", ["total", "equal", "proportional", "fair"])
def test_a_plan_puts_the_deciding_load_at_its_bound(fork, split):
    loads = pf.Loads(["j2", "j3"], [5, 1], factor=[[0.5], [0.1]])
    plan = pf.GasProblem(fork, loads).maximize(0.9, split=split)
    sold = np.array([0, *plan.x])
    distance = largest(80, FORK, 30, sold + np.array([0, 5, 1]), [0, 0.5, 0.1])
    assert ndtr(distance) == pytest.approx(plan.probability, abs=1e-3)
    assert plan.probability == pytest.approx(0.9, abs=5e-3)


def test_a_plan_that_never_comes_to_rest_still_keeps_its_level(fork, monkeypatch):
    shapes = cycle(np.array([[1.0, 0.001], [0.001, 1.0]]))
    monkeypatch.setattr(capacity, "_plan", lambda sizer, *_: sizer.farthest(next(shapes))[1])
    loads = pf.Loads(["j2", "j3"], [5, 0.1], factor=[[0.5], [0.01]])
    plan = pf.GasProblem(fork, loads).maximize(0.9)
    distance = largest(80, FORK, 30, np.add([0, 5, 0.1], [0, *plan.x]), [0, 0.5, 0.01])
    assert distance == pytest.approx(ndtri(0.9), abs=0.03) and plan.guarantee == "exact"


def risk_of_two(bar, pipes, least, mean, deviation):
    """Of independent loads at j2 and j3: at each load of j3 up to its limit, j2 has its own."""
    most = largest(bar, pipes, least, [0, 0, 0], [0, 0, 1])
    edges = np.linspace(mean[1] - 4.5 * deviation[1], most, 121)
    middles = np.maximum((edges[1:] + edges[:-1]) / 2, 0)
    limits = np.array([largest(bar, pipes, least, [0, 0, d], [0, 1, 0]) for d in middles])
    masses = np.diff(ndtr((edges - mean[1]) / deviation[1]))
    return 1 - masses @ ndtr((limits - mean[0]) / deviation[0])


def test_independent_loads_with_two_causes(fork):
    mean, deviation = [24, 6], np.array([3, 0.6])
    found = pf.GasProblem(fork, pf.Loads(["j2", "j3"], mean, np.diag(deviation**2))).probability()
    assert len(found.bottlenecks) == 2 and found.bottlenecks[1].share > 0.1
    assert found.risk == pytest.approx(risk_of_two(80, FORK, 30, mean, deviation), rel=0.01)
    assert found.guarantee == "exact"


def test_each_entry_has_its_own_worst_nomination(tmp_path):
    """While the first grid supplies, the pipe from the second is idle and at full pressure."""
    pipes = [pipe(0, 1, 20, 400), pipe(2, 1, 100, 400)]
    grids = [{"junction": junction, "p_bar": 80} for junction in (0, 2)]
    network = read_net(tmp_path, 80, pipes, {1: 1}, least=30, ext_grid=grids)
    room = pf.headroom(pf.GasProblem(network, around(10, 0)), 0.9)
    assert room.headroom["j1"] == pytest.approx(largest(80, LONG, 30, [10], [1]), rel=1e-3)


def test_a_ring_and_a_compressor(tmp_path):
    pipes = [pipe(0, 1, 50, 400), pipe(2, 3, 90, 300), pipe(2, 3, 30, 150, k_mm=0.5)]
    station = [{"from_junction": 1, "to_junction": 2, "pressure_ratio": 1.5}]
    network = read_net(tmp_path, 50, pipes, {3: 3}, least=20, compressor=station)

    def arriving(flow):
        start = 1.5 * (outlet(50, flow, pipes[0]) + 1.01325) - 1.01325
        ends = lambda part: outlet(start, part, pipes[1]) - outlet(start, flow - part, pipes[2])  # noqa: E731
        return outlet(start, brentq(ends, 0, flow), pipes[1])

    right = brentq(lambda flow: arriving(flow) - 20, 10, 27)
    found = pf.GasProblem(network, pf.Loads(["j3"], [right - 2], [[4]])).probability()
    assert found.probability == pytest.approx(ndtr(1), abs=1e-3)


def test_causes_that_share_a_pipe_at_other_flows_are_not_exact(tmp_path):
    """j2 fails by the smooth main alone, and j3 while that carries a third as much."""
    pipes = [pipe(0, 1, 2, 100, k_mm=0.007), pipe(1, 2, 0.01, 100), pipe(1, 3, 2, 25)]
    network = read_net(tmp_path, 1, pipes, {2: 0.1, 3: 0.001}, least=0.3)
    limits = np.array([largest(1, pipes, 0.3, [0, 0, 0], way) for way in np.eye(3)[1:]])
    mean, deviation = limits * [0.3, 0.6], limits * [0.28, 0.15]
    problem = pf.GasProblem(network, pf.Loads(["j2", "j3"], mean, np.diag(deviation**2)))
    found = problem.probability()
    assert found.guarantee == "estimate" and abs(found.settings["friction_error"]) > 0.005
    assert "% too" in found.warnings[-1] and codes(found) == {"frozen-friction"}
    assert found.risk == pytest.approx(risk_of_two(1, pipes, 0.3, mean, deviation), rel=0.05)
    assert pf.request(problem, 0.5, {"j2": 1e-4}).guarantee == "estimate"


def test_each_day_is_judged_by_its_own_values(fork):
    rng, days = np.random.default_rng(0), []
    for share in rng.uniform(0, 1, 40):  # each 0.03 to 3 % off the limit, in another direction
        way = np.array([0, share, 0.2 * (1 - share)])
        days.append(
            way
            * largest(80, FORK, 30, [0, 0, 0], way)
            * (1 + rng.choice([-1, 1]) * 0.03 * 0.01 ** rng.random())
        )
    failed = [str(n) for n, day in enumerate(days) if pressures(80, FORK, day).min() < 30]
    history = pf.History(np.array(days)[:, 1:], ["j2", "j3"], [*map(str, range(40))])
    past = pf.backtest(fork, history)
    assert [failure.date for failure in past.failures] == failed and past.guarantee == "exact"
    frozen = pf.backtest(replace(fork, friction=None), history)
    assert [failure.date for failure in frozen.failures] != failed


@pytest.mark.long
def test_a_plan_that_is_scaled_for_confidence_states_its_own_probability(long, limit):
    dates = np.arange("2023-01-01", "2023-07-01", dtype="datetime64[D]")
    history = pf.History(np.random.default_rng(1).normal(25, 3, (len(dates), 1)), ["j1"], dates)
    loads = pf.fit_loads(history, long)
    plan = pf.GasProblem(long, loads).maximize(0.8, confidence=0.99)
    right = ndtr((limit - plan.total - loads.mean[0]) / loads.covariance[0, 0] ** 0.5)
    assert plan.scale < 1 and plan.probability == pytest.approx(right, abs=1e-3)


def test_a_net_with_dispatch_is_refitted_and_not_called_a_bound(tmp_path):
    """The control passes 5 kg/s around the long pipe."""
    control = [{"from_junction": 0, "to_junction": 1, "controlled_mdot_kg_per_s": 5}]
    network = read_net(tmp_path, 80, LONG, {1: 15}, least=30, flow_control=control)
    room = pf.headroom(pf.GasProblem(network, around(25, 3)), 0.9)
    right = largest(80, LONG, 30, [0], [1]) + 5 - 25 - 3 * ndtri(0.9)
    assert room.headroom["j1"] == pytest.approx(right, rel=0.01)
    assert room.guarantee == "estimate" and "frozen-friction" in codes(room)


def test_the_commands_keep_the_limit_through_a_fitted_case(long, limit, tmp_path, answer):
    rows = [f"2024-01-{day:02},{load}" for day, load in enumerate([20] * 5, 1)]
    (days := tmp_path / "days.csv").write_text("\n".join(["date,j1", *rows]))
    net, case = tmp_path / "net.json", tmp_path / "case.json"
    answer("fit", net, "--history", days, "--min-pressure", 30, "-o", case)
    report = answer(
        "report", case, "--level", 0.9, "--max-extension", 99, "-o", tmp_path / "r.json"
    )
    found = report["headroom"]["headroom"]["j1"], report["plan"]["total"]
    assert found == pytest.approx((limit - 20, limit - 20), rel=1e-3)


def test_a_twin_carries_half_the_flow(long, limit):
    problem = pf.GasProblem(long, around(25, 3))
    (twin,) = pf.reinforce(problem, level=0.9, max_extension=200).pipes
    assert twin.total == pytest.approx(2 * limit - 25 - 3 * ndtri(0.9), rel=1e-3)


def test_a_resistance_that_the_user_gave_stays(long):
    given = replace(long, arcs=[replace(long.arcs[0], resistance=2.0)])
    state = pf.flow(given, {"j0": 40, "j1": 40})
    assert state.squared_pressure["j0"] - state.squared_pressure["j1"] == pytest.approx(3200, 1e-12)


def test_a_case_keeps_the_pipes_in_any_unit(long, limit, tmp_path):
    pf.write_case(case := tmp_path / "case.json", long)
    assert json.loads(case.read_text())["version"] == 3 and pf.read_network(case) == long
    pf.write_case(case, pf.read_network(case, unit="MW", calorific_value=10))
    each = 3600 / 0.8 * 10 / 1e3  # MW for 1 kg/s
    room = pf.headroom(pf.GasProblem(pf.read_network(case), around(20 * each, 0)), 0.9)
    assert room.headroom["j1"] == pytest.approx((limit - 20) * each, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arc": "pipe_7"}, "names the arc 'pipe_7'"),
        ({"diameter": 0}, "diameter of the pipe 'pipe_0'"),
        ({"roughness": 1}, "not below its diameter"),
        ({"sections": 0.5}, "sections of the pipe"),
        ({"colour": 1}, "unknown key 'colour'"),
    ],
)
def test_a_fault_in_a_cases_pipes_is_named(long, tmp_path, change, message):
    pf.write_case(case := tmp_path / "case.json", long)
    document = json.loads(case.read_text())
    document["friction"]["pipes"][0] |= change
    case.write_text(json.dumps(document))
    with pytest.raises(pf.InputError, match=message):
        pf.read_network(case)


def test_a_checkpoint_holds_every_fit(fork, tmp_path, monkeypatch):
    loads, file = pf.Loads(["j2", "j3"], [5, 1], np.diag([0.3, 0.01])), tmp_path / "run.json"
    plain = pf.headroom(pf.GasProblem(fork, loads, rays=512), 0.9)
    assert pf.headroom(pf.GasProblem(fork, loads, rays=512), 0.9, checkpoint=file) == plain
    resume, fresh = Checkpoint.resume, []

    def counted(store, estimate, new):
        fresh.append((found := resume(store, estimate, new)) is new)
        return found

    monkeypatch.setattr(Checkpoint, "resume", counted)
    assert pf.headroom(pf.GasProblem(fork, loads, rays=512), 0.9, checkpoint=file) == plain
    assert fresh and not any(fresh)
    other = replace(fork, friction=replace(fork.friction, compressibility=((0.0, 1.0),)))
    with pytest.raises(pf.InputError, match="another problem"):
        pf.headroom(pf.GasProblem(other, loads, rays=512), 0.9, checkpoint=file)


@pytest.mark.long
def test_an_executor_and_the_mip_get_the_fitted_values(long, limit):
    loads = around(limit - 3, 3)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        remote = pf.GasProblem(long, loads, executor=pool, workers=1).probability()
    assert remote.probability == pf.GasProblem(long, loads).probability().probability
    with pf.GasProblem(long, loads, method="mip", rays=64) as problem:
        assert problem.probability().probability == pytest.approx(ndtr(1), abs=0.01)


def test_a_backtest_sees_the_rare_peaks_of_a_quiet_branch(tmp_path):
    pipes = [pipe(0, end, 60, 300, k_mm=1) for end in (1, 2)]
    network = read_net(tmp_path, 70, pipes, {1: 5, 2: 5}, least=10)
    shares = np.column_stack([np.linspace(0.5, 0.9, 100), np.full(100, 0.3)])
    shares[::37, 1] = 1.007
    past = pf.backtest(network, shares * largest(70, pipes[:1], 10, [0], [1]))
    assert [failure.date for failure in past.failures] == ["1", "38", "75"]


def test_a_plan_keeps_its_least_pressure(tmp_path):
    loads = pf.Loads(["j1"], [10], [[1]])
    own, lower = (
        pf.GasProblem(read_net(tmp_path, 80, LONG, {1: 15}, least=least), loads, rays=64)
        for least in (30, 10)
    )
    plan = own.maximize(0.9, max_extension=1)
    assert "plan-assumptions" in codes(lower.probability(plan)) - codes(own.probability(plan))
