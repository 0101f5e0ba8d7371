"""The flags and keywords for stations and supply, and the warnings that name them."""

import json
from dataclasses import replace

import pytest

import probust_fast as pf
from probust_fast.gas.loads.supply import entry_supply
from probust_fast.gas.questions.common.operating import OperatingOptions, operate

from ....io.networks.test_decisions import STATIONS
from ....io.samples import DECISIONS, SCENARIO

# Either pipe carries 49 at most, so only a split supply serves these days.
TWO = pf.Network(
    [
        pf.Node("w", "entry", 30, 70),
        pf.Node("e", "entry", 30, 70),
        pf.Node("b", "exit", 50, 70, 90),
    ],
    [pf.Arc("west", "w", "b", 1), pf.Arc("east", "e", "b", 1)],
)
DAYS = "date,b,w,e\n1,60,36,24\n2,62,39,23\n3,58,33,25\n"
HISTORY = pf.History([[60, 36, 24], [62, 39, 23], [58, 33, 25]], "bwe")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pf.write_case("two.json", TWO)
    pf.write_case("stations.json", STATIONS)
    texts = {"days.csv": DAYS, "a.cdf": DECISIONS, "a.scn": SCENARIO}
    for name, text in (texts | {"exits.csv": "date,b\n1,60\n2,62\n"}).items():
        (tmp_path / name).write_text(text)
    return tmp_path


def remedies(result):
    named = ("firm_supply", "capacity_from_history")
    return [warning.option for warning in result.warnings if warning.option in named]


def test_ratios_and_zero_limits():
    arcs = [replace(arc, flow_min=0, flow_max=9) for arc in STATIONS.arcs]
    arcs += [pf.Arc("p", "in", "out", 1, flow_min=0), replace(arcs[0], id="own", ratio_max=3)]
    network = pf.Network(STATIONS.nodes, arcs)
    found = operate(network, OperatingOptions(max_ratio=2))[0].arcs
    assert [arc.ratio_max for arc in found] == [2, None, None, None, 3]
    assert [arc.flow_min for arc in found] == [None, None, None, 0, None]
    assert found[0].flow_max == 9
    assert operate(network, OperatingOptions(one_way_stations=True))[0] == network


def test_bounds_and_decisions(files):
    (files / "a.scn").write_text(SCENARIO.replace('value="10"', 'value="0"'))  # a range of flows
    options = OperatingOptions(bounds=files / "a.scn", decisions="a.cdf")
    network, operation = operate(STATIONS, options)
    assert network.node("out").pressure_min == pytest.approx(53.01325)
    assert [group.id for group in operation.decisions] == ["station"]
    assert options.settings() == {"decisions": "a.cdf", "bounds": str(files / "a.scn")}
    (files / "a.scn").write_text(SCENARIO.replace('"52"', '"62"'))
    with pytest.raises(pf.InputError, match=r"a\.scn: Node 'out' would need at least 63"):
        operate(STATIONS, options)


def test_fitted_loads_bring_shares_and_highest_days():
    loads = pf.fit_loads(HISTORY, TWO).with_distribution("truncated")
    problem = pf.GasProblem(TWO, loads, firm_supply=1, capacity_from_history=1.2, rays=256)
    west = problem.network.node("w")
    assert (west.share, west.capacity) == pytest.approx((0.6, 46.8))
    estimate = problem.probability()
    assert estimate.probability > 0.99
    assert estimate.settings.items() >= {"firm_supply": 1, "capacity_from_history": 1.2}.items()
    assert "dispatch" not in estimate.settings
    assert problem.maximize(0.9).settings["firm_supply"] == 1


def test_shares_add_up_in_each_component():
    network = TWO.with_stations({"east": "closed"})
    found = operate(network, OperatingOptions(firm_supply=0.5), entry_supply(HISTORY, network))[0]
    assert [node.share for node in found.nodes] == [1, 1, None]


