import numpy as np
import pytest

import probust_fast as pf

from ...random_cases import one_pipe
from ..samples import HISTORY

DATES = ("2024-01-12", "2024-01-13", "2024-02-01")
VALUES = [[1234.5, 7], [0.25, 8.125], [3, np.nan]]


@pytest.fixture
def read(tmp_path):
    def written(text, encoding="utf-8", **options):
        (tmp_path / "h.csv").write_bytes(text.encode(encoding))
        return pf.read_history(tmp_path / "h.csv", **options)

    return written


def with_dates(*dates):
    text = HISTORY
    for old, new in zip(DATES, dates, strict=True):
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    "text",
    [
        HISTORY,
        HISTORY.replace(",", "\t").replace("\n", "\r\n"),
        HISTORY.replace(",", " ; ").replace(".", ","),
        HISTORY.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        HISTORY.replace("1234.5", '"1,234.5"').replace(",\n", ",n/a\n"),
        "sep=;\n" + HISTORY.replace(",", ";").replace("1234", "1\u202f234"),
        "Loads, exported 2024\n\n" + HISTORY.replace("\n", "\n,,\n"),
        HISTORY.replace("south\n", "south\n,m3/h,m3/h\n") + "Total,1237.75,15.125\n",
        "north,Gas day,south\n3,2024-02-01,\n0.25,2024-01-13,8.125\n1234.5,2024-01-12,7",
        HISTORY.replace("south\n", "south\nCapacity,80,90\n")
        + "Avg,1,2\nAll,3,4\n2024 Total,5,6\n",
        HISTORY.replace("2024-02-01,3,", "Jan subtotals,1,2\nsouth,date,north\n,2024-02-01,3"),
        HISTORY.replace("2024-02-01", "date,north,south\n2024-02-01"),
        HISTORY.replace("2024-02-01,3,", "Gas day,SOUTH,North\n2024-02-01,,3"),
        "Report\nCreated,2024-03-01,Version,2\n" + HISTORY,
        "Period,2024,\n" + with_dates("20240112", "20240113", "20240201"),
        with_dates("12.01.2024", "13.1.24", "01.02.2024"),
        with_dates("12/01/2024", "13/01/2024", "01/02/2024"),
        with_dates("1/12/2024", "1/13/2024", "2/1/2024"),
        with_dates("12 Jan 2024", '"January 13, 2024"', "1-Feb-24"),
        with_dates("20240112", "20240113", "20240201"),
        with_dates("2024-01-12T00:00:00", "2024/01/13 00:00", "2024-2-1"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_ordinary_tables_read_alike(read, text, encoding):
    history = read(text, encoding)
    assert (history.columns, history.dates) == (("north", "south"), DATES)
    np.testing.assert_array_equal(history.values, VALUES)


@pytest.mark.parametrize("delimiter", ";\t|")
def test_an_ambiguous_mark_is_asked_for(read, delimiter):
    text = "date;a\n2024-01-01;1.234\n2024-01-02;987\n".replace(";", delimiter)
    with pytest.raises(pf.InputError, match=r"line 2 is '1\.234'.*decimal="):
        read(text)
    assert [read(text, decimal=mark).values[0, 0] for mark in ".,"] == [1.234, 1234]


def test_ambiguous_dates_are_kept_as_written(read):
    history = read(with_dates("01/02/2024", "02/02/2024", "03/02/2024"))
    assert history.dates[0] == "01/02/2024"
    assert "kept as written" in history.warnings[0]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Köln", "cp1252"),
        ("Αθήνα", "cp1253"),
        ("Łódź", "cp1250"),
        ("表参道", "cp932"),
        ("北京", "cp936"),
    ],
)
def test_names_match_across_case_and_code_pages(read, name, page):
    nodes = [pf.Node("in", "entry", 1, 70), pf.Node(name, "exit", 1, 70)]
    network = pf.Network(nodes, [pf.Arc("p", "in", name, 1)])
    history = read(HISTORY.replace("north", name.upper()), page)
    assert pf.fit_loads(history, network).exits == (name,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,north\n", "No loads follow the header"),
        (HISTORY.replace("0.25", "low"), "'north' in line 3 is 'low'"),
        (HISTORY.replace("0.25", "0,25"), "Line 3 has 4 cells"),
        (HISTORY.replace("0.25", '"0,25"'), "line 3 is '0,25'. Use '.' as the decimal mark"),
        (HISTORY.replace("0.25", "1e999"), "line 3 is inf"),
        (HISTORY + "2024-01,5,6\n", "Line 5 has '2024-01' where the others have a date"),
        (HISTORY + "date,north,east\n2024-03-01,1,2\n", "Line 5 is a second header"),
        (HISTORY + "Date,east,west\n2024-03-01,1,2\n", "Line 5 is a second header"),
        ("date,a,date,b\n2024-01-01,1,2024-01-02,2\n", "Line 2 has two different dates"),
        (HISTORY[:-2], "Line 4 has 2 cells"),
        (HISTORY.replace("2024-01-13", ""), "Line 3 has loads but no date"),
        (HISTORY.split("\n", 1)[1], "no header"),
    ],
)
def test_a_fault_is_named_with_its_file(read, text, message):
    with pytest.raises(pf.InputError, match=f"h.csv: .*{message}"):
        read(text)


def test_a_column_of_text_is_a_fault_only_at_an_exit(read):
    history = read("date,b,remarks\n2024-01-01,1,checked\n2024-01-02,2,\n")
    assert "1 unknown column" in pf.fit_loads(history, one_pipe()[0]).warnings[0]
    with pytest.raises(pf.InputError, match="'b' in line 2 is '1 m3/h'"):
        pf.fit_loads(read("date,a,b\n2024-01-01,1,1 m3/h\n2024-01-02,2,\n"), one_pipe()[0])


@pytest.mark.parametrize(
    "text",
    [
        "date,time,node,flow\n2024-01-01,06:00,a,1\n2024-01-01,07:00,a,2\n2024-01-01,07:00,b,20",
        "year,month,day,node,flow\n2024,1,1,a,1\n2024,2,1,a,2\n2024,2,1,b,20",
        "updated,date,node,flow\n2025-01-01,2024-01-02,a,2\n2025-01-01,2024-01-01,a,1\n"
        "2025-01-01,2024-01-02,b,20",
        "date,node,flow\n1/1/2024,a,1\n1/2/2024,a,2\n01/02/2024,b,20",
    ],
)
def test_records_of_one_moment_share_a_row(read, text):
    np.testing.assert_array_equal(read(text).values, [[1, np.nan], [2, 20]])


def test_words_among_numbered_days_are_no_day(read):
    history = read("date,a\nCapacity,80\n45292,1\n45293,2\n45294,3\nPeak,3\n")
    assert history.values.ravel().tolist() == [1, 2, 3]
    assert "Skipped 2 lines" in history.warnings[0]


def test_an_impossible_date_is_named(read):
    assert "'2024-02-30' in line 4" in read(HISTORY.replace("02-01", "02-30")).warnings[0]
