"""Random networks with loads, whose bounds are tight enough to fail now and then."""

import os
from dataclasses import replace

import numpy as np
from hypothesis import settings, strategies

import probust_fast as pf
from probust_fast.kernels import core
from probust_fast.sampling.points import SamplePoints

from . import naive

seeds = strategies.integers(0, 2**32)


def slow_examples(count):
    """`make test-long` tries this many, and `make test` half of them."""
    return settings(max_examples=count if os.environ.get("PROBUST_LONG") else count // 2)


def random_case(seed, *, size=7, entries=None, cycles=0, distribution=None, stations=True):
    """A network, its loads, and an extension at up to two exits and some entries."""
    rng = np.random.default_rng(seed)
    entries = entries or int(rng.integers(1, 4))
    others = rng.choice(["exit", "exit", "exit", "junction"], size - entries - 2).tolist()
    kinds = rng.permutation(["entry"] * entries + ["exit"] * 2 + others).tolist()
    demand = 10.0 * kinds.count("exit")
    nodes = []
    for i, kind in enumerate(kinds):
        supply = None if rng.random() < 0.3 else demand * rng.uniform(1, 2.5) / entries
        capacity = {"entry": supply, "exit": rng.uniform(14, 40), "junction": None}[kind]
        top = rng.choice([70, 70, rng.uniform(62, 70)])
        nodes.append(
            pf.Node(f"n{i}", kind, rng.uniform(50, 63.0 if top == 70 else 60), top, capacity)
        )
    ends = [(int(rng.integers(max(0, i - 4), i)), i) for i in range(1, size)]
    ends += [tuple(rng.choice(size, 2, replace=False)) for _ in range(cycles)]
    arcs = []
    for i, pair in enumerate(ends):
        source, target = (f"n{end}" for end in rng.permutation(pair))
        roll = rng.random()
        kind = "pipe" if roll > 0.16 * stations else ["compressor", "control_valve"][i % 2]
        resistance = 0.0 if kind != "pipe" or roll > 0.9 else 10 ** rng.uniform(-1, 0.3)
        arcs.append(pf.Arc(f"a{i}", source, target, resistance, kind=kind))
    network = pf.Network(nodes, arcs)

    exits = len(network.exits)
    factor = rng.normal(size=(exits, rng.integers(1, exits + 1)))
    factor *= rng.uniform(1, 6, (exits, 1)) / np.linalg.norm(factor, axis=1, keepdims=True)
    factor[1:] *= rng.random((exits - 1, 1)) > 0.15
    distribution = distribution or rng.choice(["clipped", "truncated"])
    mean = np.where(factor.any(axis=1), rng.uniform(-1, 15, exits), 8.0)
    if distribution == "truncated":  # one mean outside the box still leaves it some mass
        mean[1:] = mean[1:].clip(3, 13)
    loads = pf.Loads(network.exits, mean, factor=factor, distribution=str(distribution))
    extended = [*rng.choice(network.exits, 2), *network.entries[: rng.integers(3)]]
    extension = {str(name): rng.uniform(0.5, 5) for name in extended[rng.integers(3) :]}
    return _tightened(network, loads, extension, rng, cycles), loads, extension


def _tightened(network, loads, extension, rng, cycles):
    """Scale the resistances until a good part of the loads fails."""
    margins = naive.robust_margins if cycles else naive.tree_margins
    sample, _ = naive.realise(network, loads, rng.normal(size=(24, loads.rank)))
    wanted, low, high = rng.uniform(0.5, 0.95), -3.0, 2.0
    for _ in range(7):
        power = (low + high) / 2
        arcs = [replace(arc, resistance=arc.resistance * 10**power) for arc in network.arcs]
        scaled = pf.Network(network.nodes, arcs)
        found = margins(scaled, sample, extension)
        passes = np.sum(found >= 0) > wanted * np.sum(found > -np.inf)
        low, high = (power, high) if passes else (low, power)
    return scaled


def random_direction(seed, dimension):
    direction = np.random.default_rng(seed).normal(size=dimension)
    return direction / np.linalg.norm(direction)


def one_line(direction):
    return SamplePoints(np.repeat(direction[None, :, None], core.PANEL_LINES, axis=2), 1)


def one_pipe(mean=20.0, deviation=10.0, *, capacity=None, supply=None, distribution="clipped"):
    """Feasible while the load and the extension together are at most √(70² - 50²)."""
    nodes = [pf.Node("a", "entry", 40, 70, supply), pf.Node("b", "exit", 50, 70, capacity)]
    loads = pf.Loads(["b"], [mean], [[deviation**2]], distribution=distribution)
    return pf.Network(nodes, [pf.Arc("p", "a", "b", 1.0)]), loads


PIPE_LIMIT = (70**2 - 50**2) ** 0.5
