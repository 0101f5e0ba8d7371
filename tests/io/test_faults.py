"""Files that were once misread, with their right values."""

import pytest

import probust_fast as pf

from ..cases import FAULTS, shared


def flow(folder, network="net.m", nomination="nom.csv"):
    return pf.flow(pf.read_network(FAULTS / folder / network), FAULTS / folder / nomination)


@pytest.mark.parametrize(
    ("name", "margin"),
    [
        ("elevation", -49.6),
        ("header-names", 370.7),
        ("header-status", -242.2),
        ("pipe-maop", -93.3),
    ],
)
def test_matgas_margins(name, margin):
    assert flow(f"matgas-{name}").margin == pytest.approx(margin, abs=0.05)


def test_a_compressor_that_works_both_ways():
    assert flow("matgas-compressor-both-ways").feasible


def test_a_drag_that_chokes_is_named():
    assert "'resistor_1'" in flow("matgas-drag", nomination="n.csv").warnings[0]


def test_a_transfer_that_injects_is_a_receipt(answer):
    folder = FAULTS / "matgas-transfer"
    transfer = answer("probability", folder / "net.m", "--history", folder / "hist.csv")
    receipt = answer("probability", folder / "as-receipt.m", "--history", folder / "hist2.csv")
    assert transfer["probability"] == receipt["probability"] < 1e-6


def test_power_is_a_flow():
    assert flow("power", "net.net", "nom.scn").flow["p"] == pytest.approx(200)


def test_gauge_pressure_is_against_the_air_at_the_node():
    uphill, downhill = (flow("gauge", f"{way}.net") for way in ("uphill", "downhill"))
    assert uphill.feasible and not downhill.feasible
    assert uphill.gauge_pressure["s"] == pytest.approx(0.023)


def test_a_scenarios_gauge_pressure_too(tmp_path):
    text = (FAULTS / "power" / "nom.scn").read_text()
    bound = '<pressure bound="upper" unit="barg" value="50"/><power'
    (tmp_path / "n.scn").write_text(text.replace("<power", bound, 1))
    state = pf.flow(pf.read_network(FAULTS / "power" / "net.net"), tmp_path / "n.scn")
    assert state.gauge_pressure["s"] == pytest.approx(50) and state.pressure["s"] < 51


def test_hydrogen_its_blends_and_gas_that_is_out_of_range(tmp_path, monkeypatch):
    # CoolProp would take seconds to load the boiling curves of all its fluids.
    monkeypatch.setenv("COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY", "1")
    text = (FAULTS / "hydrogen" / "h2.net").read_text()

    def resistance(molar_mass, critical):
        (tmp_path / "a.net").write_text(
            text.replace("2.016", molar_mass).replace("33.19", critical)
        )
        return pf.read_network(tmp_path / "a.net").arcs[0].resistance * float(molar_mass) / 2.016

    assert resistance("2.016", "33.19") == pytest.approx(0.002339, rel=1e-3)
    assert 0.98 < resistance("9.03", "111.9") / (0.002339 / 1.034) < 1.0  # z of half and half
    with pytest.raises(pf.InputError, match="out of range"):
        resistance("44", "304")


def test_each_day_keeps_its_pressure_bounds(tmp_path):
    folder = FAULTS / "scenario-pressures"
    network = pf.read_network(folder / "net.net")
    assert pf.backtest(network, folder / "days").feasible == 0
    assert any("only a backtest" in w for w in pf.fit_loads(folder / "days", network).warnings)
    for number, day in enumerate(sorted((folder / "days").iterdir())):
        (tmp_path / day.name).write_text(
            day.read_text().replace("59.5", "50" if number else "59.5")
        )
    assert [one.date for one in pf.backtest(network, tmp_path).failures] == ["2024-01-01"]


def test_an_entsog_export(answer, tmp_path):
    files = FAULTS / "entsog" / "net.net", "--history", FAULTS / "entsog" / "h.csv"
    fit = answer("fit", *files, "--unit", "kWh/d", "-o", tmp_path / "case.json")
    assert (fit["days"], fit["moments"][0]["observed_mean"]) == (3, pytest.approx(13_547_600))
    stored = pf.read_loads(tmp_path / "case.json").mean[0]
    assert stored == pytest.approx(13_547_600 / 24 / (37 / 3.6) / 1000)


def test_blanks(probust, answer):
    files = FAULTS / "blanks" / "net.net", "--history", FAULTS / "blanks" / "h.csv"
    assert "--blank zero" in probust("backtest", *files, status=2).stderr
    assert answer("backtest", *files, "--blank", "zero")["days"] == 6


def test_workbooks():
    formula, hidden, merged = (
        pf.read_history(FAULTS / "workbooks" / f"{name}.xlsx")
        for name in ("formula", "hidden", "merged_long")
    )
    assert "3 formulas without a saved value" in formula.warnings[0]
    assert hidden.values[0, 0] == 10 and merged.values[:2].tolist() == [[10, 20], [11, 21]]


def test_every_public_network_reads():
    files = [*shared("data").glob("*/*.net"), *shared("data").glob("*/*.m")]
    assert len(files) >= 12 and all(pf.read_network(file).exits for file in files)
