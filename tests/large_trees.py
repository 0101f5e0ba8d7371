"""Trees of any size with loads of rank 2, and each question on them."""

import numpy as np

import probust_fast as pf

SHAPES = ("chain", "star", "random")
_LEVEL, _DAYS = 0.9, 40


def large_tree(shape, size, every=1, distribution="clipped"):
    """Every so many nodes, and the last, are exits. It serves about 98 days in 100."""
    rng, numbers = np.random.default_rng(0), range(1, size)
    above = {"chain": lambda i: i - 1, "star": lambda i: 0, "random": lambda i: rng.integers(i)}
    parent = [0, *(int(above[shape](i)) for i in numbers)]
    is_exit = [i > 0 and (size - 1 - i) % every == 0 for i in range(size)]
    flow, drop = [12.0 * one for one in is_exit], [0.0] * size  # two deviations above the mean
    for i in reversed(numbers):
        flow[parent[i]] += flow[i]
    relative = rng.uniform(0.5, 1.5, size)
    for i in numbers:
        drop[i] = drop[parent[i]] + relative[i] * flow[i] ** 2
    resistance = (relative * (70**2 - 50**2) / max(drop)).tolist()
    nodes = [pf.Node("n0", "entry", 40, 70)]
    nodes += (
        pf.Node(f"n{i}", "exit", 50, 70, 30) if is_exit[i] else pf.Node(f"n{i}", "junction", 40, 70)
        for i in numbers
    )
    arcs = [pf.Arc(f"p{i}", f"n{parent[i]}", f"n{i}", resistance[i]) for i in numbers]
    network, exits = pf.Network(nodes, arcs), sum(is_exit)
    factor = np.column_stack([np.ones(exits), rng.uniform(-0.3, 0.3, exits)])
    mean = np.full(exits, 10.0)
    return network, pf.Loads(network.exits, mean, factor=factor, distribution=distribution)


def ask(question, network, loads, top=8, **options):
    """`options` are those of the problem. A question that is no command is a split."""
    last = network.exits[-1]
    if question == "flow":
        return pf.flow(network, dict.fromkeys(loads.exits, 10) | {"n0": 10 * len(loads.exits)})
    if question in ("backtest", "fit"):
        days = loads.mean + np.random.default_rng(0).normal(size=(_DAYS, 2)) @ loads.factor.T
        history = pf.History(days, loads.exits)
        return (
            pf.fit_loads(history, network) if question == "fit" else pf.backtest(network, history)
        )
    with pf.GasProblem(network, loads, workers=1, **options) as problem:
        match question:
            case "probability":
                return problem.probability()
            case "reinforce":
                return pf.reinforce(problem, top=top)
            case "headroom":
                return pf.headroom(problem, _LEVEL, nodes=[last])
            case "request":
                return pf.request(problem, _LEVEL, {last: 10.0 * len(loads.exits)})
            case "report":
                return pf.make_report(problem, _LEVEL, split="equal")
        return problem.maximize(_LEVEL, split=question)
