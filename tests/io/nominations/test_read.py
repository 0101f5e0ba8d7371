import pytest

import probust_fast as pf

from ..samples import NET, NOMINATION, SCENARIO


@pytest.fixture
def solve(tmp_path):
    def written(name, text):
        (tmp_path / "a.net").write_text(NET)
        (tmp_path / name).write_text(text)
        return pf.flow(pf.read_network(tmp_path / "a.net"), pf.read_nomination(tmp_path / name))

    return written


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n.SCN", SCENARIO),
        ("n.csv", NOMINATION),
        ("n.csv", NOMINATION.replace("flow\n", "flow\n,1000 m3/h\n")),
        ("n.txt", "A cold day\n\nFlow (1000 m3/h);Remark;Node\n36,0;; OUT\n36;x;In\n"),
    ],
)
def test_scenarios_and_tables_read_alike(solve, name, text):
    assert solve(name, text).flow == pytest.approx({"p": 36})


def test_a_scenarios_pressure_bounds_count(solve):
    plain, bounded = solve("n.csv", NOMINATION), solve("n.scn", SCENARIO)
    assert plain.squared_pressure["out"] == bounded.squared_pressure["out"] == 3600
    tight = solve("n.scn", SCENARIO.replace('value="52"', 'value="60"'))
    assert (tight.feasible, tight.margin) == (False, pytest.approx(3600 - 61.01325**2))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n.csv", NOMINATION.replace("in,", "inn,"), "Did you mean 'in'"),
        ("n.csv", NOMINATION.replace("36.0", "-36"), "flow at 'in' is -36"),
        ("n.csv", NOMINATION.replace("36.0", ""), "'in' in line 2 is missing"),
        ("n.csv", NOMINATION + "out,1\n", "line 4 repeats"),
        ("n.csv", NOMINATION + "OUT,1\n", "'out' twice"),
        ("n.csv", "a,b\nin,3\n", "no header"),
        ("n.scn", SCENARIO.replace("36000", "40000"), "needs one value"),
        ("n.scn", SCENARIO.replace("36000", "30000"), "crossed"),
        ("n.scn", SCENARIO.replace('"entry"', '"exit"'), "calls 'in' an exit"),
        ("n.scn", NET, "not <boundaryValue>"),
    ],
)
def test_a_fault_is_named_with_its_file(solve, name, text, message):
    with pytest.raises(pf.InputError, match=f"{name}.*{message}"):
        solve(name, text)


def test_scenarios_in_one_folder_a_day_take_its_date(tmp_path):
    for day in "2024-01-02", "2024-01-01":
        (tmp_path / day).mkdir()
        (tmp_path / day / "nomination.scn").write_text(SCENARIO)
    assert pf.read_history(tmp_path).dates == ("2024-01-01", "2024-01-02")
