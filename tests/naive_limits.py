"""The slow twin for ratio limits, flow limits and firm supply, and random networks with them."""

import itertools
from dataclasses import replace

import numpy as np

import probust_fast as pf

from . import naive
from .random_cases import random_case


def bridges(network):
    ends = naive.bridges(naive.ends_of(network.arcs))
    return {arc.id for arc in network.arcs if frozenset((arc.source, arc.target)) in ends}


def nomination_margins(network, injections):
    """Only the sign counts. Pressures start at their upper bounds and fall until all arcs agree."""
    flows, working = naive.flows(network, injections).T, bridges(network)
    flows[np.abs(flows) < 1e-6] = 0  # on an idle cycle, Newton leaves the root of its rounding
    squared = {n.id: np.full(len(injections), n.pressure_max**2) for n in network.nodes}
    for _ in network.nodes:
        for arc, flow in zip(network.arcs, flows, strict=True):
            kind = arc.kind if arc.id in working else "pipe"
            drop = arc.resistance * flow * np.abs(flow)
            reached = squared[arc.source] - drop
            if kind == "compressor":
                reached = reached * arc.ratio_max**2 if arc.ratio_max else np.inf
            squared[arc.target] = np.minimum(squared[arc.target], reached)
            if kind != "control_valve":
                squared[arc.source] = np.minimum(squared[arc.source], squared[arc.target] + drop)
    margins = [squared[node.id] - node.pressure_min**2 for node in network.nodes]
    for arc, flow in zip(network.arcs, flows, strict=True):
        margins += [] if arc.flow_max is None else [arc.flow_max - flow]
        margins += [] if arc.flow_min is None else [flow - arc.flow_min]
    return np.min(margins, axis=0)


def corners(network, loads, extension, firm):
    """[corner, load, node]: the firm supply, and then the rest from the suppliers in each order."""
    place = {node.id: i for i, node in enumerate(network.nodes)}
    base, room = np.zeros((len(loads), len(place))), {}
    for column, name in enumerate(network.exits):
        base[:, place[name]] = -loads[:, column] - extension.get(name, 0)
        room |= {name: extension[name]} if extension.get(name) else {}
    for entry in map(network.node, network.entries):
        least = np.minimum(entry.limit, firm * (entry.share or 0) * loads.sum(axis=1))
        base[:, place[entry.id]] = least
        room[entry.id] = entry.limit + extension.get(entry.id, 0) - least
    found = []
    for order in itertools.permutations(room):
        injection = base.copy()
        for name in order:
            injection[:, place[name]] += np.clip(-injection.sum(axis=1), 0, room[name])
        if all(np.abs(injection - other).max() > 1e-10 for other in reversed(found)):
            found.append(injection)
    return np.array(found)


def robust_margins(network, loads, extension, firm=0.0):
    injections = corners(network, loads, extension, firm)
    margins = nomination_margins(network, np.concatenate(injections)).reshape(len(injections), -1)
    supply = sum(network.node(name).limit + extension.get(name, 0) for name in network.entries)
    new = sum(extension.get(name, 0) for name in network.exits)
    return np.where(loads.sum(axis=1) + new <= supply, margins.min(axis=0), -np.inf)


def limited_case(seed, *, ratios=False, flows=False, firm=0.0, **shape):
    """A random case with shares, and with limits that bind now and then."""
    network, loads, extension = random_case(seed, **shape)
    rng = np.random.default_rng([seed, 1])
    shares = dict(zip(network.entries, rng.dirichlet([2] * len(network.entries)), strict=True))
    nodes = [replace(node, share=shares.get(node.id)) for node in network.nodes]
    network = pf.Network(nodes, network.arcs)
    sample, _ = naive.realise(network, loads, rng.normal(size=(16, loads.rank)))
    injections = corners(network, sample, extension, firm)
    carried = naive.flows(network, np.concatenate(injections))
    arcs, on_bridges = [], bridges(network)
    for arc, flow in zip(network.arcs, carried.T, strict=True):
        if ratios and arc.id in on_bridges and rng.random() < 0.5:
            ends = (arc.source, arc.target)[:: 1 if flow.mean() > 0 else -1]
            resistance = arc.resistance * rng.choice([0, 2])
            ratio = rng.uniform(1, 1.06)
            arc = pf.Arc(arc.id, *ends, resistance, kind="compressor", ratio_max=ratio)
        elif flows and (arc.resistance or arc.id in on_bridges) and rng.random() < 0.4:
            least, most = np.quantile(flow, [0.03, 0.97]) + np.array([-0.5, 0.5])
            arc = replace(arc, flow_min=min(least, 0), flow_max=max(most, 0))
        arcs.append(arc)
    return pf.Network(nodes, arcs), loads, extension
