import math

import pytest

import probust_fast as pf

from ...cases import shared
from ..samples import MATGAS


@pytest.fixture
def read(tmp_path):
    def changed(*changes):
        text = MATGAS
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "a.M").write_text(text)
        return pf.read_network(tmp_path / "a.M")

    return changed


def resistance(friction, length, diameter, speed):
    area = math.pi * diameter**2 / 4
    return friction * length * speed**2 / (diameter * area**2) / 1e10


@pytest.mark.parametrize(
    ("name", "nodes", "skipped"),
    [
        ("case-6", 6, "power_max"),
        ("A1", 26, "'ne_pipe'"),
        ("24-pipe-benchmark", 30, "1 unknown"),
        ("gaslib-40-E", 40, ""),
    ],
)
def test_the_public_files_load_and_solve(name, nodes, skipped):
    network = pf.read_network(shared("data", "matgas", f"{name}.m"))
    assert sum("/" not in node.id for node in network.nodes) == nodes
    assert skipped in "".join(network.warnings)
    assert bool(network.warnings) == bool(skipped)
    loads = pf.Loads(network.exits[:1], [1], [[0.01]])
    assert pf.GasProblem(network, loads, rays=16).probability().probability in (0, 1)


def test_case_6_from_its_columns():
    network = pf.read_network(shared("data", "matgas", "case-6.m"))
    pipes = [(50000, 0.6), (80000, 0.6), (80000, 0.6), (80000, 0.3)]
    expected = [resistance(0.01, *pipe, 371.6643) for pipe in pipes]
    assert [arc.resistance for arc in network.arcs] == pytest.approx([*expected, 0, 0])
    assert [node.capacity for node in network.nodes] == [1000, 31, 72, 31.5, 2, 1]
    assert (network.node("1").pressure_min, network.flow_unit) == (30, "kg/s")


def test_columns_follow_the_header(read):
    network = read()
    assert network.arcs[0].resistance == pytest.approx(resistance(0.01, 20000, 0.5, 350))
    assert [(n.kind, n.capacity) for n in network.nodes] == [
        ("entry", 100),
        ("exit", 30),
        ("junction", None),
    ]


def test_per_unit_values(read):
    bases = "is_per_unit = 1; mgc.base_pressure = 1e6; mgc.base_length = 1e4; mgc.base_flow = 10"
    scaled = read(
        "is_per_unit = 0",
        bases,
        "000000",
        "",
        " 20000 ",
        " 2 ",
        " 10000 ",
        " 1 ",
        " 100 ",
        " 10 ",
        " 10,",
        " 1,",
        " 20,",
        " 2,",
    )
    assert scaled == read()


def test_the_speed_of_sound_from_the_gas(read):
    gas = "mgc.temperature = 280; mgc.gas_specific_gravity = 0.6; mgc.compressibility_factor = 0.8"
    speed = (0.8 * 8.314 * 280 / (0.6 * 0.02896)) ** 0.5
    found = read("mgc.sound_speed = 350", gas).arcs[0].resistance
    assert found == pytest.approx(resistance(0.01, 20000, 0.5, speed))


def test_a_status_of_zero(read):
    assert read("10000 0.5 0.01 1", "10000 0.5 0.01 0").arcs[1].state == "closed"
    assert read("10, 5, 0, 1", "10, 5, 0, 0").node("2").capacity == 20
    without = read("3 5000000 7000000", "3 5000000 7000000 0")
    assert (len(without.nodes), len(without.arcs)) == (2, 1)


def test_a_junction_that_takes_and_supplies(read):
    network = read("50 1 1]", "50 1 1; 2 2 0 7 0 1 1]")
    assert (network.exits, network.entries) == (("2",), ("1", "2/supply"))
    assert pf.flow(network, {"2/supply": 7, "2": 7}).flow == {
        "2/supply": 7,
        "pipe_1": 0,
        "pipe_2": 0,
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("length diameter", "length [m], diameter(m)"),
        ("factor status", "factor status\n% lengths are in m"),
        ("length diameter", "Length DIAMETER"),
        ("length diameter", "length\n% diameter"),
        ("% id fr_junction", "% columns: id fr_junction"),
        ("mgc.receipt", "% junction_id and injection_max are required\nmgc.receipt"),
        (
            "% id fr_junction to_junction length diameter friction_factor status\nmgc.pipe = [",
            "mgc.pipe = [\n% id fr_junction to_junction length diameter friction_factor status",
        ),
    ],
)
def test_a_header_as_people_write_it(read, old, new):
    assert read(old, new).arcs == read().arcs


def test_nothing_is_evaluated(read):
    assert "2 unknown statements" in read("\nend", "\nsystem('ls')\nx = [1 2]").warnings[0]
    with pytest.raises(pf.InputError, match=r"sound_speed in line 2 is '7\*50'"):
        read("= 350", "= 7*50")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20000 0.5", "-20000 0.5", "length of the pipe in line 12 is -20000"),
        ("20000 0.5 0.01 1", "20000", "pipe in line 12 has no diameter"),
        ("20000 0.5", "20,000 0.5", "pipe in line 12 has 8 values, and its header 7"),
        ("20000 0.5", "20000 500", "diameter of the pipe in line 12 is 500. Give it in metres"),
        ("0.5 0.01 1\n2", "0.5 0.01 7000000\n2", "status of the pipe in line 12 is 7000000"),
        ("length d", "length [km] d", r"its length in '\[km\]'"),
        ("2 2 3 ", "2 2 9 ", "Arc 'pipe_2' names the node '9'"),
        ("[1 1 0", "[1 8 0", "Line 15: There is no node '8'"),
        ("2 5000000 7", "2 9000000 7", "Line 7: .*crossed"),
        ("'si'", "'usc'", "Convert them to .si."),
        ("];\nend", "", "cut off"),
    ],
)
def test_a_fault_is_named_with_its_file(read, old, new, message):
    with pytest.raises(pf.InputError, match=f"a.M: .*{message}"):
        read(old, new)


@pytest.mark.parametrize(
    "changes",
    [
        ("status pipeline_name", "status lat lon", "'a ]; b'", "'' NaN"),
        ("status pipeline_name", "status elevation", "'a ]; b'", "''"),
        ("3 5000000 7000000", "3 5000000 7000000\n4 '' -1 0"),
        (
            "3 5000000 7000000",
            "3 5000000 7000000\n4 0 0 0",
            "0.01 1\n]",
            "0.01 1\n3 3 4 0 0 0 1\n]",
        ),
        ("50 1 1]", "50 1 1; 2 99 NaN '' 0 1 0]"),
        ("factor status", "factor status p_max flow_max", "0.01 1\n2", "0.01 1 '' NaN\n2"),
    ],
)
def test_cells_that_are_not_used_may_hold_anything(read, changes):
    network = read(*changes)
    assert (network, network.warnings) == (read(), ())


@pytest.mark.parametrize("row", ["3 1 2 0 0 0 0", "3 1 2 '' 500 NaN 0", "3 1 99 100 0.5 0.01 0"])
def test_an_arc_that_is_switched_off_needs_no_data(read, row):
    network = read("0.01 1\n]", f"0.01 1\n{row}\n]")
    (warning,) = network.warnings
    assert network == read() and "'pipe_3'" in warning


def test_a_height_that_is_missing_among_others_is_refused(read):
    with pytest.raises(pf.InputError, match="elevation of the junction in line 7"):
        read("status pipeline_name", "status elevation", "'a ]; b'", "80\n9 1 2 1 ''")
