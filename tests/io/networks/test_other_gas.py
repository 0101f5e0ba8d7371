"""A given density or calorific value acts as if the file had it."""

import re
from dataclasses import replace

import openpyxl
import pytest

import probust_fast as pf
from probust_fast.io.networks.sheets import write_template

from ...cases import example
from ..samples import NET


@pytest.fixture
def workbook(tmp_path):
    def read(cells=(), unit="MW", **given):
        write_template(file := tmp_path / "grid.xlsx")
        book = openpyxl.load_workbook(file)
        book["nodes"]["E1"] = f"capacity ({unit})"
        for place, value in dict(cells).items():
            book["gas"][place] = value
        book.save(file)
        return pf.read_network(file, **given)

    return read


def resistances(network):
    return pytest.approx([arc.resistance for arc in network.arcs], rel=1e-9)


@pytest.mark.parametrize("unit", ["MW", "m3/h", "kg/s"])
@pytest.mark.parametrize(
    ("key", "cell", "value"), [("density", "E2", 0.7), ("calorific_value", "F2", 9)]
)
def test_in_a_workbook(workbook, unit, key, cell, value):
    edited = workbook({cell: value}, unit)
    assert workbook(unit=unit, **{key: value}) == edited
    assert workbook({cell: None}, unit, **{key: value}) == edited


def test_in_a_gaslib_network(tmp_path):
    (tmp_path / "a.net").write_text(NET)
    (tmp_path / "b.net").write_text(re.sub(r'(normDensity[^>]*value=")[^"]*', r"\g<1>0.6", NET))
    given, own = (
        pf.read_network(tmp_path / "a.net", density=0.6),
        pf.read_network(tmp_path / "a.net"),
    )
    found = [arc.resistance for arc in given.arcs]
    assert found == resistances(pf.read_network(tmp_path / "b.net")) and found != resistances(own)


def test_resistances_that_are_numbers_stay_with_a_warning(tmp_path):
    network = replace(example("tree26")[0], flow_unit="MW", calorific_value=11)
    pf.write_case(file := tmp_path / "case.json", network)
    poorer = pf.read_network(file, calorific_value=9)
    assert poorer.arcs == network.arcs and "carry less than it seems" in poorer.warnings[0]
    assert not pf.read_network(file, calorific_value=11).warnings
    assert "give 11.11" in pf.read_network(file, calorific_value=40).warnings[-1]


@pytest.mark.parametrize(
    "cells",
    [
        {"B1": "temperature", "B2": 283.15},
        {"B1": "temperature (K)", "B2": 283.15},
        {"B1": "temperature [°F]", "B2": 50},
        {"D1": "pseudocritical_temperature (°C)", "D2": -78.15},
        {"C1": "pseudocritical_pressure (MPa)", "C2": 4.6},
        {"F1": "calorific_value (MJ/Nm³)", "F2": 40.32},
        {"E1": "density (kg/Sm3)", "E2": 0.8 * 273.15 / 288.15},
    ],
)
def test_the_gas_in_other_units(workbook, cells):
    assert [arc.resistance for arc in workbook(cells).arcs] == resistances(workbook())


@pytest.mark.parametrize(
    "cells",
    [
        {"B2": 283.15},
        {"A2": 0.018},
        {"F1": "calorific_value", "F2": 36},
        {"E1": "density (lb/ft3)"},
    ],
)
def test_a_gas_that_cannot_be_is_refused(workbook, cells):
    with pytest.raises(pf.InputError, match="sheet 'gas'"):
        workbook(cells)
