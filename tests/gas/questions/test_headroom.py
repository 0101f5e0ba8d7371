import math

import pytest

import probust_fast as pf

from ...cases import example, known_case
from . import star


@pytest.mark.parametrize("level", [0.9, 1 - 1e-6])
def test_the_closed_form(level):
    room = pf.headroom(star.problem(), level)
    assert list(room.headroom.values()) == pytest.approx(star.alone(level), rel=2e-3)
    assert [cause.nodes for cause in room.limited_by.values()] == [("in", n) for n in star.NAMES]
    assert room.guarantee == "exact"


def test_the_cause_is_the_one_that_the_node_adds():
    granted = {"a": star.alone(0.92)[0]}
    room = pf.headroom(star.problem(), 0.9, granted=granted)
    assert room.headroom["b"] == pytest.approx(star.alone(0.9 / 0.92)[1], rel=2e-3)
    assert room.headroom["a"] == pytest.approx(star.alone(0.9)[0] - granted["a"], abs=0.02)
    assert room.limited_by["b"].nodes == ("in", "b")


def test_limits_and_nodes_that_nothing_limits():
    room = pf.headroom(star.problem(), 0.9, nodes=["in", "c"], max_extension={"c": 5})
    assert room.headroom == {"in": math.inf, "c": 5}
    assert room.limited_by == {"in": None, "c": None}
    assert room.to_dict()["headroom"] == {"in": None, "c": 5}


def test_a_cliff_is_named_as_the_cause():
    loads = pf.Loads(["a"], [30], [[9]])
    room = pf.headroom(pf.GasProblem(star.network(), loads), 0.9, nodes="b")
    assert room.headroom["b"] == pytest.approx(40, rel=1e-5)
    assert room.limited_by["b"].nodes == ("in", "b")


@pytest.mark.parametrize(
    ("name", "rays"), [("mesh12", None), pytest.param("two-zones", 128, marks=pytest.mark.long)]
)
def test_independent_samples_find_it_at_its_level(name, rays):
    (network, loads), level = example(name), 0.9
    room = pf.headroom(pf.GasProblem(network, loads, rays=rays), level, nodes=network.exits[-1])
    for node, size in room.headroom.items():
        found = pf.GasProblem(network, loads, rays=rays, rng=5).probability({node: size})
        assert level - 3 * found.std_error <= found.probability <= level + 0.012


def test_the_greek_exits():
    right = {"node_ld42": 205.7, "node_ld1": 98.4, "node_ld22": 46.1, "node_ld16": 508.9}
    case = known_case("greece")[:2]
    room = pf.headroom(pf.GasProblem(*case), 0.95, nodes=right)
    assert room.headroom == pytest.approx(right, rel=0.02)
    other = pf.GasProblem(*case, estimator="rays", rays=2**18, rng=7)
    for found in other.probabilities({name: size} for name, size in room.headroom.items()):
        assert found.probability == pytest.approx(0.95, abs=0.003)


def test_a_level_that_today_misses():
    with pytest.raises(pf.NoSolutionError) as caught:
        pf.headroom(star.problem(), 0.9, granted={"b": 20})
    assert caught.value.today.bottlenecks[0].nodes == ("in", "b")