def test_entry_columns_are_checked_only_where_they_are_used():
    negative = pf.History([[60, -36, -24], [62, -39, -23]], "bwe")
    assert pf.backtest(TWO, negative).feasible == 0
    with pytest.raises(pf.InputError, match="supplies as a positive number"):
        pf.backtest(TWO, negative, firm_supply=1)
    past = pf.backtest(TWO, pf.History([[40, 40]], "bw"), firm_supply=1)
    assert "no supply for 1 entry, whose share is 0: 'e'" in past.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-ratio 0.5", "at least 1"),
        ("--firm-supply 2", "from 0 to 1"),
        ("--firm-supply 1", "needs the usual shares of the entries 'w', 'e'"),
        ("--capacity-from-history 0", "above 0"),
        ("--capacity-from-history 1.2", "has no column for an entry"),
        ("--decisions a.cdf --dispatch none", "Leave out --decisions"),
        ("--decisions a.cdf", "'cs' is no arc of two.json"),
        ("--bounds days.csv", "Give a .scn"),
    ],
)
@pytest.mark.parametrize("command", ["probability", "backtest"])
def test_bad_flags(files, probust, command, flags, message):
    result = probust(command, "two.json", "--history", "exits.csv", *flags.split(), status=2)
    assert message in result.stderr


def test_fit_writes_shares_and_bookings(files, answer):
    flags = "--history days.csv --capacity-from-history 2 --capacity e=30 -o case.json"
    answer("fit", "two.json", *flags.split())
    west, east, _ = pf.read_network("case.json").nodes
    assert (west.share, west.capacity, east.capacity) == pytest.approx((0.6, 78, 30))
    assert answer("probability", "case.json", "--firm-supply", 1)["probability"] > 0.99


def test_backtest_and_flow_record_their_flags(files, answer):
    past = answer("backtest", "two.json", "--history=days.csv", "--capacity-from-history=1.2")
    assert (past["feasible"], past["settings"]["capacity_from_history"]) == (3, 1.2)
    state = answer("flow", "stations.json", "--nomination=a.scn", "--max-ratio=2", "--seed=1")
    assert state["settings"]["max_ratio"] == 2


def test_a_study_has_the_keys_and_knows_their_files(files, answer):
    (files / "a.scn").write_text(
        '<boundaryValue><scenario><node id="b"><pressure bound="lower" unit="bar" value="51"/>'
        "</node></scenario></boundaryValue>"
    )
    (files / "study.toml").write_text(
        'network = "two.json"\nhistory = "days.csv"\nbounds = "a.scn"\nrays = 64\n'
        "firm_supply = [0, 1]\none_way_stations = true\n"
    )
    assert answer("study", "study.toml", "-o", "runs") == {"runs": 2, "new": 2, "failed": 0}
    runs = map(json.loads, (files / "runs").read_text().splitlines())
    assert [round(run["probability"]) for run in runs] == [0, 1]
    (files / "a.scn").write_text((files / "a.scn").read_text().replace("51", "52"))
    assert answer("study", "study.toml", "-o", "runs")["new"] == 2


def test_the_remedies_are_named_where_nothing_is_served():
    both = ["firm_supply", "capacity_from_history"]
    problem = pf.GasProblem(TWO, pf.fit_loads(HISTORY, TWO), rays=256)
    assert remedies(problem.probability()) == remedies(pf.backtest(TWO, HISTORY)) == both
    with pytest.raises(pf.NoSolutionError) as failure:
        problem.maximize(0.9)
    assert remedies(failure.value.today) == both
    assert remedies(pf.backtest(TWO.with_capacities({"w": 65, "e": 65}), HISTORY)) == both[:1]
    assert remedies(pf.backtest(TWO, HISTORY, {"b": 21}, firm_supply=1)) == []


def test_a_remedy_that_does_not_help_is_not_named():
    heavy = pf.History(2 * HISTORY.values, "bwe")
    assert remedies(pf.backtest(TWO, heavy)) == []
    assert remedies(pf.backtest(TWO, pf.History([[120]], "b")))  # it cannot be tried


def test_the_worst_nomination_lets_gas_pass_a_station_backwards():
    arcs = [pf.Arc("v", "b", "w", kind="valve", flow_min=0), TWO.arcs[1]]
    assert pf.worst_nomination(pf.Network(TWO.nodes, arcs), {"b": 10}).violation < 0
