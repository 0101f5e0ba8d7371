"""Further tables of each kind that can be misread: times, periods, revisions, sheets and strays."""

import io
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import probust_fast as pf

from .layouts import NETWORK


@pytest.fixture
def write(tmp_path):
    def written(content, suffix="csv"):
        file = tmp_path / f"{len([*tmp_path.iterdir()])}.{suffix}"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    return written


@pytest.fixture
def read(write):
    def run(*contents, **options):
        files = [write(c, "csv" if isinstance(c, str) else "xlsx") for c in contents]
        return pf.read_history(files, network=NETWORK, **options)

    return run


def alder(history):
    return history.values[:, history.columns.index("Alder")].round(9).tolist()


def codes(history):
    return [warning.code for warning in history.warnings]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def hours(first, count, value=lambda hour: 1, skip=()):
    times = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(count))
    rows = (f"{t:%Y-%m-%d %H:%M},{value(n)}\n" for n, t in enumerate(times) if n not in skip)
    return "time,Alder (kWh)\n" + "".join(rows)


@pytest.mark.parametrize(
    "rows",
    [
        "from,to,Alder (kWh)\n2024-01-01,2024-02-01,744\n2024-02-01,2024-03-01,1392",
        "from,to,Alder (kWh)\n2024-01-01,2024-01-31,744\n2024-02-01,2024-02-29,1392",
        "von;bis;Alder (kWh)\n01.01.2024 00:00;31.01.2024 23:59;744\n01.02.2024;01.03.2024;1392",
        "date,Alder (kWh)\n2024-01-01,744\n2024-02-01,1392",
        "date,to,node,flow (kWh/d)\n2024-01-01,2024-02-01,Alder,24\n2024-02-01,2024-03-01,Alder,48",
    ],
)
def test_months(read, rows):
    history = read(rows)
    assert alder(history) == [1] * 31 + [2] * 29
    assert ("spread-amounts" in codes(history)) == ("kWh)" in rows)


def test_weekly_amounts_need_their_period(read):
    text = "date,Alder (kWh)\n2024-01-03,168\n2024-01-10,336\n2024-01-17,168\n"
    with pytest.raises(pf.InputError, match=r"column 'to'.*unit='kWh/d'"):
        read(text)
    assert alder(read(text, unit="kWh/d")) == [7, 14, 7]


@pytest.mark.parametrize("end", ["2099-12-31", "2023-12-01", "open"])
def test_an_end_that_cannot_be_is_named(read, end):
    with pytest.raises(pf.InputError, match=f"(?s)(?=.*line 3).*{end}"):
        read(f"date,to,node,flow\n2024-01-01,2024-01-02,Alder,1\n2024-01-02,{end},Alder,1\n")


@pytest.mark.parametrize("skip", [[0], [5], [23], [2, 4, 6, 8], range(1, 24)])
@pytest.mark.parametrize("daily", ["mean", "max", None])
def test_a_day_that_lacks_hours_is_named(read, skip, daily):
    history = read(hours("2024-01-01 06:00", 72, skip=[24 + n for n in skip]), daily=daily)
    assert "1 day with hours missing" in history.warnings[1] and "2024-01-02" in history.warnings[1]
    assert np.array_equal(
        alder(history), [1, np.nan, 1] if daily else [1] * (72 - len(skip)), equal_nan=True
    )


def test_only_the_hour_that_clocks_skip_may_be_missing(read):
    spring = read(hours("2024-03-30 06:00", 48, skip=[20]), daily="mean")
    assert alder(spring) == [1, 1] and "'2024-03-30'" in spring.warnings[1]
    assert np.isnan(alder(read(hours("2024-03-23 06:00", 48, skip=[20]), daily="mean"))[0])
    with pytest.raises(pf.InputError, match="line 22 does not exist in Europe/Berlin"):
        read(hours("2024-03-30 06:00", 48), timezone="europe/berlin")
    with pytest.raises(pf.InputError, match="such as 'Europe/Athens'"):
        read(hours("2024-03-30 06:00", 48), timezone="Athen")


