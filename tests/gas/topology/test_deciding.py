"""With resistances that are given, the deciding loads must be those of the slow twins."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from probust_fast import InputError, flow
from probust_fast.core.results import Bottleneck
from probust_fast.gas.network.extension import as_decision
from probust_fast.gas.network.friction import Friction
from probust_fast.gas.network.network import load_ranges
from probust_fast.gas.network.operation import Operation
from probust_fast.gas.topology.deciding import Deciding
from probust_fast.gas.topology.steady import Steady
from probust_fast.sampling.gaussians import ClippedGaussian

from ... import naive, naive_limits
from ...random_cases import PIPE_LIMIT, one_pipe, random_case, seeds, slow_examples


def set_up(network, extension, firm=0.0):
    network = replace(network, friction=Friction({}, ((0.0, 1.0),)), density=0.8, flow_unit="kg/s")
    operation = Operation("none", firm)
    return Deciding(Steady(network, operation), operation, as_decision(network, extension))


def least_room(network, deciding, load):
    day = ClippedGaussian(load, np.zeros((len(load), 1)), *load_ranges(network, network.exits))
    pairs = permutations([node.id for node in network.nodes], 2)
    causes = [Bottleneck("pressure", pair, 1.0) for pair in pairs]
    causes += [Bottleneck("flow", (a.source, a.target), 1.0, a.id) for a in network.arcs]
    return min(edge.room for cause in causes if (edge := deciding.edge(cause, day)))


@slow_examples(24)
@given(seeds)
def test_a_trees_worst_nomination(seed):
    network, loads, extension = random_case(seed, size=6, distribution="clipped")
    (load,), _ = naive.realise(network, loads, np.ones((1, loads.rank)))
    (right,) = naive.robust_margins(network, load[None], extension)
    if np.isfinite(right):
        assert least_room(network, set_up(network, extension), load) == pytest.approx(
            right, abs=0.01
        )


@slow_examples(24)
@given(seeds)
def test_ratios_flow_limits_and_firm_supply(seed):
    shape = {"size": 6, "ratios": True, "flows": True, "firm": 0.6, "distribution": "clipped"}
    network, loads, extension = naive_limits.limited_case(seed, **shape)
    sample, _ = naive.realise(network, loads, np.outer([-1, 1.5], np.ones(loads.rank)))
    deciding = set_up(network, extension, 0.6)
    for load, right in zip(
        sample, naive_limits.robust_margins(network, sample, extension, 0.6), strict=True
    ):
        if right > -np.inf:
            assert (least_room(network, deciding, load) > -1e-6) == (right >= 0)


@pytest.mark.parametrize("mean", [-5, 20, 60])
def test_the_likeliest_failing_load_of_one_pipe(mean):
    network, _ = one_pipe()
    space = ClippedGaussian(np.array([mean]), np.array([[10.0]]), np.zeros(1), np.full(1, np.inf))
    edge = set_up(network, {"b": 4}).edge(Bottleneck("pressure", ("a", "b"), 1.0), space)
    assert edge.state.flows[0] == pytest.approx(PIPE_LIMIT, rel=2e-3)
    assert edge.room / edge.deviation == pytest.approx((PIPE_LIMIT - 4 - mean) / 10, abs=1e-3)


def test_a_gas_too_heavy_for_its_heights_is_named():
    network, _ = one_pipe()
    nodes = [network.nodes[0], replace(network.nodes[1], height=500)]
    friction, gas = Friction({}, ((0.0, 1.0),)), {"density": 1e6, "sound_speed": 350}
    network = replace(network, nodes=nodes, friction=friction, flow_unit="kg/s", **gas)
    with pytest.raises(InputError, match="too heavy"):
        flow(network, {"a": 1, "b": 1})
