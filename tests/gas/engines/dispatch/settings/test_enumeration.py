"""The dispatcher against all states of small random networks."""

import os
from dataclasses import replace

import numpy as np
import pytest

import probust_fast as pf

from .....naive_settings import serving_states, violations

SEEDS = range(200 if os.environ.get("PROBUST_LONG") else 3)
SLACK = 0.003  # of the highest squared pressure, and of the total flow
KINDS = {
    "plain": {},
    "limits": {"limits": True},
    "one way": {"limits": True, "one_way": True},
    "resistance": {"limits": True, "resistance": True},
    "heights": {"limits": True, "resistance": True, "heights": True},
    "two parts": {"limits": True, "parts": 2},
    "small flows": {"limits": True, "unit": 1e-3},
    "large flows": {"limits": True, "unit": 1e4},
    "no flows": {"limits": True, "load": 0.0},
    "light load": {"limits": True, "load": 0.02},
    "fixed": {"limits": True, "heights": True, "fixed": True},
    "losses": {"limits": True, "losses": True},
    "losses one way": {"limits": True, "losses": True, "one_way": True},
    "losses on slopes": {"limits": True, "losses": True, "resistance": True, "heights": True},
}


def random_element(rng, arc, unit, limits, resistance):
    kind = str(rng.choice(["compressor", "control_valve", "valve"], p=[0.5, 0.3, 0.2]))
    if arc.id.endswith("ring0") and kind == "valve":  # a station on a cycle calls the dispatcher
        kind = "compressor"
    options = {}
    if kind == "compressor":
        options["reversible"] = bool(rng.random() < 0.3)
        options["ratio_max"] = rng.uniform(1.05, 1.6) if limits else None
    if limits and kind != "valve" and rng.random() < 0.4:
        options |= {"inlet_min": rng.uniform(35, 52), "outlet_max": rng.uniform(52, 70)}
    if limits and rng.random() < 0.5:
        options["flow_min"] = unit * rng.choice([0, 0, -8, 3])
        options["flow_max"] = unit * rng.uniform(8, 50)
    own = arc.resistance / 4 if resistance and rng.random() < 0.6 else 0.0
    return replace(arc, kind=kind, resistance=own, **options)


def random_part(rng, prefix, elements, unit, load, limits, resistance, heights):
    """A ring with a chord and a spur."""
    size = int(rng.integers(4, 7))
    kinds = ["entry", "exit", *rng.choice(["entry", "exit", "exit", "junction"], size - 2)]
    nodes = []
    for i, kind in enumerate(rng.permutation(kinds).tolist()):
        top = rng.choice([70, 70, rng.uniform(45, 70)])
        height = heights * rng.uniform(0, 900)
        nodes.append(pf.Node(f"{prefix}{i}", kind, top - rng.uniform(8, 35), top, height=height))
    ends = {f"ring{i}": (i, (i + 1) % (size - 1)) for i in range(size - 1)}
    ends |= {"chord": rng.choice(size - 1, 2, replace=False), "spur": (size - 1, 0)}
    arcs = [
        pf.Arc(
            prefix + name,
            *(nodes[end].id for end in rng.permutation(pair)),
            10 ** rng.uniform(-0.7, 0.7) / unit**2,
        )
        for name, pair in ends.items()
    ]
    switched = [0, *rng.choice(range(1, len(arcs)), elements - 1, replace=False)]
    for i, arc in enumerate(arcs):
        if i in switched:
            arcs[i] = random_element(rng, arc, unit, limits, resistance)
        elif limits and rng.random() < 0.2:
            most = unit * rng.uniform(8, 40)
            arcs[i] = replace(arc, flow_min=-most, flow_max=most)
    flows, total = {}, load * unit * rng.uniform(15, 60)
    for kind in ("entry", "exit"):
        names = [node.id for node in nodes if node.kind == kind]
        flows |= dict(zip(names, total * rng.dirichlet(np.ones(len(names))), strict=True))
    return nodes, arcs, flows


def fixed_at_random(rng, arc):
    """Short pipes, pipes with a least flow, and elements that are not free."""
    roll = rng.random()
    if arc.kind != "pipe":
        is_fixed = roll < 0.3 and not arc.id.endswith("ring0")
        return replace(arc, state="bypass") if is_fixed else arc
    if roll > 0.85:
        return replace(arc, flow_min=rng.choice([0, 2]))
    return replace(arc, resistance=0) if roll < 0.4 else arc


def with_losses(rng, arc):
    def bars(most):
        return rng.choice([0, rng.uniform(0, most)], p=[0.3, 0.7])

    if arc.kind == "pipe":
        has_loss = arc.id.endswith(("spur", "chord")) and rng.random() < 0.4
        own = arc.resistance * rng.integers(2)
        return replace(arc, loss=rng.uniform(0.5, 4), resistance=own) if has_loss else arc
    if arc.kind == "valve":
        return replace(arc, drop_max=bars(10))
    if arc.kind == "control_valve":
        arc = replace(arc, drop_min=bars(3), drop_max=rng.choice([None, rng.uniform(3, 12)]))
    bypass = str(rng.choice(["both", "backwards", "none", "none"]))
    return replace(arc, loss_in=bars(3), loss_out=bars(3), bypass=bypass)


def random_case(
    seed,
    parts=1,
    unit=1.0,
    load=1.0,
    limits=False,
    resistance=False,
    heights=False,
    fixed=False,
    losses=False,
):
    rng, nodes, arcs, flows = np.random.default_rng(seed), [], [], {}
    for prefix in "ab"[:parts]:
        elements = int(rng.integers(2, 5)) if parts == 1 else 2 - (prefix == "b")
        part = random_part(rng, prefix, elements, unit, load, limits, resistance, heights)
        nodes, arcs, flows = nodes + part[0], arcs + part[1], flows | part[2]
    arcs = [fixed_at_random(rng, arc) for arc in arcs] if fixed else arcs
    arcs = [with_losses(rng, arc) for arc in arcs] if losses else arcs
    return pf.Network(nodes, arcs, sound_speed=350), flows


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_it_serves_what_some_states_serve(kind, seed):
    shape = dict(KINDS[kind])
    options = {"one_way_stations": shape.pop("one_way", False)}
    network, flows = random_case([seed, list(KINDS).index(kind)], **shape)
    found = pf.flow(network, flows, **options)
    if found.feasible:
        assert violations(network, pf.Nomination(flows), found, **options) == []
    else:
        slack = 0 if found.proved else SLACK
        assert serving_states(network, flows, slack=slack, **options) is None
        assert found.bottlenecks


def test_a_valve_that_must_open_into_an_idle_pipe_is_found():
    test_it_serves_what_some_states_serve("losses one way", 87)


@pytest.mark.parametrize("losses", [False, True])
def test_the_enumeration_finds_the_settings_that_exist(losses):
    shape = {"limits": True, "resistance": True, "heights": True, "losses": losses}
    cases = [random_case(seed, **shape) for seed in range(10)]
    served = [case for case in cases if pf.flow(*case).feasible]
    assert len(served) >= 3
    assert all(serving_states(*case) for case in served)
