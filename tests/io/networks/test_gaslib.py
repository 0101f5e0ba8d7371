import pytest

import probust_fast as pf

from ...cases import shared
from ..samples import NET, SCENARIO


@pytest.fixture
def read(tmp_path):
    def changed(old="", new="", encoding="utf-8"):
        assert old in NET
        (tmp_path / "a.NET").write_text(NET.replace(old, new), encoding)
        return pf.read_network(tmp_path / "a.NET")

    return changed


def numbers(network):
    nodes = [(n.pressure_min, n.pressure_max, n.limit, n.height) for n in network.nodes]
    return [value for node in nodes for value in node] + [arc.resistance for arc in network.arcs]


def test_the_published_resistance_of_gaslib_40():
    network = pf.read_network(shared("data", "GasLib-40", "GasLib-40.net"))
    assert network.arcs[0].resistance == pytest.approx(1.1631752e-4, rel=1e-7)


def test_the_greek_network_is_the_reference(greek_files):
    network = pf.read_network(greek_files[0])
    reference = pf.read_network(shared("cases", "greece.json"))
    for arc, known in zip(
        *(sorted(n.arcs, key=lambda a: a.id) for n in (network, reference)), strict=True
    ):
        assert (arc.source, arc.target, arc.kind) == (known.source, known.target, known.kind)
        assert arc.resistance == pytest.approx(known.resistance, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"km" value="20"', '"m" value="20000"'),
        ('"mm" value="500"', '"meter" value="0.5"'),
        ('"bar" value="50"', '"barg" value="48.98675"'),
        ('"bar" value="70"', '"Pa" value="7e6"'),
        ('"Celsius" value="10"', '"K" value="283.15"'),
        ('"1000m_cube_per_hour" value="360"', '"m_cube_per_s" value="100"'),
        ('"1000m_cube_per_hour" value="360"', '"m_cube_per_hour" value="360000"'),
        ('unit="km" value="20"', 'value="20000"'),
        ('unit="mm" value="500"', 'value="0.5"'),
        ('unit="bar" value="50"', 'value="48.98675"'),
        ('unit="bar" value="46"', 'value="44.98675"'),
        ('unit="Celsius" value="10"', 'value="283.15"'),
        ('unit="1000m_cube_per_hour" ', ""),
        ('unit="kg_per_m_cube" ', ""),
        ('unit="kg_per_kmol" ', 'unit="" '),
        ("framework", "f"),
        ("\n", "\r\n<!-- a remark -->"),
        ('<height unit="m" value="0"/>', ""),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_spellings_give_the_same_network(read, old, new, encoding):
    assert numbers(read(old, new, encoding)) == pytest.approx(numbers(read()), rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"km"', '"mile"', "length of pipe 'p' has a unit that is 'mile'"),
        ('value="20"', 'value="-20"', "length of pipe 'p' is -20"),
        ('value="500"', 'value="-500"', "diameter of pipe 'p'"),
        ('unit="mm" value="500"', 'value="500"', "diameter of pipe 'p' is 500 m. Give its unit"),
        ('unit="km"', 'units="km"', "length of pipe 'p' has an attribute that is 'units'"),
        (
            "</pipe>",
            '</pipe><controlValve id="c" from="in" to="out" internalbypassrequired="0"/>',
            "Spell it",
        ),
        ('value="0.05"', 'value="0"', "roughness of pipe 'p'"),
        ('value="20"', 'value="NaN"', "length of pipe 'p' is nan"),
        ('to="out"', 'to="outt"', "Did you mean 'out'"),
        ('<length unit="km" value="20"/>', "", "pipe 'p' has no <length>"),
        ("</network>", "", "cut off"),
        ("<network", '<!DOCTYPE network [<!ENTITY a "b">]><network', "declares entities"),
    ],
)
def test_a_fault_is_named_with_its_file(read, old, new, message):
    with pytest.raises(pf.InputError, match=f"a.NET: .*{message}"):
        read(old, new)


def test_what_is_left_out_is_reported_only_where_it_matters(read):
    limit = '<pressureMin unit="bar" value="{}"/></pipe>'
    assert read("</pipe>", limit.format(40)).warnings == ()
    assert read("</pipe>", limit.format(45)).warnings == (
        "Ignored the least pressure of 1 arc: 'p'. The answer may be too optimistic.",
    )


