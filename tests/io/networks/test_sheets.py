import math

import openpyxl
import pytest

import probust_fast as pf


@pytest.fixture
def read(probust, tmp_path):
    probust("template", file := tmp_path / "grid.xlsx")

    def run(**cells):
        book = openpyxl.load_workbook(file)
        for place, value in cells.items():
            sheet, cell = place.split("_")
            book[sheet][cell] = value
        book.save(tmp_path / "changed.xlsx")
        return pf.read_network(tmp_path / "changed.xlsx")

    return run


def test_the_template_is_a_network(read):
    network = read()
    assert (network.flow_unit, network.exits, network.warnings) == ("m3/h", ("town", "plant"), ())
    assert network.node("station").pressure_max == pytest.approx(16 + 1.0013, abs=1e-4)
    friction, z = (2 * math.log10(250 / 0.05) + 1.138) ** -2, 0.975
    by_mass = (4 / math.pi) ** 2 * friction * 5000 * 8314.46 / 18 * 283.15 * z / 0.25**5 / 1e10
    assert network.arcs[0].resistance == pytest.approx(by_mass * (0.8 / 3600) ** 2, rel=3e-3)


def test_other_spellings_and_units_give_the_same(read):
    other = read(arcs_E1="Length_m", arcs_E2="5000,0", arcs_E3=5000, arcs_E4=4000, nodes_B2="Entry")
    assert other == read()


def test_a_template_replaces_no_file(read, probust, tmp_path):
    assert "new file" in probust("template", tmp_path / "grid.xlsx", status=2).stderr


def test_an_unknown_column_is_named(read):
    assert "Did you mean 'height'" in read(nodes_F1="hieght").warnings[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"arcs_F1": "diameter"}, "Line 2: The column 'diameter' has no unit"),
        ({"arcs_C3": "twon"}, "Sheet 'arcs': Line 3: .*Did you mean 'town'"),
        ({"arcs_G4": None}, "Line 4: The pipe has no 'roughness'"),
        ({"nodes_C3": "low"}, "pressure_min in line 3"),
        ({"nodes_E1": "capacity (kWh)"}, "Use one of"),
    ],
)
def test_a_fault_is_named_with_its_place(read, cells, message):
    with pytest.raises(pf.InputError, match=message):
        read(**cells)
