"""Against pandapipes itself, which `make test-pandapipes` installs in an environment of its own."""

import numpy as np
import pytest
from scipy.special import ndtri

import probust_fast as pf

pytestmark = pytest.mark.filterwarnings("ignore")  # pandapipes' own

NETS = """schutterwald_gas gas_2eg_hnet gas_3parallel gas_meshed_delta gas_meshed_square
gas_meshed_two_valves gas_one_pipe1 gas_one_pipe2 gas_strand_2pipes gas_strand_pump gas_tcross1
gas_tcross2 gas_versatility"""
CIRCLING = pytest.mark.xfail(reason="its pumps drive far more gas around a ring than is taken")


@pytest.mark.parametrize("name", [*NETS.split(), pytest.param("gas_meshed_pumps", marks=CIRCLING)])
def test_the_spread_of_pressures(name, tmp_path):
    pandapipes = pytest.importorskip("pandapipes")
    net = getattr(pytest.importorskip("pandapipes.networks"), name)()
    pandapipes.to_json(net, str(tmp_path / "net.json"))
    pandapipes.pipeflow(net, friction_model="colebrook", max_iter_hyd=200, max_iter_colebrook=200)
    for network in pf.Network.from_pandapipes(net), pf.read_network(tmp_path / "net.json"):
        spread = np.ptp([*pf.flow(network).gauge_pressure.values()])
        assert spread == pytest.approx(np.ptp(net.res_junction.p_bar.dropna()), rel=0.03)


def random_net(seed, tmp_path):
    pandapipes = pytest.importorskip("pandapipes")
    from .random_nets import RandomNet, pipeflow

    made = RandomNet(seed)
    pandapipes.to_json(made.net, str(tmp_path / "net.json"))
    return made, pipeflow


@pytest.mark.parametrize("seed", range(100))
def test_a_random_net_has_pipeflows_pressures(seed, tmp_path, record_property):
    made, pipeflow = random_net(seed, tmp_path)
    net, right = made.net, pipeflow(made.net)
    # What stations add is no drop, so it is measured along the pipes alone.
    drop = min(
        np.ptp(right), sum(abs(table.p_from_bar - table.p_to_bar).sum() for table in _lossy(net))
    )
    for network in pf.Network.from_pandapipes(net), pf.read_network(tmp_path / "net.json"):
        state = pf.flow(network)
        error = max(abs(state.gauge_pressure[str(key)] - bar) for key, bar in right.items()) / drop
        record_property("error", error)
        assert state.feasible and error < 0.01


def _lossy(net):
    names = "res_pipe", "res_valve", "res_valve_pipe", "res_heat_exchanger"
    return [net[name] for name in names if name in net]


@pytest.mark.parametrize("seed", range(0, 100, 2))
def test_a_load_at_the_headroom_puts_pipeflow_at_its_bound(seed, tmp_path, record_property):
    """Our worst nomination has the sources shut. A second grid is shut for both."""
    made, pipeflow = random_net(seed, tmp_path)
    net, least = made.net, 0.25 * made.gauge
    net.ext_grid.loc[1:, "in_service"] = False
    network = pf.Network.from_pandapipes(net, min_pressure=least)
    net.source["in_service"] = False
    # All loads rise and fall together, so the level is met up to one known load.
    mean = np.array([network.own_flows[name] for name in network.exits])
    loads = pf.Loads(network.exits, mean, factor=0.1 * mean[:, None])
    node = network.exits[seed // 2 % len(mean)]
    room = pf.headroom(pf.GasProblem(network, loads), 0.9, nodes=[node])
    for table in ("sink", "mass_storage"):
        net[table]["scaling"] *= 1 + 0.1 * ndtri(0.9)
    pytest.importorskip("pandapipes").create_sink(net, int(node), room.headroom[node])
    error = abs(pipeflow(net).min() - least) / (made.gauge - least)
    record_property("error", error)
    assert error < 0.01
