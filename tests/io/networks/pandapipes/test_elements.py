"""Each element as pandapipes defines it, against a pipe that is integrated step by step."""

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.io.json_file import parse_object
from probust_fast.io.networks.pandapipes.json_net import parse_pandapipes
from probust_fast.io.networks.pandapipes.properties import printed_polynomial

from ....naive_friction import AIR, outlet, pipe, read_net, write_net

SHORT, LONG = pipe(0, 1, 0.5, 100), pipe(0, 1, 100, 400)


def gauge(network, node="j1"):
    return pf.flow(network).gauge_pressure[node]


def near(pressure, start=4):
    """Within a thousandth of the drop."""
    return pytest.approx(pressure, abs=1e-3 * abs(start - pressure))


def said(network, *words):
    return any(all(word in warning for word in words) for warning in network.warnings)


def valve(junction, mm, loss, opened=True):
    sizes = {"inner_diameter_mm": mm, "loss_coefficient": loss, "opened": opened}
    return {"junction": junction, "element": 0, "et": "pi", **sizes}


@pytest.mark.parametrize(
    ("valves", "loss"),
    [
        ([valve(0, 50, 8)], 8 * 16),
        ([valve(0, 50, 8), valve(1, 100, 3)], 8 * 16 + 3),
        ([valve(1, 50, 8), valve(1, 50, 8)], 2 * 16),
        ([valve(0, 50, 8), valve(0, 100, 1, opened=False)], 8 * 16),
        ([valve(0, 50, 8), valve(0, 20, 0)], 0),
    ],
)
def test_valves_at_a_pipes_ends(tmp_path, valves, loss):
    network = read_net(tmp_path, 4, [SHORT], {1: 0.3}, valve=valves)
    assert gauge(network) == near(outlet(4, 0.3, SHORT | {"loss_coefficient": loss}))


def test_a_pipe_is_shut_if_all_valves_at_one_end_are(tmp_path):
    valves = [valve(0, 50, 1), valve(1, 50, 1, False), valve(1, 50, 1, False)]
    network = read_net(tmp_path, 4, [SHORT, SHORT], {1: 0.3}, valve=valves)
    assert pf.flow(network).flow == pytest.approx({"pipe_1": 0.3})


@pytest.mark.parametrize("table", ["pipe", "valve_pipe"])
@pytest.mark.parametrize("sections", [1, 5, 40])
def test_each_section_has_the_loss(tmp_path, table, sections):
    lossy = SHORT | {"loss_coefficient": 3, "sections": sections, "opened": True}
    network = read_net(tmp_path, 4, [], {1: 0.3}, **{table: [lossy]})
    assert gauge(network) == near(outlet(4, 0.3, SHORT | {"loss_coefficient": 3 * sections}))


def test_a_closed_valve_pipe_can_be_opened(tmp_path):
    network = read_net(tmp_path, 4, [SHORT], {1: 0.6}, valve_pipe=[SHORT | {"opened": False}])
    assert gauge(network) == near(outlet(4, 0.6, SHORT))
    assert gauge(network.with_stations({"valve_pipe_0": "active"})) == near(outlet(4, 0.3, SHORT))


def test_a_flow_that_is_not_a_number_is_none(tmp_path):
    pipes = [SHORT, pipe(1, 2, 1, 50)]
    network = read_net(
        tmp_path, 4, pipes, {1: 0.3, 2: None}, source=[{"junction": 1, "mdot_kg_per_s": None}]
    )
    assert network.exits == ("j1", "j2") and gauge(network, "j2") == near(outlet(4, 0.3, SHORT))


def test_a_net_at_rest_on_a_hill(tmp_path):
    pipes = [SHORT, pipe(1, 2, 1, 50), pipe(0, 2, 1, 80)]
    network = read_net(tmp_path, 4, pipes, {2: 0}, heights=[0, 300, 100])
    assert pf.flow(network).pressure["j1"] - AIR == near(outlet(4, 0, SHORT, rise=300))


BARS, ZS = [1, 20, 40, 60, 90], [0.998, 0.94, 0.89, 0.86, 0.85]
PARABOLA = np.poly1d([1.25e-5, -0.003, 1.002])


@pytest.mark.parametrize(
    ("kind", "content", "z"),
    [
        ("FluidPropertyConstant", {"value": 0.9}, lambda p: 0.9),
        ("FluidPropertyInterExtra", {"x": BARS, "y": ZS}, lambda p: np.interp(p, BARS, ZS)),
        ("FluidPropertyPolynominal", {"prop_getter": str(PARABOLA)}, PARABOLA),
    ],
)
def test_each_kind_of_compressibility(tmp_path, kind, content, z):
    network = read_net(tmp_path, 80, [LONG], {1: 40}, fluid={"compressibility": (kind, content)})
    assert gauge(network) == near(outlet(80, 40, LONG, z=z), 80)
    assert said(network, "four digits", "compressibility") == ("Polynom" in kind)


@pytest.mark.parametrize(
    "terms", [[3], [-2, 0], [1, 0, -1], [-1.5e-12, 2, 0, 0, 4e5], np.arange(1, 14) * -1.111e-7]
)
def test_a_printed_polynomial_is_read_back(terms):
    right = np.poly1d(terms)
    assert printed_polynomial(str(right), "It")(1.7) == pytest.approx(right(1.7), rel=5e-4)


def test_sutherlands_viscosity(tmp_path):
    law = "FluidPropertySutherland", {"eta0": 3e-5, "t0": 200, "t_sutherland": 160}
    network = read_net(tmp_path, 4, [SHORT], {1: 0.05}, fluid={"viscosity": law})
    viscosity = 3e-5 * 360 / 443.15 * (283.15 / 200) ** 1.5
    assert gauge(network) == near(outlet(4, 0.05, SHORT, viscosity=viscosity))