def test_utc_across_a_change_of_the_clocks_asks_for_the_zone(read):
    text = hours("2024-03-29 05:00", 95, lambda hour: 1 + (hour >= 47)).replace(
        "time", "time (UTC)"
    )
    assert "timezone='Europe/Berlin'" in " ".join(read(text, daily="max").warnings)
    assert alder(read(text, daily="max", timezone="Europe/Berlin")) == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "spell",
    [
        lambda n: n + 1,
        lambda n: f"{(n + 6) % 24}:00",
        lambda n: f"{(n + 6) % 24:02}:00-{(n + 7) % 24:02}:00",
        lambda n: f"{n + 1:02}:00",
        lambda n: time((n + 6) % 24).strftime("%I:%M %p"),
    ],
)
@pytest.mark.parametrize("header", ["gas day,hour,Alder (kWh)", "gas day,hour,flow (kWh),node"])
def test_hours_beside_their_gas_day(read, spell, header):
    node = ",Alder" * ("node" in header)
    rows = (f"2024-01-1{day},{spell(n)},{day}{node}" for day in (3, 4, 5) for n in range(24))
    history = read("\n".join([header, *rows]), daily="mean")
    assert (alder(history), history.dates[0]) == ([3, 4, 5], "2024-01-13")


@pytest.mark.parametrize(("day", "length"), [(date(2024, 3, 30), 23), (date(2024, 10, 27), 25)])
def test_numbered_hours_when_the_clocks_change(read, day, length):
    days = {day - timedelta(1): 24, day: length, day + timedelta(1): 24}
    rows = (f"{own},{n + 1},{own.day}" for own, count in days.items() for n in range(count))
    history = read("\n".join(["date,hour,Alder (kWh)", *rows]), daily="mean")
    assert alder(history) == [own.day for own in days]


def test_a_daily_meter_beside_an_hourly_one(read):
    files = hours("2024-01-01 06:00", 48), "date,Birch (kWh)\n2024-01-01,48\n2024-01-02,72\n"
    with pytest.raises(pf.InputError, match="daily='mean'"):
        read(*files)
    assert read(*files, daily="mean").values.tolist() == [[1, 2], [1, 3]]
    assert "no-peaks" in codes(read(*files, daily="max"))


def test_without_days_each_row_stands_for_the_same_time(read):
    quarters = "".join(f"2024-01-02 0{n // 4}:{15 * (n % 4):02},1\n" for n in range(8))
    assert alder(read(hours("2024-01-01 00:00", 24) + quarters)) == [1] * 96 + [4] * 8


def test_running_totals_get_a_warning(read):
    assert "running-totals" in codes(read(hours("2024-01-01 06:00", 48, lambda n: 1 + n % 24)))
    assert "running-totals" not in codes(read(hours("2024-01-01 06:00", 48, lambda n: n % 23)))


@pytest.mark.parametrize(
    "text",
    [
        "date,Alder\n45322,1\n45323,2\n",
        "Gas Day Start;Alder\n45322,25;1\n45323,25;2\n",
        "date,node,flow\n45322,Alder,1\n45323,Alder,2\n",
        "date,Alder\n31.01.2024,1\ndate,Alder\n45323,2\n",
        "year,month,day,Alder\n2024,1,31,1\n2024,2,1,2\n",
        "date,Alder\n1706659200000,1\n1706745600000,2\n",
    ],
)
def test_numbers_that_are_dates(read, text):
    assert [*pf.backtest(NETWORK, read(text)).by_month] == [1, 2]


def test_numbered_days_are_no_dates():
    frame = pd.DataFrame({"Alder": np.ones(60_000)})
    assert pf.read_history(frame).dates[-1] == "59999"


