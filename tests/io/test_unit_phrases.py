"""A unit is understood whole, wherever it stands, or it is refused by name."""

import re

import pytest

import probust_fast as pf

from .histories.layouts import NETWORK

STANDARD = 273.15 / 288.15
IN_KWH_AN_HOUR = {  # for one in a row that is a day, with 10 kWh in a normal m³
    "kWh 25°C": 1 / 24,
    "MWh / Reference Temperature 0oC": 1e3 / 24,
    "kWh GCV": 1 / 24,
    "TJ per day": 1e6 / 3.6 / 24,
    "Mio. m³/d": 1e7 / 24,
    "Tsd. Nm3": 1e4 / 24,
    "10³ m³/h": 1e4,
    "10^6 Sm3/d": 1e7 / 24 * STANDARD,
    "1.000 m3(n)/h": 1e4,
    "thousand cubic metres per hour": 1e4,
    "m3/h at 15 °C": 10 * STANDARD,
    "m³ i.N./h": 10,
    "Sm³/h": 10 * STANDARD,
    "MSm3/d": 1e7 / 24 * STANDARD,
    "mcm/d": 1e7 / 24,
    "MMscfd": 26_791.1 * 10 / 24,
    "therms/day": 29.3071 / 24,
    "m3 x1000": 1e4 / 24,
    "Smc/g": 10 * STANDARD / 24,
    "MMBtu": 293.071 / 24,
    "t/h": 12_500,
    "kWh/15min": 4,
}
UNKNOWN = [
    "Mm3/d",
    "mscm",
    "bbl/d",
    "kWh NCV",
    "kWh PCI",
    "hundred m3/h",
    "Bm3/h",
    "kWh/month",
    "M m3/d",
]
PLACES = [
    "date,Alder ({})\n2024-01-01,1",
    "date,Alder in {}\n2024-01-01,1",
    "Flows in {}\ndate,Alder\n2024-01-01,1",
    "date,Alder\n2024-01-01,1\nAll figures in {}",
    "date,Birch,Alder\n,[{}],\n2024-01-01,1,1",
    ",Entry points (kg/s),Exit points ({}),\ndate,Gate,Birch,Alder\n2024-01-01,1,1,1",
    "date,Birch,unit,Alder,unit\n2024-01-01,1,kg/s,1,{}",
    "date,Birch,Alder\n,{0},{0}\n2024-01-01,1,1",
    "date,node,flow [{}]\n2024-01-01,Alder,1",
    "date,node,flow\n,,{}\n2024-01-01,Alder,1",
    "date,node,flow,Maßeinheit\n2024-01-01,Alder,1,{}",
    "date,node,flow,UoM\n2024-01-01,Alder,1,{}",
]


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        (tmp_path / "h.csv").write_text(text, encoding="utf-8")
        history = pf.read_history(tmp_path / "h.csv", network=NETWORK, **options)
        return history.values[0, history.columns.index("Alder")]

    return read


@pytest.mark.parametrize(("unit", "size"), IN_KWH_AN_HOUR.items())
def test_a_unit_means_the_same_in_every_place(load, unit, size):
    found = [load(place.format(unit)) for place in PLACES]
    found.append(load("date,Alder\n2024-01-01,1", unit=unit))
    assert found == pytest.approx([size] * len(found), rel=1e-5)


@pytest.mark.parametrize("unit", UNKNOWN)
@pytest.mark.parametrize("place", PLACES)
def test_an_unknown_unit_is_refused_by_name(load, unit, place):
    with pytest.raises(pf.InputError, match=f"{re.escape(unit)}.*unit="):
        load(place.format(unit))
    assert load(place.format(unit), unit="MW") == 1e3


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("Figures in thousands\ndate,Alder (m3/h)", 1e4),
        ("Flows in m3/h\nReference temperature: 15 °C\ndate,Alder", 10 * STANDARD),
        ("date,Alder GJ", 1e3 / 3.6 / 24),
        ("date,AlderKWh", 1 / 24),
        ("date,Alder_m3h", 10),
        ("Flows of January 24 MWh\ndate,Alder", 1e3 / 24),
        ("Flows in kWh (thousands)\ndate,Alder", 1e3 / 24),
        ("date,Alder_kWh_d", 1 / 24),
        ("Flows in GWh/d\ndate,Alder [MW]", 1e3),
        ("Plant of 500 MW; booked: 1200 kWh/d; GCV 11 kWh/m3\ndate,Alder", 1),
        ("Gas Net A/S\ndate,Alder", 1),
        ("date,Alder\n,M3", 10 / 24),
    ],
)
def test_units_among_other_words(load, text, size):
    assert load(f"{text}\n2024-01-01,1") == pytest.approx(size)


def test_other_quantities_beside_a_flow(load):
    assert load("date,Alder (bar),Alder (kWh/m3),Alder (MW)\n2024-01-01,50,11,1") == 1e3
    assert load(",Alder,,Birch,\ndate,MW,bar,MW,bar\n2024-01-01,1,50,2,40") == 1e3
    with pytest.raises(pf.InputError, match="'kWh or m3'"):
        load("Flows in kWh and in m3\ndate,Alder\n2024-01-01,1")


def test_a_nomination_has_its_unit_in_a_title(tmp_path):
    (tmp_path / "n.csv").write_text("Flows in 1000 m3/h\nnode,flow\nGate,1\nAlder,1\n")
    assert pf.flow(NETWORK, tmp_path / "n.csv").flow["p"] == pytest.approx(1e4)
