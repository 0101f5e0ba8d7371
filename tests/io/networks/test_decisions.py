import pytest

import probust_fast as pf
from probust_fast.gas.network.operation import DecisionGroup, Requirement
from probust_fast.io.networks.decisions import read_decisions

from ...cases import shared
from ..samples import DECISIONS

KINDS = {"cs": "compressor", "beside": "valve", "cv": "control_valve"}
STATIONS = pf.Network(
    [pf.Node("in", "entry", 40, 70), pf.Node("out", "exit", 50, 60)],
    [pf.Arc(name, "in", "out", kind=kind) for name, kind in KINDS.items()],
)


@pytest.fixture
def read(tmp_path):
    def changed(old="", new="", encoding="utf-8"):
        assert old in DECISIONS
        (tmp_path / "a.cdf").write_text(DECISIONS.replace(old, new), encoding)
        return read_decisions(tmp_path / "a.cdf", STATIONS)

    return changed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_values_modes_and_directions(read, encoding):
    closed = Requirement(("closed",))
    boost = {"cs": Requirement(("active",), 1), "beside": closed}
    back = {
        "cs": closed,
        "beside": Requirement(("bypass",), -1),
        "cv": Requirement(("active", "bypass")),
    }
    assert read(encoding=encoding) == (DecisionGroup("station", (boost, back)),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"beside"', '"besides"', "'back' of group 'station': .*no arc .* Did you mean 'beside'"),
        ('<valve id="beside"', '<valve id="cv"', "valve 'cv' is a control_valve"),
        ("<valve", "<valv", "'valv', which is unknown. Did you mean 'valve'"),
        ("flowDirection", "flowdirection", "Did you mean 'flowDirection'"),
        ('value="0"', 'value="2"', "value of valve 'beside' is '2'"),
        ('"active"', '"on"', "mode of compressorStation 'cs'"),
        ('controlValve id="cv"', 'compressorStation id="cs"', "sets 'cs' in two ways"),
        ("</combinedD", '<decisionGroup id="none"/></combinedD', "'none' has no <decision>"),
    ],
)
def test_a_fault_is_named_with_its_place(read, old, new, message):
    with pytest.raises(pf.InputError, match=f"a.cdf: .*{message}"):
        read(old, new)


def test_the_directions_of_gaslib_582_agree_with_its_flow_limits():
    network = pf.read_network(shared("data", "GasLib-582", "GasLib-582-v2.net"))
    groups = read_decisions(shared("data", "GasLib-582", "GasLib-582-v2.cdf"), network)
    assert [len(group.combinations) for group in groups] == [4, 19]
    arcs = {arc.id: arc for arc in network.arcs}
    blocked = [
        name
        for group in groups
        for combination in group.combinations
        for name, (_, direction) in combination.items()
        if {1: arcs[name].flow_max, -1: arcs[name].flow_min}.get(direction) == 0
    ]
    assert blocked == ["valve_9"]  # of 53 directions on arcs that are one-way


def test_gaslib_4197_closes_one_valve_that_it_lacks():
    network = pf.read_network(shared("data", "GasLib-4197", "GasLib-4197.net"))
    groups = read_decisions(shared("data", "GasLib-4197", "GasLib-4197.cdf"), network)
    named = {name for group in groups for one in group.combinations for name in one}
    assert (len(groups), named - {arc.id for arc in network.arcs}) == (413, {"valve_22"})


def test_an_absent_element_that_is_only_closed_gets_a_warning(tmp_path):
    text = DECISIONS.replace("</decision>", '<valve id="gone" value="0"/></decision>')
    (tmp_path / "a.cdf").write_text(text)
    found = pf.flow(STATIONS, {"in": 5, "out": 5}, decisions=tmp_path / "a.cdf", max_ratio=2)
    (warning,) = found.warnings
    assert found.feasible and warning.code == "absent-elements" and "'gone'" in warning
