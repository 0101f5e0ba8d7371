"""Against pandapipes itself, which `make test-pandapipes` installs in an environment of its own."""

import numpy as np
import pytest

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