def test_day_first_and_month_first_name_two_rows(read):
    history = read("date,Alder\n01/01/2024,1\n13/01/2024,1\n01/14/2024,1\n")
    with pytest.raises(pf.InputError, match=r"'13/01/2024' in line 3 .*'01/14/2024' in line 4"):
        pf.backtest(NETWORK, history, months=[1])


@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [
        ("Last updated", "30.01.2024", "02.02.2024"),
        ("version", 9, 10),
        ("version", "v1.9", "v1.10"),
        ("Generated Time", "01/02/2024 11:05", "05/02/2024 11:05"),
        ("flowStatus", "Provisional", "Confirmed"),
    ],
)
@pytest.mark.parametrize("header", ["date,{},Alder", "date,{},flow,node"])
def test_the_latest_revision_counts_in_any_order_and_file(read, heading, old, new, header):
    node, header = ",Alder" * ("node" in header), header.format(heading) + "\n"
    rows = [
        f"2024-01-0{d},{rev},{v}{node}\n" for d, rev, v in [(1, new, 5), (1, old, 9), (2, old, 6)]
    ]
    for texts in ["".join(rows)], ["".join(rows[::-1])], [rows[0], "".join(rows[1:])]:
        history = read(*(header + text for text in texts))
        assert (alder(history), codes(history)) == ([5, 6], ["revised-readings"])


OPERATORS = "periodFrom,operatorKey,pointKey,value\n" + "".join(
    f"2024-01-0{day},{operator},{point},{value}\n"
    for day in (1, 2)
    for operator, point, value in [("A", "Alder", 5), ("B", "Alder", 5), ("C", "Birch", 7)]
)


def test_two_operators_at_a_point_even_if_they_agree(read):
    with pytest.raises(pf.InputError, match=r"\['A', 'C'\].*'A/Alder'"):
        read(OPERATORS)
    assert read(OPERATORS, where={"operatorKey": ["A", "C"]}).values.tolist() == [[5, 7]] * 2
    assert alder(read(OPERATORS, names={"A/Alder": "Alder", "B/Alder": "Alder"})) == [10, 10]
    assert alder(read(OPERATORS, names={"B/Alder": "Alder"})) == [5, 5]


def test_no_filter_is_offered_that_would_lose_a_node(read):
    with pytest.raises(pf.InputError, match="several operators") as caught:
        read(OPERATORS.replace("C,", "B,") + "2024-01-01,A,Gate,1\n")
    assert "where=" not in str(caught.value)


def test_a_point_by_its_key_in_one_file_and_its_label_in_another_is_one_meter(read):
    keyed = "periodFrom,pointKey,pointLabel,value\n2024-01-01,P1,Alder,1\n2024-01-02,P1,Alder,2\n"
    assert alder(read(keyed, "date,Alder (kWh/d)\n2024-01-02,48\n2024-01-03,72\n")) == [1, 2, 3]


def test_one_meter_in_two_units_is_not_added(read):
    with pytest.raises(pf.InputError, match="2 columns or units for 'Alder'"):
        read("date,Alder (kWh/h),Alder (m3/h)\n2024-01-01,10,1\n")
    assert alder(read("date,Alder (kWh/h),Alder (m3/h)\n2024-01-01,10,\n2024-01-02,0,2")) == [
        10,
        20,
    ]


def test_meters_of_one_node_that_follow_each_other(read):
    text, names = "date,old,new\n2024-01-01,1,\n2024-01-02,,2\n", {"old": "Alder", "new": "Alder"}
    with pytest.raises(pf.InputError, match=r"'old', 'new'.*blank='zero'"):
        read(text, names=names)
    assert alder(read(text, names=names, blank="zero")) == [1, 2]


