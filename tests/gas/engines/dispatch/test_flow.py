from dataclasses import replace

import pytest

import probust_fast as pf

from ....cases import shared
from ....naive_settings import broken_groups, violations
from .loads.cases import BOOSTED_LIMIT, boosted


def served(network, load, **options):
    nomination = pf.Nomination({"s": load, "e": load})
    found = pf.flow(network, nomination, **options)
    assert found.feasible
    assert violations(network, nomination, found) == []
    return found


def test_the_compressor_works_only_if_it_must_and_as_little_as_it_can():
    assert served(boosted(), 40).stations["c"]["state"] != "active"
    assert served(boosted(), 0).stations["c"] == {"state": "closed", "flow": 0, "ratio": None}
    assert served(boosted(), 80).stations["c"]["ratio"] < 1.15
    assert served(boosted(), BOOSTED_LIMIT - 1e-3).stations["c"]["ratio"] > 1.499


def test_a_load_beyond_the_closed_form_is_proved_infeasible():
    found = pf.flow(boosted(), dict.fromkeys("se", BOOSTED_LIMIT + 0.5))
    assert (found.feasible, found.proved) == (False, True)
    assert found.margin < 0
    assert any("No setting can serve" in warning for warning in found.warnings)


def test_a_nominations_bounds_hold():
    nomination = pf.Nomination({"s": 60, "e": 60}, pressure_min={"e": 48}, pressure_max={"s": 55})
    assert violations(boosted(), nomination, pf.flow(boosted(), nomination)) == []


def test_a_nominations_bounds_that_cross_the_networks_are_infeasible():
    found = pf.flow(boosted(), pf.Nomination({"s": 9, "e": 9}, pressure_max={"e": 44}))
    assert (found.feasible, found.proved) == (False, True)


@pytest.mark.parametrize(
    ("field", "name", "change", "complaint"),
    [
        ("flow", "se", 0.01, "balance at s"),
        ("pressure", "u", 0.01, "pipe law of su"),
        ("pressure", "e", -0.1, "bounds of e"),
        ("pressure", "v", 0.1, "rules of active c"),
    ],
)
def test_the_checker_notices_a_wrong_setting(field, name, change, complaint):
    load = BOOSTED_LIMIT - 1e-3
    found = served(boosted(), load)
    values = dict(getattr(found, field))
    values[name] += change
    nomination = pf.Nomination({"s": load, "e": load})
    assert complaint in violations(boosted(), nomination, replace(found, **{field: values}))


def test_a_pipe_beside_a_short_one_cannot_carry_its_least_flow():
    plain = boosted()
    arcs = [pf.Arc("short", "e", "j"), pf.Arc("idle", "e", "j", 1, flow_min=2)]
    network = pf.Network([*plain.nodes, pf.Node("j", "junction", 0, 70)], [*plain.arcs, *arcs])
    found = pf.flow(network, {"s": 50, "e": 50})
    assert (found.feasible, found.proved) == (False, True)


def test_a_regulators_own_resistance_may_take_most_of_the_drop():
    nodes = [pf.Node("s", "entry", 60, 70), pf.Node("e", "exit", 2, 4)]
    arcs = [pf.Arc(name, "s", "e", 1, kind="control_valve") for name in ("main", "standby")]
    assert served(pf.Network(nodes, arcs), 100).stations["main"]["flow"] > 30


def test_a_matgas_compressor_may_boost_either_way(answer):
    folder = shared("faults", "files", "matgas-compressor-both-ways")
    found = answer("flow", folder / "net.m", "--nomination", folder / "nom.csv")
    (station,) = found["stations"].values()
    assert found["feasible"]
    assert (station["state"], station["flow"]) == ("active", pytest.approx(-40))


SHUT = '<compressorStation id="c" value="0"/>'
BOOST = '<compressorStation id="c" value="1" mode="active"/><valve id="by" value="0"/>'
PASS = SHUT + '<valve id="by" value="1" flowDirection="0"/>'
BACK = SHUT + '<valve id="by" value="1" flowDirection="1"/>'


@pytest.mark.parametrize(
    ("combinations", "load", "feasible"),
    [
        ([BOOST], 20, True),
        ([PASS, BOOST], 85, True),
        ([PASS], 70, True),
        ([PASS, BACK], 85, False),
        ([BACK], 70, False),
        ([SHUT + '<valve id="by" value="0"/>'], 39, True),
        ([SHUT + '<valve id="by" value="0"/>'], 41, False),
    ],
)
def test_decisions_bind_flows_and_backtests(tmp_path, combinations, load, feasible):
    file, plain = tmp_path / "a.cdf", boosted()
    network = pf.Network(plain.nodes, [*plain.arcs, pf.Arc("by", "u", "v", kind="valve")])
    body = "".join(f'<decision id="d{i}">{text}</decision>' for i, text in enumerate(combinations))
    group = f'<decisionGroup id="g">{body}</decisionGroup>'
    file.write_text(f"<combinedDecisions>{group}</combinedDecisions>")
    if feasible:
        assert broken_groups(file, served(network, load, decisions=file)) == []
    else:
        found = pf.flow(network, {"s": load, "e": load}, decisions=file)
        assert (found.feasible, found.proved) == (False, True)
        assert broken_groups(file, served(network, load)) == ["g"]
    assert pf.backtest(network, pf.History([[load]], ["e"]), decisions=file).feasible == feasible


@pytest.mark.parametrize(("least", "is_served"), [(6, True), (16.9, False)])
def test_the_pressures_that_stations_hold_give_way_to_a_setting_that_serves(least, is_served):
    """Gas passes the compressor backwards, so it cannot hold its pressure."""
    nodes = [pf.Node("grid", "entry", 6, 17), pf.Node("town", "exit", least, 34)]
    nodes += [pf.Node(name, "junction", 6, 34) for name in "ab"]
    arcs = [pf.Arc("in", "grid", "a", 27), pf.Arc("out", "b", "town", 27)]
    arcs += [
        pf.Arc("far", "grid", "town", 915),
        pf.Arc("cs", "b", "a", kind="compressor", ratio_max=1.05),
    ]
    own = {"own_flows": {"grid": 1.5, "town": 1.5}, "own_pressures": {"grid": 17, "a": 16.5}}
    found = pf.flow(pf.Network(nodes, arcs, **own))
    assert (found.feasible, found.proved) == (is_served, True)
    assert not is_served or found.stations["cs"]["state"] == "bypass"
