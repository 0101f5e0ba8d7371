import pytest

import probust_fast as pf

from ..samples import MATGAS

COMPRESSOR = "mgc.compressor = [7 1 3 1 1.4 1e100 -500 Inf 3e6 7e6 3e6 6.5e6 1 10 2];\n"


@pytest.fixture
def read(tmp_path):
    def with_section(section):
        (tmp_path / "a.m").write_text(MATGAS.replace("mgc.receipt", section + "mgc.receipt"))
        return pf.read_network(tmp_path / "a.m")

    return with_section


@pytest.mark.parametrize(
    ("ending", "reversible", "least"),
    [(" 10 0]", True, -500), (" 10 1]", False, 0), (" 10 2]", False, -500), ("]", False, -500)],
)
def test_a_compressor(read, ending, reversible, least):
    network = read(COMPRESSOR.replace(" 10 2]", ending))
    arc = network.arcs[-1]
    assert (arc.reversible, arc.flow_min, arc.flow_max) == (reversible, least, None)
    assert (arc.ratio_max, arc.inlet_min, arc.outlet_max) == pytest.approx((1.4, 30, 65))
    assert network.warnings == ()


def test_a_regulator_keeps_its_flow_limits_and_warns_of_its_factors(read):
    network = read("mgc.regulator = [7 1 3 0 0.9 -20 30 1];\n")
    assert (network.arcs[-1].flow_min, network.arcs[-1].flow_max) == (-20, 30)
    (warning,) = network.warnings
    assert "reduction_factor_max of 1 arc" in warning


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("1.4", "0.4", r"Line \d+: The ratio_max"), ("10 2]", "10 3]", "Give 0, 1 or 2")],
)
def test_a_wrong_limit_is_named_with_its_line(read, old, new, message):
    with pytest.raises(pf.InputError, match=message):
        read(COMPRESSOR.replace(old, new))


def test_a_pipes_largest_pressure_bounds_its_ends(tmp_path):
    text = MATGAS.replace("factor status", "factor status p_max").replace(
        "20000 0.5 0.01 1", "20000 0.5 0.01 1 5.6e6"
    )
    (tmp_path / "a.m").write_text(text)
    nodes = pf.read_network(tmp_path / "a.m").nodes
    assert [node.pressure_max for node in nodes] == pytest.approx([56, 56, 70])


def test_a_loss_resistor_loses_its_pressure(read):
    network = read("mgc.loss_resistor = [7 2 3 150000 1 0];\n")
    assert (network.arcs[-1].loss, network.arcs[-1].flow_min, network.warnings) == (1.5, 0, ())


@pytest.mark.parametrize(("least", "error"), [("1.1", "optimistic"), ("0.9", "pessimistic")])
def test_a_least_ratio_is_named_with_the_way_of_its_error(read, least, error):
    (warning,) = read(COMPRESSOR.replace("3 1 1.4", f"3 {least} 1.4")).warnings
    assert "c_ratio_min" in warning and "'compressor_7'" in warning and error in warning
