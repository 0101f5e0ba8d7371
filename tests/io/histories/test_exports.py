"""Operators' exports: units, directions, hours, names and several files."""

import csv
import io
import json
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given

import probust_fast as pf
from probust_fast.io.histories.read import as_history

from ...random_cases import seeds
from ..samples import ENTSOG

NETWORK = pf.Network(
    [pf.Node("in", "entry", 40, 70), *(pf.Node(n, "exit", 1, 70) for n in ("out", "north"))],
    [pf.Arc("p", "in", "out", 1e-3), pf.Arc("q", "out", "north", 1e-3)],
    flow_unit="kWh/h",
    calorific_value=10,
)
RIGHT = {"out": [100, 200], "north": [30.5, 30.5]}


@pytest.fixture
def read(tmp_path):
    def run(*texts, suffix="csv", network=NETWORK, **options):
        files = [tmp_path / f"{number}.{suffix}" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_bytes(text.encode() if isinstance(text, str) else text)
        return as_history(pf.read_history(files, **options), network)

    return run


def loads(history):
    return dict(zip(history.columns, history.values.T.round(9).tolist(), strict=True))


def as_workbook(frame):
    frame.to_excel(data := io.BytesIO(), index=False)
    return data.getvalue()


def as_old_workbook(frame):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("flows"), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for line, row in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for column, cell in enumerate(row):
            is_date = isinstance(cell, str) and cell.startswith("2024")
            sheet.write(
                line, column, *((datetime.fromisoformat(cell[:16]), style) if is_date else [cell])
            )
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("snake", [False, True])
@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        ("csv", lambda frame: frame.to_csv(index=False)),
        ("csv", lambda frame: frame.to_csv(sep=";", decimal=",").upper().encode("utf-16")),
        (
            "json",
            lambda frame: json.dumps({"meta": {}, "operationalData": frame.to_dict("records")}),
        ),
        ("xlsx", as_workbook),
        ("xls", as_old_workbook),
    ],
)
def test_each_form_of_an_entsog_export(read, suffix, write, snake):
    frame = pd.read_csv(io.StringIO(ENTSOG))
    if snake:
        frame.columns = [re.sub("([A-Z])", r"_\1", name).lower() for name in frame.columns]
    history = read(write(frame), suffix=suffix)
    assert (loads(history), history.dates) == (RIGHT, ("2024-03-30", "2024-03-31"))


def test_indicators_are_never_mixed(read):
    text = ENTSOG + ENTSOG.partition("\n")[2].replace("Physical Flow", "GCV").replace("/d", "/Nm3")
    with pytest.raises(pf.InputError, match=r"'Physical Flow', 'GCV'.*where="):
        read(text)
    assert loads(read(text, where={"indicator": "physical flow"})) == RIGHT
    with pytest.raises(pf.InputError, match="no known unit of flow"):
        read(text, where={"indicator": "GCV"})


def test_two_values_for_one_day_name_what_tells_them_apart(read):
    text = ENTSOG + ENTSOG.splitlines()[1].replace("T1", "T9").replace("2400", "1")
    with pytest.raises(pf.InputError, match=r"line 2, 6.*\{'operatorKey': \['T1', 'T2'\]\}"):
        read(text)


def test_any_long_table(read):
    text = "Meter,Quality,Day,Energy (kWh)\n" + "".join(
        f"{name},ok,2024-01-0{day},{24 * day}\n" for day in (1, 2, 3) for name in ("out", "north")
    )
    with pytest.raises(pf.InputError, match="columns="):
        read(text)
    assert loads(read(text, columns="day,meter,Energy (kWh)"))["out"] == [1, 2, 3]


@pytest.mark.parametrize(
    "header",
    [
        "date,out (m3/h),north [MWh/d]",
        "date,out,north\n,m³/h,MWh/d",
        ",out,north\ndate,M1,M2\nunit,[Nm3/h],[MWh/d]",
    ],
)
def test_units_in_a_header(read, header):
    assert loads(read(f"{header}\n2024-01-01,1,2.4\n")) == {"out": [10], "north": [100]}


def test_directions_under_a_name(read):
    text = "Flows in kWh/d\n,out,,in,\ndate,entry,exit,entry,exit\n2024-01-01,0,48,72,0\n"
    assert loads(read(text)) == {"out": [2], "in": [3]}


def test_a_conversion_asks_for_what_it_lacks(read):
    for unit, flag in ("kg/s", "density="), ("m3/h", "calorific_value="):
        with pytest.raises(pf.InputError, match=flag):
            read(
                "date,out\n2024-01-01,1\n",
                unit=unit,
                network=replace(NETWORK, calorific_value=None),
            )


def autumn_hours(zones):
    """Two gas days, of which the first has 25 hours."""
    lines = ["periodFrom,pointLabel,directionKey,unit,value"]
    for hour in range(49):
        offset = 2 if hour < 21 else 1
        local = datetime(2024, 10, 26, 4) + timedelta(hours=hour + offset)
        lines.append(f"{local.isoformat()}{f'+0{offset}:00' * zones},out,exit,kWh,{hour}")
    return "\n".join(lines)


@pytest.mark.parametrize("zones", [True, False])
def test_hours_are_told_from_days(read, zones):
    hours = read(autumn_hours(zones))
    assert sorted(loads(hours)["out"]) == [*range(49)]
    assert "hourly values on 2 days that start at 06:00" in hours.warnings[0]
    assert pf.backtest(NETWORK, hours, to="2024-10-26").days == 25
    assert loads(read(autumn_hours(zones), daily="mean"))["out"] == [12, 36.5]
    assert loads(read(autumn_hours(zones), daily="max"))["out"] == [24, 48]


