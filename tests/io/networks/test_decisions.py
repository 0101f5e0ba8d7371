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
        ('"beside"', '"besides"', "'boost' of group 'station': .*no arc .* Did you mean 'beside'"),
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


@pytest.mark.parametrize(
    ("folder", "name", "groups", "combinations"),
    [("GasLib-582", "GasLib-582-v2", 2, 23), ("GasLib-4197", "GasLib-4197", 413, 428)],
)
def test_the_public_files(folder, name, groups, combinations):
    network = pf.read_network(shared("data", folder, f"{name}.net"))
    found = read_decisions(shared("data", folder, f"{name}.cdf"), network)
    assert (len(found), sum(len(group.combinations) for group in found)) == (groups, combinations)
    # Directions are read the right way round if they agree with the arcs' own flow limits.
    arcs = {arc.id: arc for arc in network.arcs}
    for combination in (c for group in found for c in group.combinations):
        for arc, (_, direction) in combination.items():
            assert {1: arcs[arc].flow_max, -1: arcs[arc].flow_min}.get(direction) != 0, arc
