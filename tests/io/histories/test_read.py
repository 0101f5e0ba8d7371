"""The Greek history, saved in each form that people have, gives one answer."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import probust_fast as pf
from probust_fast.io import archive
from probust_fast.sampling.factor import check_rank

from ...cases import shared
from ...random_cases import one_pipe
from ..samples import NET


@pytest.fixture(scope="module")
def greece(tmp_path_factory):
    """Every fifth day."""
    folder, table = shared("data", "GasLib-134"), tmp_path_factory.mktemp("greece") / "history.csv"
    network = pf.read_network(folder / "GasLib-134-v2.net")
    table.write_text("\n".join((folder / "history.csv").read_text().splitlines()[::5]))
    # The parser of an older pandas misses the last bit of some numbers; `float` does not.
    frame = pd.read_csv(table, dtype=str)
    frame = frame.assign(**{name: frame[name].map(float) for name in frame if name != "date"})
    frame["date"] = pd.to_datetime(frame["date"])
    return network, frame, answers(network, table)


def answers(network, history):
    history = history if isinstance(history, np.ndarray) else pf.read_history(history)
    extension = dict.fromkeys(network.exits, 10)
    problem = pf.GasProblem(network, pf.fit_loads(history, network), rays=1024)
    past = pf.backtest(network, history, extension)
    return (
        problem.probability(extension).probability,
        past.feasible,
        [f.date for f in past.failures],
    )


def long(frame):
    return frame.melt("date", var_name="node", value_name="flow").sample(frac=1, random_state=0)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0)


def titled(frame, file):
    shouted = frame.rename(columns=lambda name: f" {name.upper()} ")
    text = shouted.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    file.write_text("Flüsse\r\n\r\n" + text.replace("\n", "\r\n;;\r\n"), "cp1252")


def with_notes(frame, file):
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"Notes": ["Exported for a test"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="Flows", index=False, startrow=2, startcol=1)


FORMS = {
    "a.tsv": lambda f, file: shuffled(f).to_csv(file, sep="\t", index=False, encoding="utf-16"),
    "a.TXT": lambda f, file: f.to_csv(
        file, index=False, encoding="utf-8-sig", date_format="%m/%d/%Y"
    ),
    "grouped.csv": lambda f, file: f.to_csv(file, index=False, float_format="{:,.15f}".format),
    "titled.csv": titled,
    "long.csv": lambda f, file: long(f).to_csv(file, index=False),
    "unnamed.csv": lambda f, file: long(f).to_csv(
        file, sep=";", decimal=",", index=False, header=["Gastag", "Stelle", "Wert"]
    ),
    "a.xlsx": with_notes,
}


@pytest.mark.parametrize("name", FORMS)
def test_files(greece, tmp_path, name):
    network, frame, (probability, *days) = greece
    FORMS[name](frame, tmp_path / name)
    found, *found_days = answers(network, tmp_path / name)
    assert (found, found_days) == (pytest.approx(probability, abs=1e-6), days)


def test_scenarios_in_a_zip_and_in_a_folder(greece, tmp_path):
    network = greece[0]
    probability, *days = answers(network, shared("data", "GasLib-134", "history.csv"))
    packed = shared("data", "GasLib-134", "nominations.zip")
    with zipfile.ZipFile(packed) as scenarios:
        scenarios.extractall(tmp_path)
    for source in (packed, tmp_path):
        found, *found_days = answers(network, source)
        assert (found, found_days) == (pytest.approx(probability, abs=1e-6), days)


def test_data_frames_and_arrays(greece):
    network, frame, expected = greece
    for form in (
        frame,
        frame.set_index("date"),
        long(frame),
        long(frame).set_index(["date", "node"]),
    ):
        assert answers(network, form) == expected
    loads = frame[list(network.exits)]
    assert answers(network, loads)[:2] == answers(network, loads.to_numpy())[:2] == expected[:2]


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_loads_a_thousand_times_off_suggest_another_unit(greece, factor):
    network, frame, _ = greece
    assert pf.fit_loads(frame, network).warnings == ()
    warnings = pf.backtest(network, frame.set_index("date") * factor).warnings
    assert any("another unit than 1000 m³/h" in warning for warning in warnings)


def test_every_oddity_is_reported():
    network = one_pipe(capacity=30)[0]
    nodes = [*network.nodes, pf.Node("idle", "exit", 1, 70)]
    network = pf.Network(nodes, [*network.arcs, pf.Arc("q", "a", "idle", 1)])
    records = [("01", "b", 5), ("01", "b", 6), ("02", "B ", 31), ("03", "b", -2), ("04", "idel", 1)]
    frame = pd.DataFrame(
        [(f"2024-01-{d}", n, v) for d, n, v in records], columns=["date", "node", "flow"]
    )
    text = " ".join(pf.fit_loads(frame, network).warnings)
    expected = ["repeats 1 date", "1 unknown column", "Did you mean 'idle'", "no loads for 1 exit"]
    expected += ["lacks 1 of 5", "1 negative load", "1 load above", "only 4 days"]
    assert [part for part in expected if part not in text] == []


def test_a_workbook_mixes_numbers_with_text_and_needs_one_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in [("date", "b"), ("2024-01-01", 1.234), ("2024-01-02", "2,5"), ("2024-01-03",)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_array_equal(
        pf.read_history(tmp_path / "a.xlsx").values.T, [[1.234, 2.5, np.nan]]
    )
    book.copy_worksheet(book.active)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(pf.InputError, match="could each be meant"):
        pf.read_history(tmp_path / "a.xlsx")


def test_a_nomination_from_a_workbook_a_frame_or_an_array(tmp_path):
    frame = pd.DataFrame({"node": ["a", "b"], "flow": [30.125, 30.125]})
    frame.to_excel(tmp_path / "n.xlsx", index=False)
    for form in (tmp_path / "n.xlsx", frame, frame.set_index("node"), frame.flow.to_numpy()):
        assert pf.flow(one_pipe()[0], form).flow == {"p": 30.125}


def test_limits_are_refused_at_once(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as scenarios:
        scenarios.writestr("a.scn", " " * 2**21)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**20)
    (tmp_path / "a.zip").write_bytes(packed.getvalue())
    (tmp_path / "a.net").write_text(NET.replace("</pipe>", "<a>" * 99 + "</a>" * 99 + "</pipe>"))
    (tmp_path / "a.json").write_text("[" * 10**5)
    attempts = {
        "larger than": lambda: pf.read_history(tmp_path / "huge.csv"),
        "unpacks to more": lambda: pf.read_history(tmp_path / "a.zip"),
        "nested more": lambda: pf.read_network(tmp_path / "a.net"),
        "nested too": lambda: pf.read_network(tmp_path / "a.json"),
        "200,000 nodes": lambda: pf.Network([pf.Node("a", "entry", 1, 2)] * 200_001, []),
        "limit is 10,000": lambda: check_rank(10_001),
    }
    for message, attempt in attempts.items():
        with pytest.raises(pf.InputError, match=message):
            attempt()