@pytest.mark.parametrize(
    "stray",
    [
        "2024-01-01,9999-12-31,X,exit,Physical Flow,kWh/h,1",
        "2024-01-01 06:00,2024-01-01 07:00,X,exit,Physical Flow,kWh,1",
        "2024-01-01,2024-01-02,X,exit,GCV,kWh/m3,11",
        "2024-01-01,2024-01-02,X,both,Physical Flow,bbl/d,1",
        "2024-01-01,2024-01-02,X,exit,Physical Flow,kg/d,broken",
        "2024-02-30,never,X,exit,Physical Flow,kWh/h,1",
        "2024-01-01,2024-01-02,,exit,Physical Flow,kWh/h,1",
        "2024-01-01,2024-01-02,Alder,entry,Firm Booked,kWh/h,0",
    ],
)
def test_what_names_no_node_cannot_stop_a_run(write, stray):
    rows = (f"2024-01-0{d},2024-01-0{d + 1},Alder,exit,Physical Flow,kWh/h,{d}" for d in (1, 2, 3))
    header = "periodFrom,periodTo,pointKey,directionKey,indicator,unit,value"
    file = write("\n".join([header, stray, *rows]))
    for history in (file, pf.read_history(file, daily="mean")):
        assert pf.fit_loads(history, NETWORK).mean == pytest.approx([2], abs=0.01)


def test_a_table_of_all_meters_is_refused_only_when_it_is_asked_for(write):
    history = pf.read_history(write(OPERATORS.replace("Alder", "X")))
    assert pf.backtest(NETWORK, history).days == 2
    with pytest.raises(pf.InputError, match=r"several operators.*network="):
        _ = history.values


def test_values_that_a_program_puts_in_a_history_count(write):
    history = pf.read_history(write("date,Alder (kWh)\n2024-01-01,2400\n2024-01-02,2448\n"))
    history.values = 2 * history.values
    assert pf.fit_loads(history, NETWORK).mean == pytest.approx([202])


def test_sheets_of_months_days_and_other_things(read):
    def days(month, name="Alder"):
        return [("date", name), *((date(2024, month, day), month) for day in (1, 2))]

    assert alder(read(workbook(**{"Jan 2024": days(1), "2024-02": days(2)}))) == [1, 1, 2, 2]
    assert alder(read(workbook(Weather=days(1, "°C"), Flows=days(1)))) == [1, 1]
    both = workbook(Flows=days(1), Forecast=days(2))
    with pytest.raises(pf.InputError, match="sheet='Flows'"):
        read(both)
    assert alder(read(both, sheet="forecast")) == [2, 2]
    assert alder(read(both, sheet=["Flows", "Forecast"])) == [1, 1, 2, 2]
    with pytest.raises(pf.InputError, match="Did you mean 'Flows'"):
        read(both, sheet="Flow")
    with pytest.raises(pf.InputError, match="is for a workbook"):
        read("date,Alder\n2024-01-01,1\n", sheet="Flows")
    with pytest.raises(pf.InputError, match="Sheet '2025': Line 4"):
        read(workbook(**{"2024": days(1), "2025": [*days(2), (None, 5)]}))


@pytest.mark.parametrize(
    "rows",
    [
        lambda day: [("node", "flow (kWh)"), ("Alder", 24 * day), ("Birch", 1)],
        lambda day: [("Alder (kWh)", "Birch (kWh)"), (24 * day, 1)],
        lambda day: [("Time", "Alder (kWh)"), *((time((n + 6) % 24), day) for n in range(24))],
        lambda day: [("Hour", "Alder (kWh)"), *((n + 1, day) for n in range(24))],
    ],
)
def test_a_sheet_for_each_day_with_no_date_in_it(read, rows):
    history = read(workbook(**{f"0{day}-02-2024": rows(day) for day in (1, 2, 3)}), daily="mean")
    assert (alder(history), history.dates[-1]) == ([1, 2, 3], "2024-02-03")


def test_negative_exits(read):
    text = "date,Gate,Alder\n2024-01-01,5,-5\n2024-01-02,7,-7\n"
    assert read(text, exits_negative=True).values.tolist() == [[5, 5], [7, 7]]
    with pytest.raises(pf.InputError, match="Leave out exits_negative=True"):
        pf.backtest(NETWORK, read(text.replace(",-", ","), exits_negative=True))