def test_several_files(read):
    first, second = (
        "date,out\n2024-01-01,1\n2024-01-02,2\n",
        "Tag;out\n02.01.2024;2\n03.01.2024;3\n",
    )
    assert loads(read(first, second)) == {"out": [1, 2, 3]}
    with pytest.raises(pf.InputError, match="different values for 'out' on 2024-01-02"):
        read(first, second.replace(";2", ";5"))
    with pytest.raises(pf.InputError, match="some have hours and some days"):
        read(first, autumn_hours(True))


METERS = "date,M1,M2,M3\n2024-01-01,10,20,5\n2024-01-02,10,,5\n"


def test_names_map_many_to_one_and_one_to_many(read, tmp_path):
    (names := tmp_path / "n.csv").write_text(
        "Name;Node;Share\nm1;out;0,25\nM1;north;75 %\nM2;out;\nM3;north;\n"
    )
    found = read(METERS, names=names)
    assert np.array_equal(found.values, [[22.5, 12.5], [np.nan, 12.5]], equal_nan=True)
    assert pf.flow(NETWORK, {"M1": 4, "in": 4}, names=names).flow["q"] == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("M1,nort,", "Did you mean 'north'"),
        ("M1,out,\nM1,north,", "add up to 2"),
        ("M1,out,7", "line 2"),
    ],
)
def test_faulty_names(read, tmp_path, rows, message):
    (tmp_path / "n.csv").write_text(f"name,node,share\n{rows}\n")
    with pytest.raises(pf.InputError, match=message):
        read(METERS, names=tmp_path / "n.csv")


def test_names_that_do_not_match_get_a_table_to_start_from(probust, tmp_path):
    pf.write_case(tmp_path / "n.json", NETWORK)
    (tmp_path / "h.csv").write_text('date,"North, DSO",Outlet\n2024-01-01,1,2\n')
    shown = probust(
        "backtest", tmp_path / "n.json", "--history", tmp_path / "h.csv", status=2
    ).stderr
    assert shown.endswith('\nname,node\n"North, DSO",north\nOutlet,out\n')


@given(seeds)
def test_any_order_and_mix_of_units_gives_the_same_loads(seed):
    rng = np.random.default_rng(seed)
    right, sizes = rng.uniform(0, 99, (5, 2)), {"kWh/h": 1, "kWh/d": 24, "MW": 1e-3, "m3/d": 2.4}
    rows = [
        (
            f"2024-02-0{day + 1} 06:00",
            name,
            direction,
            unit,
            sizes[unit] * right[day, i] * (direction == "exit"),
        )
        for day in range(5)
        for i, name in enumerate(NETWORK.exits)
        for direction, unit in zip(("exit", "entry"), rng.choice([*sizes], 2), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["periodFrom", "pointKey", "directionKey", "unit", "value"])
    found = loads(
        as_history(frame.sample(frac=1, random_state=rng).iloc[:, rng.permutation(5)], NETWORK)
    )
    assert np.transpose([found[name] for name in NETWORK.exits]) == pytest.approx(right)


def test_the_greek_days_as_an_export(answer, greek_files, tmp_path):
    network, history = pf.read_network(greek_files[0]), pf.read_history(greek_files[2])
    in_kwh = 24e3 * network.calorific_value
    with (tmp_path / "h.csv").open("w", newline="") as file:
        out = csv.writer(file)
        out.writerow(["periodFrom", "pointKey", "directionKey", "indicator", "unit", "value"])
        for day, row in zip(history.dates, history.values, strict=True):
            for number, (name, flow) in enumerate(zip(history.columns, row, strict=True)):
                start = f"{day} 07:00", f"ITP-{number}", network.node(name).kind
                out.writerows(
                    [
                        (*start, "Physical Flow", "kWh/d", in_kwh * flow),
                        (*start, "Firm Booked", "kWh/d", 1e9),
                    ]
                )
    (tmp_path / "n.csv").write_text(
        "name,node\n" + "".join(f"ITP-{i},{n}\n" for i, n in enumerate(history.columns))
    )
    flags = "--names", tmp_path / "n.csv", "--where", "indicator=Physical Flow", "--unit", "kWh/d"
    past = answer(
        "backtest",
        greek_files[0],
        "--history",
        tmp_path / "h.csv",
        *flags,
        "--extend-exits",
        10 * in_kwh,
    )
    assert (past["days"], past["feasible"]) == (1234, 1068)


def test_the_table_to_start_from_has_labels_and_not_keys(read):
    with pytest.raises(pf.InputError) as caught:
        read(ENTSOG.replace(",out,", ",out (DSO),").replace(",north,", ",North Town,"))
    assert caught.value.__notes__ == ["name,node", "out (DSO),out", "North Town,north"]


def test_the_table_to_start_from_sees_past_a_prefix_and_a_country(tmp_path):
    names = ["node_ld1", "node_ld12"]
    nodes = [pf.Node("node_1", "entry", 40, 70), *(pf.Node(n, "exit", 40, 70) for n in names)]
    network = pf.Network(nodes, [pf.Arc(name, "node_1", name, 1) for name in names])
    (history := tmp_path / "h.csv").write_text("date,LD12 (GR),LD1 (GR)\n2024-01-01,1,2\n")
    with pytest.raises(pf.InputError) as error:
        pf.backtest(network, history)
    assert error.value.__notes__ == ["name,node", "LD12 (GR),node_ld12", "LD1 (GR),node_ld1"]
    (blank := tmp_path / "names.csv").write_text("name,node\nLD1 (GR),\n")
    with pytest.raises(pf.InputError, match="No row has a node"):
        pf.read_history(history, names=blank)
