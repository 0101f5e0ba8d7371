"""Fixed pressure losses and missing bypasses in each engine, against closed forms."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf

from ...naive_settings import violations

MEAN, DEVIATION = 30.0, 4.0
LOADS = pf.Loads(["town"], [MEAN], [[DEVIATION**2]])
VALVE = {"kind": "control_valve", "loss_in": 0.5, "loss_out": 0.25, "drop_min": 0.75}
NO_BYPASS = VALVE | {"bypass": "none"}


def line(element, outlet=(40, 44), backwards=False, ring=False, rise=0.0):
    """Gas at 60 bar passes a pipe of resistance 1.5, the element, and one of 0.1 to 40 bar."""
    nodes = [
        pf.Node("gate", "entry", 40, 60),
        pf.Node("a", "junction", 1, 70),
        pf.Node("b", "junction", *outlet, height=rise),
        pf.Node("town", "exit", 40, 70, height=rise),
    ]
    arcs = [
        pf.Arc("main", "gate", "a", 1.5),
        pf.Arc("it", *"ab"[:: -1 if backwards else 1], **element),
        *(pf.Arc(f"last{i}", "b", "town", 0.1 * (1 + ring) ** 2) for i in range(1 + ring)),
    ]
    if ring:  # a cycle that no reduction removes, with next to the same resistance
        nodes.append(pf.Node("mid", "exit", 1, 70, height=rise))
        arcs[-1:] = [pf.Arc("half", "b", "mid", 0.2), pf.Arc("rest", "mid", "town", 0.2)]
    return pf.Network(nodes, arcs, sound_speed=350)


def largest_load(outlet_at, rise=0.0):
    """By bisection. `outlet_at` gives the element's highest outlet pressure for an inlet's."""
    low, high, kept = 0.0, 48.0, math.exp(-9.80665 * rise / 350**2)
    for _ in range(60):
        load = (low + high) / 2
        outlet = outlet_at(kept * math.sqrt(60**2 - 1.5 * load**2))
        low, high = (load, high) if outlet**2 - 0.1 * load**2 >= 40**2 else (low, load)
    return low


def probability(network, loads=LOADS, **options):
    with pf.GasProblem(network, loads, **options) as problem:
        return problem.probability()


def codes(result):
    return {warning.code for warning in result.warnings}


def serves(network, load, **options):
    flows = {"gate": load, "town": load}
    found = pf.flow(network, flows, **options)
    if found.feasible:
        assert violations(network, pf.Nomination(flows), found, **options) == []
    return found.feasible


ELEMENTS = {  # the network, its highest outlet pressure, and the method that holds it
    "valve": (line(NO_BYPASS), lambda p: p - 1.5, "tree"),
    "valve before a ring": (line(NO_BYPASS, ring=True), lambda p: p - 1.5, "mesh"),
    "valve with wide bounds": (line(NO_BYPASS, (1, 70)), lambda p: p - 1.5, "dispatch"),
    "valve with a bypass": (line(VALVE), lambda p: p, "dispatch"),
    "resistor": (line({"loss": 2}, (1, 70)), lambda p: p - 2, "dispatch"),
    "resistor backwards": (line({"loss": 2}, (1, 70), backwards=True), lambda p: p - 2, "dispatch"),
    "compressor": (
        line({"kind": "compressor", "ratio_max": 1.2, "loss_in": 2, "loss_out": 1}, (1, 70)),
        lambda p: 1.2 * (p - 2) - 1,
        "dispatch",
    ),
}


@pytest.mark.parametrize("name", ELEMENTS)
def test_a_flow_is_served_up_to_the_closed_form(name):
    network, outlet_at, _ = ELEMENTS[name]
    largest = largest_load(outlet_at)
    assert serves(network, largest * (1 - 1e-5))
    assert not serves(network, largest * (1 + 1e-5))


@pytest.mark.parametrize("name", ELEMENTS)
def test_a_probability_meets_the_closed_form(name):
    network, outlet_at, method = ELEMENTS[name]
    loads = (
        LOADS
        if "mid" not in network.exits
        else pf.Loads(["town", "mid"], [MEAN, 0], np.diag([16, 1e-12]))
    )
    found, true = (
        probability(network, loads),
        stats.norm.cdf(largest_load(outlet_at), MEAN, DEVIATION),
    )
    assert found.method == method and "losses-left-out" not in codes(found)
    assert true - 5e-4 <= found.probability <= true + 1e-5


@pytest.mark.parametrize("rise", [-300, 400])
def test_a_drop_is_taken_at_the_height_of_the_outlet(rise):
    network, largest = line(NO_BYPASS, rise=rise), largest_load(lambda p: p - 1.5, rise)
    assert serves(network, largest * (1 - 1e-5)) and not serves(network, largest * (1 + 1e-5))
    true = stats.norm.cdf(largest, MEAN, DEVIATION)
    assert true - 5e-4 <= probability(network).probability <= true + 1e-5


def test_the_mip_holds_a_least_drop():
    true = stats.norm.cdf(largest_load(lambda p: p - 1.5), MEAN, DEVIATION)
    found = probability(line(NO_BYPASS), method="mip", rays=32)
    assert found.guarantee == "lower" and true - 5e-3 < found.probability <= true


def test_drops_in_series_behind_a_limited_compressor_and_from_either_end():
    nodes = [
        pf.Node("town", "exit", 30, 33),
        pf.Node("c", "junction", 31, 34),
        pf.Node("b", "junction", 1, 70),
        pf.Node("a", "junction", 1, 70),
        pf.Node("gate", "entry", 1, 40),
    ]
    arcs = [
        pf.Arc("second", "c", "town", **NO_BYPASS),
        pf.Arc("first", "b", "c", **NO_BYPASS),
        pf.Arc("main", "gate", "a", 0.7),
        pf.Arc("cs", "a", "b", kind="compressor", ratio_max=1.2),
    ]
    true = stats.norm.cdf(math.sqrt((40**2 - (33 / 1.2) ** 2) / 0.7), MEAN, DEVIATION)
    for order in (1, -1):
        found = probability(pf.Network(nodes[::order], arcs))
        assert found.method == "tree" and true - 1e-3 <= found.probability <= true + 1e-5


@pytest.mark.parametrize(
    "options",
    [
        {"dispatch": "none"},
        {"method": "tree"},
        {"estimator": "rays"},
        {"dispatch": "none", "certify": True},
    ],
)
def test_an_engine_that_leaves_a_loss_out_says_so(options):
    found = probability(ELEMENTS["resistor"][0], rays=32, **options)
    (warning,) = (w for w in found.warnings if w.code == "losses-left-out")
    assert found.guarantee == "estimate" and "'it'" in warning and "too optimistic" in warning


@pytest.mark.parametrize("options", [{"certify": True}, {"method": "mip"}])
def test_no_bound_is_proved_without_a_loss(options):
    with pytest.raises(pf.InputError, match="dispatch='none'"):
        probability(ELEMENTS["resistor"][0], rays=32, **options)


def test_a_checkpoint_that_knew_no_loss_is_kept_and_begun_anew(tmp_path, caplog):
    network, file = ELEMENTS["resistor"][0], tmp_path / "run"
    lossless = replace(network, arcs=[replace(arc, loss=None) for arc in network.arcs])
    loads = pf.Loads(network.exits, [MEAN], [[1]])
    pf.GasProblem(lossless, loads, rays=32).probability(checkpoint=file)
    before, problem = file.read_bytes(), pf.GasProblem(network, loads, rays=32)
    assert problem.probability(checkpoint=file).probability == problem.probability().probability
    assert file.read_bytes() == before and "run.anew" in caplog.text
    with pytest.raises(pf.InputError, match="another problem"):
        pf.GasProblem(network, loads, rays=64).probability(checkpoint=file)


def test_a_loss_that_cannot_bind_needs_no_search():
    nodes = [pf.Node("gate", "entry", 40, 60), pf.Node("town", "exit", 10, 16, capacity=MEAN)]
    found = probability(pf.Network(nodes, [pf.Arc("it", "gate", "town", **VALVE, drop_max=60)]))
    assert (found.method, found.guarantee, found.probability) == ("tree", "exact", 1)


def pair(element, gate, town, beside=()):
    nodes = [pf.Node("gate", "entry", *gate), pf.Node("town", "exit", *town)]
    return pf.Network(nodes, [pf.Arc("it", "gate", "town", **element), *beside])


@pytest.mark.parametrize(
    ("element", "town", "is_served"),
    [
        (VALVE, (49, 49.5), False),  # too near for the valve, and too far for its bypass
        (VALVE, (49, 50), True),
        (NO_BYPASS, (49, 50), False),
        (NO_BYPASS, (48.5, 50), True),
        (VALVE | {"drop_max": 10}, (30, 39.25), True),
        (VALVE | {"drop_max": 10}, (30, 39.2), False),
        ({"loss": 2}, (48.1, 50), False),
        ({"loss": 2}, (40, 47.9), False),
        ({"loss": 2}, (48, 48), True),
        ({"kind": "compressor", "ratio_max": 1, "loss_in": 1, "bypass": "none"}, (49, 50), True),
        ({"kind": "compressor", "ratio_max": 1, "loss_in": 1, "bypass": "none"}, (49.1, 50), False),
    ],
)
def test_from_a_fixed_pressure(element, town, is_served):
    assert serves(pair(element, (50, 50), town), 5) == is_served


def test_an_idle_resistor_bears_any_difference_up_to_its_loss():
    assert serves(pair({"loss": 2}, (50, 50), (51, 51.5)), 0)
    assert not serves(pair({"loss": 2}, (50, 50), (52.1, 53)), 0)


@pytest.mark.parametrize(("widest", "is_served"), [(35, True), (33, False)])
def test_a_closed_valve_bears_only_its_largest_difference(widest, is_served):
    valve = pf.Arc("v", "gate", "town", kind="valve", drop_max=widest)
    network = pair({"kind": "control_valve"}, (50, 50), (10, 16), beside=[valve])
    assert serves(network, 5) == is_served
    shut = pf.flow(network.with_stations({"v": "closed"}), {"gate": 5, "town": 5})
    assert "closed-valves-unchecked" in codes(shut)


def against(kind, bypass="none", **losses):
    """The only way to the town is backwards through the station."""
    network = pair({"kind": kind, "bypass": bypass, **losses}, (10, 20), (10, 20))
    return replace(network, arcs=(replace(network.arcs[0], source="town", target="gate"),))


@pytest.mark.parametrize("losses", [{}, {"loss_in": 1}])
@pytest.mark.parametrize("kind", ["control_valve", "compressor"])
def test_no_gas_passes_backwards_without_a_bypass(kind, losses):
    flows, one_way = {"gate": 5, "town": 5}, {"one_way_stations": True}
    network = against(kind, **losses)
    refused = pf.flow(network, flows, **one_way)
    assert not refused.feasible and refused.proved
    assert probability(network, **one_way).probability < 1e-6
    assert pf.flow(network, flows).feasible
    assert pf.flow(network.with_stations({"it": "bypass"}), flows, **one_way).feasible
    assert pf.flow(against(kind, "backwards", **losses), flows, **one_way).feasible


@pytest.mark.parametrize(
    ("decisions", "is_served"),
    [
        (['value="1"'], False),
        (['value="1" mode="active"', 'value="0"'], False),
        (['value="1" mode="bypass"'], True),
        (['value="0"', 'value="1" flowDirection="1"'], True),
        (['value="1" mode="bypass" flowDirection="0"', 'value="1"'], False),
    ],
)
def test_only_a_decision_that_says_so_gives_a_bypass(tmp_path, decisions, is_served):
    listed = "".join(f'<decision><controlValve id="it" {one}/></decision>' for one in decisions)
    text = f'<combinedDecisions><decisionGroup id="g">{listed}</decisionGroup></combinedDecisions>'
    (tmp_path / "a.cdf").write_text(text)
    options = {"one_way_stations": True, "decisions": tmp_path / "a.cdf"}
    assert (
        pf.flow(against("control_valve"), {"gate": 5, "town": 5}, **options).feasible == is_served
    )


def test_without_dispatch_a_missing_bypass_on_a_cycle_is_named():
    network = pair(NO_BYPASS, (50, 50), (49, 50), beside=[pf.Arc("p", "gate", "town", 100)])
    assert not serves(network, 5)
    assert {"no-bypass"} <= codes(found := probability(network, dispatch="none"))
    assert found.guarantee == "estimate"


def test_the_new_keys_round_trip_in_version_3(tmp_path):
    network = pair(
        NO_BYPASS | {"drop_max": 9},
        (50, 50),
        (40, 50),
        beside=[pf.Arc("r", "gate", "town", loss=1)],
    )
    pf.write_case(tmp_path / "a.json", network)
    assert pf.read_network(tmp_path / "a.json") == network
    assert '"version": 3' in (tmp_path / "a.json").read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loss": -1}, "The loss of arc 'it' is -1"),
        ({"loss_in": 1}, "only a compressor or a control_valve has 'loss_in'"),
        ({"kind": "valve", "bypass": "none"}, "only a compressor or a control_valve has 'bypass'"),
        ({"kind": "compressor", "bypass": "no"}, "The bypass of arc 'it' is 'no'"),
        (VALVE | {"drop_max": 0.5}, "drop_min 0.75 bar is above drop_max 0.5 bar"),
    ],
)
def test_a_wrong_key_is_refused(keys, message):
    with pytest.raises(pf.InputError, match=message):
        pf.Arc("it", "a", "b", **keys)


def test_a_reversed_compressor_shows_its_ratio_along_its_flow():
    nodes = [
        pf.Node("s", "entry", 30, 60),
        pf.Node("a", "junction", 1, 80),
        pf.Node("t", "exit", 60, 80),
    ]
    station = pf.Arc("c", "t", "a", kind="compressor", ratio_max=1.3, reversible=True)
    found = pf.flow(pf.Network(nodes, [pf.Arc("p", "s", "a", 1), station]), {"s": 30, "t": 30})
    assert found.stations["c"]["ratio"] == pytest.approx(60 / math.sqrt(60**2 - 30**2))


def random_levels(rng):
    """Zones of narrow bounds, joined by valves without a bypass. Some zones have an entry."""
    levels, nodes, arcs = [60.0], [], []
    for zone in range(4):
        if zone:
            parent, is_below = int(rng.integers(zone)), rng.random() < 0.75
            levels.append(levels[parent] + (-1 if is_below else 1) * rng.uniform(0, 4))
            ends = [f"{parent}/{rng.integers(3)}", f"{zone}/0"][:: 1 if is_below else -1]
            drop = {"kind": "control_valve", "bypass": "none", "loss_in": rng.uniform(0.3, 2)}
            arcs.append(pf.Arc(f"valve{zone}", *ends, **drop))
        kinds = ["junction", "exit", "exit" if zone and is_below else "entry"]
        bounds, height = (levels[zone] - 5, levels[zone] + 1), rng.uniform(0, 60)
        nodes += [pf.Node(f"{zone}/{i}", k, *bounds, height=height) for i, k in enumerate(kinds)]
        for i in range(rng.integers(2, 4)):
            ends = f"{zone}/{i}", f"{zone}/{(i + 1) % 3}"
            arcs.append(pf.Arc(f"pipe{zone}{i}", *ends, rng.uniform(0.05, 0.3)))
    entries = [node for node in nodes if node.kind == "entry"]
    weights = np.array([6] + [1] * (len(entries) - 1))
    shares = dict(zip(entries, weights / weights.sum(), strict=True))
    return pf.Network([replace(n, share=shares.get(n)) for n in nodes], arcs, sound_speed=350)


@pytest.mark.parametrize("seed", range(100 if os.environ.get("PROBUST_LONG") else 6))
def test_the_kernels_fail_the_days_that_a_flow_fails(seed):
    """The kernels fold the drops into their data, and `flow` takes them as they are."""
    rng = np.random.default_rng(seed)
    network = random_levels(rng)
    direction, (low, high) = rng.uniform(0.2, 1, len(network.exits)), (0.0, 40.0)

    def is_served(size):
        loads = dict(zip(network.exits, size * direction, strict=True))
        supply = {n: network.node(n).share * sum(loads.values()) for n in network.entries}
        return pf.flow(network, loads | supply, one_way_stations=True).feasible

    for _ in range(12):
        low, high = (size, high) if is_served(size := (low + high) / 2) else (low, size)
    sizes = np.array([0.98 * low + 1e-3, 1.001 * high])
    history = np.outer(sizes, direction)
    past = pf.backtest(network, history, firm_supply=1, one_way_stations=True)
    assert past.feasible == sum(map(is_served, sizes))