def test_the_calorific_value_and_a_given_density(tmp_path):
    file = write_net(tmp_path, 4, [SHORT], {1: 0.3}, fluid={"hhv": ("Constant", {"value": 14.0})})
    network = pf.read_network(file, unit="kWh/h")
    assert network.own_flows["j1"] == pytest.approx(0.3 * 3600 * 14)
    assert gauge(network) == near(outlet(4, 0.3, SHORT))
    lighter = parse_pandapipes(parse_object(file.read_bytes()), "net", 0.4)
    assert lighter.calorific_value == pytest.approx(0.4 * 14)
    twice = outlet(4, 0.3, SHORT, z=lambda p: 2 * (1 - 0.0022 * p))
    assert gauge(lighter) == near(twice) and gauge(pf.read_network(file, density=0.4)) == near(
        twice
    )


def control(source, target, flow, **more):
    ends = {"from_junction": source, "to_junction": target}
    return [ends | {"controlled_mdot_kg_per_s": flow} | more]


@pytest.mark.parametrize(("ends", "flow"), [((0, 1), 0.2), ((1, 0), -0.2), ((1, 0), 0.1)])
def test_a_flow_control_on_a_ring_passes_its_flow(tmp_path, ends, flow):
    network = read_net(tmp_path, 4, [SHORT], {1: 0.5}, flow_control=control(*ends, flow))
    rest = 0.5 - (flow if ends == (0, 1) else -flow)
    assert pf.flow(network).flow["pipe_0"] == pytest.approx(rest, rel=1e-3)
    assert said(network, "flow_control 0", "pessimistic")


def test_an_open_valve_stays_open_at_the_nets_own_flows(tmp_path):
    pipes, ends = [SHORT, pipe(0, 2, 0.5, 100)], {"from_junction": 0, "to_junction": 2}
    beside = [ends | {"inner_diameter_mm": 100, "loss_coefficient": 1}]
    network = read_net(
        tmp_path, 4, pipes, {1: 0.5, 2: 0.3}, valve=beside, flow_control=control(0, 1, 0.2)
    )
    state = pf.flow(network)
    assert state.flow["valve_0"] > 0.25 and state.gauge_pressure["j2"] > 3.99


def test_a_flow_control_between_two_grids(tmp_path):
    grids = [{"junction": 0, "p_bar": 4}, {"junction": 2, "p_bar": 16}]
    network = read_net(
        tmp_path, 4, [SHORT], {1: 0.5}, ext_grid=grids, flow_control=control(2, 1, 0.2)
    )
    assert gauge(network) == near(outlet(4, 0.3, SHORT))
    assert said(network, "ext_grid 1", "pessimistic")


@pytest.mark.parametrize(("load", "is_active", "served"), [(0.1, 1, 1), (0.3, 1, 0), (0.3, 0, 1)])
def test_a_flow_control_that_alone_feeds_a_sink(tmp_path, load, is_active, served):
    one = control(1, 2, 0.2, control_active=bool(is_active))
    assert pf.flow(read_net(tmp_path, 4, [SHORT], {2: load}, flow_control=one)).feasible == served


@pytest.mark.parametrize(("bar", "errs"), [(6, "optimistic"), (3, "pessimistic")])
def test_a_pressure_control_holds_its_junction(tmp_path, bar, errs):
    for held in 2, 3:
        one = {"from_junction": 1, "to_junction": 2, "controlled_junction": held}
        pipes, one = [SHORT, pipe(2, 3, 0.5, 100)], one | {"controlled_p_bar": bar}
        network = read_net(tmp_path, 4, pipes, {3: 0.3}, press_control=[one])
        assert pf.flow(network).feasible and gauge(network, f"j{held}") == pytest.approx(bar)
        assert said(network, "press_control 0", errs)


def test_a_compressor_that_gas_passes_backwards_is_bypassed(tmp_path):
    pipes = [SHORT, pipe(2, 3, 0.5, 100), pipe(0, 3, 20, 50)]
    station = [{"from_junction": 2, "to_junction": 1, "pressure_ratio": 1.01}]
    network = read_net(tmp_path, 4, pipes, {3: 0.4}, compressor=station)
    assert network.own_pressures["j1"] == pytest.approx(pf.flow(network).pressure["j2"], rel=2e-3)


def test_a_junction_out_of_service_does_not_block_open_pipes(tmp_path):
    junctions = [{"name": f"j{i}", "tfluid_k": 283.15, "in_service": i != 1} for i in range(3)]
    network = read_net(tmp_path, 4, [SHORT, pipe(1, 2, 0.5, 100)], {2: 0.3}, junction=junctions)
    assert gauge(network, "j2") == near(outlet(4, 0.3, pipe(0, 2, 1, 100)))
    assert said(network, "junction 1", "optimistic")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"valve": [valve(0, 50, 1) | {"element": 7}]}, "element of valve 0 is 7"),
        ({"valve": [valve(2, 50, 1)]}, "no end of pipe 0"),
        ({"valve": [valve(0, 50, 1) | {"et": "b"}]}, "et of valve 0"),
        ({"pipe": [SHORT | {"sections": 0}]}, "sections of pipe 0"),
        ({"fluid": {"density": ("Own", {"a": 1})}}, "density is no constant"),
        ({"fluid": {"density": ("Own", {"prop_getter": " \n2 y"})}}, "cannot be read"),
        ({"fluid": {"compressibility": ("Line", {"slope": -1, "offset": 1})}}, "is 0 at 1 bar"),
    ],
)
def test_a_fault_is_named(tmp_path, changes, message):
    with pytest.raises(pf.InputError, match=message):
        read_net(tmp_path, 4, [SHORT], {1: 0.3}, heights=[0, 0, 0], **changes)