def test_a_pipes_largest_pressure_bounds_its_ends_and_leaves_its_resistance(read):
    limit = '<pressureMax unit="bar" value="{}"/></pipe>'
    network = read("</pipe>", limit.format(65))
    assert [node.pressure_max for node in network.nodes] == [65, 60]
    assert (network.arcs, network.warnings) == (read().arcs, ())
    with pytest.raises(pf.InputError, match="Pipe 'p': Node 'out' would need at least 50 bar"):
        read("</pipe>", limit.format(45))


def test_a_stations_limits(read):
    station = """</pipe><compressorStation id="c" from="in" to="out">
      <flowMin unit="m_cube_per_s" value="0"/><flowMax unit="m_cube_per_s" value="100"/>
      <pressureInMin unit="bar" value="45"/><pressureOutMax unit="barg" value="55"/>
    </compressorStation>"""
    network = read("</pipe>", station)
    arc = network.arcs[1]
    assert (arc.flow_min, arc.flow_max, arc.inlet_min, arc.outlet_max) == (0, 360, 45, 56.01325)
    assert network.warnings == ()


def test_a_default_unit_that_may_be_a_slip_is_named(read):
    (warning,) = read('unit="km" ', "").warnings
    assert warning.code == "assumed-unit" and "length in m" in warning
    assert read('unit="1000m_cube_per_hour" ', "").warnings == ()
    heat = read("<normDensity", '<calorificValue value="36"/><normDensity')
    assert heat.calorific_value == pytest.approx(10)


def test_a_scenario_without_units_is_gauge_at_each_nodes_height(read, tmp_path):
    network = read('<sink id="out" x="1" y="0">', '<sink id="out"><height value="1500"/>')
    stated = SCENARIO.replace('value="52"', 'value="58.5"')
    bare = stated.replace('unit="barg" ', "").replace('unit="1000m_cube_per_hour" ', "")
    found = []
    for text in (stated, bare):
        (tmp_path / "a.scn").write_text(text)
        found.append(pf.flow(network, tmp_path / "a.scn"))
    assert (found[0].margin, found[0].flow) == (found[1].margin, found[1].flow)


@pytest.mark.parametrize(
    ("tag", "attributes", "fields", "expected"),
    [
        ("resistor", "", {"Loss": 2}, {"loss": 2, "resistance": 0}),
        ("valve", "", {"DifferentialMax": 5}, {"drop_max": 5}),
        ("valve", "", {"DifferentialMax": 120}, {"drop_max": None}),
        ("compressorStation", "", {"LossIn": 1, "LossOut": 0}, {"loss_in": 1, "loss_out": None}),
        ("compressorStation", 'internalBypassRequired="false"', {}, {"bypass": "none"}),
        ("controlValve", 'internalBypassRequired=" 0 "', {}, {"bypass": "none"}),
        ("controlValve", 'internalBypassRequired="1"', {}, {"bypass": "both"}),
        (
            "controlValve",
            "",
            {"LossIn": 1, "LossOut": 2, "DifferentialMin": 3, "DifferentialMax": 4},
            {"bypass": "both", "drop_range": (6, 7)},
        ),
    ],
)
def test_losses_and_bypasses(read, tag, attributes, fields, expected):
    inner = "".join(f'<pressure{name} value="{value}"/>' for name, value in fields.items())
    network = read(
        "</pipe>", f'</pipe><{tag} id="e" from="in" to="out" {attributes}>{inner}</{tag}>'
    )
    assert {key: getattr(network.arcs[1], key) for key in expected} == expected
    assert network.warnings == ()


def test_a_loss_on_an_element_that_has_none_is_named(read):
    (warning,) = read("</pipe>", '<pressureLoss value="1"/></pipe>').warnings
    assert "'p'" in warning and "too optimistic" in warning


def test_a_scenarios_misspelt_bound_is_named(tmp_path):
    (tmp_path / "a.scn").write_text(SCENARIO.replace("<pressure", "<Pressure"))
    (warning,) = pf.read_nomination(tmp_path / "a.scn").warnings
    assert "unknown fields" in warning and "'out'" in warning