def test_every_result_of_a_history_says_what_was_read(write):
    rng, days = np.random.default_rng(0), np.arange("2020-01", "2021-01", dtype="M8[D]")
    rows = (f"{day},{rng.normal(2.4e5, 2e4)},1" for day in days[days != days[40]])
    file = write("\n".join(["date,Alder (kWh),X", *rows]))
    problem = pf.GasProblem(NETWORK, pf.fit_loads(file, NETWORK), rays=64)
    limit = {"max_extension": 1e4}
    results = [
        problem.probability(),
        problem.maximize(0.9, **limit),
        problem.capacity_curve([0.9], **limit),
        pf.headroom(problem, 0.9, **limit),
        pf.request(problem, 0.9, {"Alder": 1}),
        pf.reinforce(problem),
        pf.backtest(NETWORK, file),
        pf.validate(NETWORK, file, 0.9, rays=64, **limit),
    ]
    span = {"first": "2020-01-01", "last": "2020-12-31", "rows": 365, "step": "day"}
    left_out = {"names": 1, "missing_days": 1}
    right = {"unit": "kWh/d", "unit_from": "file", **span, "left_out": left_out}
    assert [result.to_dict()["reading"] for result in results] == [right] * len(results)
    assert pf.backtest(NETWORK, file, months=[3]).reading["first"] == "2020-03-01"
    assert (
        "reading"
        not in pf.GasProblem(NETWORK, pf.Loads(["Alder"], [1], [[1]])).probability().to_dict()
    )


