import csv
import json
from datetime import datetime

import openpyxl
import pytest

import probust_fast as pf

from ..page.test_report import county_with

COUNTY = "example:county", "--history", "example:county-history", "--unit", "kWh/h"


def sheets(file):
    return {sheet.title: [*sheet.values] for sheet in openpyxl.load_workbook(file)}


@pytest.mark.parametrize(
    ("command", "sheet", "column", "values"),
    [
        ("capacity --level 0.9", "New capacity", "New (kWh/h)", lambda r: r["extension"]),
        ("headroom --level 0.9", "Headroom by node", "Headroom (kWh/h)", lambda r: r["headroom"]),
        (
            "probability --extend-exits 3e4 --gradient",
            "Gradient",
            "dP/dx (per kWh/h)",
            lambda r: r["gradient"],
        ),
        (
            "reinforce --extend-exits 3e4",
            "Pipes",
            "Gain",
            lambda r: {p["id"]: p["gain"] for p in r["pipes"]},
        ),
        (
            "validate --level 0.9 --split equal",
            "Folds",
            "Served",
            lambda r: {f["name"]: f["share"] for f in r["folds"]},
        ),
    ],
)
def test_a_workbook_has_the_values_of_the_json(answer, tmp_path, command, sheet, column, values):
    result = answer(*command.split(), *COUNTY, "--rays", 1024, "-o", tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    header, *rows = book[sheet]
    assert {row[0]: row[header.index(column)] for row in rows} == pytest.approx(
        values(result), rel=1e-14
    )
    figures = {k: v for k, v in result.items() if isinstance(v, float)}
    assert {key: dict(book["Result"])[key] for key in figures} == pytest.approx(figures, rel=1e-14)
    assert dict(book["Settings"])["unit"] == "kWh/h"


def test_each_format(answer, tmp_path):
    flags = "backtest", *COUNTY, "--extend-exits", 3e4
    result = answer(*flags)
    for suffix in "xlsx", "csv", "json", "html":
        answer(*flags, "-o", tmp_path / f"r.{suffix}")
    first = result["failures"][0]["date"]
    assert sheets(tmp_path / "r.xlsx")["Failed days"][1][0] == datetime.fromisoformat(first)
    assert (tmp_path / "r.csv").read_text().splitlines()[1].startswith(first)
    assert json.loads((tmp_path / "r.json").read_text()) == result
    assert first in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("name", ["=1+1", "@SUM(1)", "<b>\x07"])
def test_names_stay_text(answer, tmp_path, name):
    problem = county_with(name)
    pf.write_case(tmp_path / "c.json", problem.network, problem.loads)
    for suffix in "xlsx", "csv", "html":
        answer(
            "headroom",
            tmp_path / "c.json",
            "--level",
            0.9,
            "--rays",
            1024,
            "--node",
            name,
            "-o",
            tmp_path / f"r.{suffix}",
        )
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["Headroom by node"]["A2"]
    assert (cell.value, cell.data_type) == (name.replace("\x07", r"\x07"), "s")
    assert [*csv.reader((tmp_path / "r.csv").read_text().splitlines())][1][0][0] in "'<"
    assert "<b>" not in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("file", ["r.docx", "nowhere/r.csv"])
def test_a_faulty_path_is_refused_before_the_work(probust, tmp_path, file):
    assert file in probust("probability", "missing.json", "-o", tmp_path / file, status=2).stderr