@pytest.mark.parametrize("seconds", [30, 600])
def test_a_loggers_steps_and_its_jitter(read, seconds):
    rng, start = np.random.default_rng(0), np.datetime64("2024-01-01T06:00:00")
    times = start + seconds * np.arange(86400 // seconds)
    times += rng.integers(-3, 4, len(times)) * (seconds > 60)
    text = "time,Alder (kWh)\n" + "".join(f"{moment},1\n" for moment in times)
    assert alder(read(text, daily="max")) == [3600 / seconds]


def test_a_days_value_is_no_revision_of_its_hours(read):
    rows = ["periodType,periodFrom,periodTo,pointKey,value,updated"]
    rows += ["day,2024-01-01 00:00,2024-01-02 00:00,Alder,11.5,2"]
    rows += [f"hour,2024-01-01 {n:02}:00,2024-01-01 {n + 1:02}:00,Alder,{n},1" for n in range(24)]
    with pytest.raises(pf.InputError, match=r"where=\{'periodType': 'hour'\}"):
        read("\n".join(rows), daily="max")
    assert alder(read("\n".join(rows), daily="max", where={"periodType": "hour"})) == [23]


@pytest.mark.parametrize(
    ("files", "whole"),
    [
        ([hours("2024-01-01 06:00", 72, skip=range(25, 48, 2))], [1, 0, 1]),
        ([hours("2024-01-01 06:00", 48), hours("2024-01-03 06:00", 1)], [1, 1, 0]),
        (
            [hours("2024-01-01 06:00", 120, skip=[n for n in range(24, 96) if n % 24])],
            [1, 0, 0, 0, 1],
        ),
    ],
)
def test_regular_holes_are_no_longer_step(read, files, whole):
    assert np.nan_to_num(alder(read(*files, daily="mean"))).tolist() == whole


def test_a_meter_with_a_longer_step_than_its_table(read):
    quarters = np.datetime64("2024-01-01T06:00") + 15 * np.arange(96)
    rows = (f"{moment},{'' if n % 4 else 8},1\n" for n, moment in enumerate(quarters))
    history = read("time,Alder (kWh),Birch (kWh)\n" + "".join(rows), daily="mean")
    assert history.values.tolist() == [[8, 4]] and "steps-differ" in codes(history)
    days = np.arange("2024-01", "2024-03", dtype="M8[D]")
    months = {"2024-01-31": 744, "2024-02-29": 1392}
    rows = (f"{day},{months.get(str(day), '')},24\n" for day in days)
    assert alder(read("date,Alder (kWh),Birch (kWh)\n" + "".join(rows))) == [1] * 31 + [2] * 29


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,Alder (kWh)\n01/01/2024,1\n01/02/2024,1\n01/03/2024,1", "cannot be told apart"),
        ("date,Alder (kWh)\n2024-01-01,1\n2024-04-01,1\n2024-07-01,1", "neither days"),
        (
            "date,Alder\n,kWh\n2024-01-01,1\ndate,Alder\n,MWh\n2024-01-02,1",
            "Line 5 changes the unit",
        ),
        ("date,hour,Alder\n2024-01-01,1,1\n2024-01-01,late,1", "Line 3 has 'late'"),
        ("date,Alder\n2024-01-01,kWh", "has flows"),
    ],
)
def test_what_cannot_be_told_is_refused(read, text, cause):
    with pytest.raises(pf.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start Date,Start Time,End Date,End Time", "{0:%F},{0:%H:%M},{1:%F},{1:%H:%M}"),
        ("interval_start,interval_end", "{0},{1}"),
        ("Gas day,Timestamp", "{2:%F},{0}"),
        ("Date,Hour Ending", "{2:%F},{3}"),
    ],
)
def test_further_columns_of_times(read, header, row):
    times = [datetime(2024, 1, 1, 6) + timedelta(hours=n) for n in range(49)]
    cells = ((*times[n : n + 2], times[n // 24 * 24], n % 24 + 1) for n in range(48))
    rows = (f"{row.format(*own)},{own[2].day}" for own in cells)
    assert alder(read("\n".join([f"{header},Alder (kWh)", *rows]), daily="mean")) == [1, 2]


@pytest.mark.parametrize(
    "rows",
    [
        lambda day: [("date", "Alder"), (date(2024, 2, 1), day)],
        lambda day: [("Hour", "Alder"), *((f"{n}:00", day) for n in range(24)), ("Total", 99)],
        lambda day: [
            ("time", "Alder"),
            *((datetime(2024, 2, 1, 6) + timedelta(hours=n), day) for n in range(24)),
        ],
    ],
)
def test_a_sheet_for_each_day_that_keeps_its_template(read, rows):
    history = read(workbook(**{f"2024-02-0{day}": rows(day) for day in (1, 2, 3)}), daily="mean")
    assert (alder(history), history.dates[-1]) == ([1, 2, 3], "2024-02-03")


def test_one_operator_takes_over_from_another(read):
    text = "periodFrom,operatorKey,pointKey,value\n2024-01-01,A,Alder,1\n2024-01-02,B,Alder,2\n"
    assert (alder(read(text)), codes(read(text))) == ([1, 2], ["operators-take-turns"])
    for other in text.replace("Alder,2", "Alder,0"), text + "2024-01-02,A,Alder,\n":
        with pytest.raises(pf.InputError, match="several operators"):
            read(other)


def test_frames_as_pandas_has_and_writes_them(write):
    frame = pd.DataFrame({"Alder": [24, 48]}, pd.date_range("2024-01-31", periods=2))
    stored = pf.read_history(write(frame.to_json(date_format="iso"), "json"))
    assert (alder(stored), stored.dates) == ([24, 48], ("2024-01-31", "2024-02-01"))
    frame.columns = pd.MultiIndex.from_tuples([("Alder", "kWh")])
    assert alder(pf.read_history(frame, network=NETWORK)) == [1, 2]


def test_many_sheets_do_not_each_warn(read):
    rows = [("node", "flow"), ("Alder", 1), ("Birch", 1), ("", 2)]
    history = read(workbook(**{f"2024-02-{day:02}": rows for day in range(1, 21)}))
    assert len(history.warnings) == 6 and history.warnings[-1].startswith("15 more parts")
