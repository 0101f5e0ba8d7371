"""Slow, obvious twins of the fast routines. They share only the rays with them."""

import itertools
from functools import cache

import networkx as nx
import numpy as np
from scipy import linalg, stats

from probust_fast.gas.engines.kernel.model import build_model
from probust_fast.gas.loads.loads import model_of
from probust_fast.gas.network.operation import Operation


def open_arcs(network):
    return [arc for arc in network.arcs if arc.state != "closed"]


def ends_of(arcs):
    return tuple((arc.source, arc.target) for arc in arcs)


# The twins meet each graph many times, and these three cost more than the rest of their work.
@cache
def _inverse_and_cycles(names, ends):
    incidence = np.zeros((len(names), len(ends)))
    for column, (source, target) in enumerate(ends):
        incidence[names.index(source), column] += 1
        incidence[names.index(target), column] -= 1
    return np.linalg.pinv(incidence), linalg.null_space(incidence) if ends else np.zeros((0, 0))


@cache
def bridges(ends):
    return {frozenset(pair) for pair in nx.bridges(nx.MultiGraph(list(ends)))}


@cache
def _walks_and_sides(ends):
    """Of a tree: the edges in the order of a walk from each node, and i's side of each (i, j)."""
    graph = nx.Graph(list(ends))
    walks, sides = {start: list(nx.dfs_edges(graph, start)) for start in graph}, {}
    for i, j in ends:
        graph.remove_edge(i, j)
        sides[i, j], sides[j, i] = (nx.node_connected_component(graph, end) for end in (i, j))
        graph.add_edge(i, j)
    return walks, sides


def flows(network, injections):
    """Newton's method on all cycle flows at once; one row of injections for each nomination."""
    arcs = open_arcs(network)
    inverse, cycles = _inverse_and_cycles(tuple(node.id for node in network.nodes), ends_of(arcs))
    flow = injections @ inverse.T
    resistance = np.array([arc.resistance for arc in arcs])
    rows = np.arange(len(flow))  # those that have not converged
    for _ in range(200 if cycles.size else 0):
        residual = (resistance * flow[rows] * np.abs(flow[rows])) @ cycles
        slope = 2 * resistance * np.abs(flow[rows])
        slope += 1e-11 * slope.max() + 1e-300
        jacobian = (cycles.T * slope[:, None, :]) @ cycles
        flow[rows] -= (step := np.linalg.solve(jacobian, residual[..., None])[..., 0] @ cycles.T)
        # By the step, since the residual of an idle cycle is small long before its flow is.
        rows = rows[np.abs(step).max(axis=1) > 1e-8 * np.abs(flow).max()]
        if not len(rows):
            break
    return flow


def nomination_margins(network, injections):
    """From the most that π_l - π_k can be, by shortest paths through the arcs' equations."""
    arcs, place = open_arcs(network), {node.id: i for i, node in enumerate(network.nodes)}
    flow, size = flows(network, injections), len(place)
    on_no_cycle = bridges(ends_of(arcs))
    rise = np.full((size, size, len(flow)), np.inf)
    for arc, q in zip(arcs, flow.T, strict=True):
        i, j, drop = place[arc.source], place[arc.target], arc.resistance * q * np.abs(q)
        works = arc.state == "active" and frozenset((arc.source, arc.target)) in on_no_cycle
        if not (works and arc.kind == "compressor"):
            rise[i, j] = -drop
        if not (works and arc.kind == "control_valve"):
            rise[j, i] = drop
    for via in range(size):
        np.minimum(rise, rise[:, via, None] + rise[None, via], out=rise)
    rise[range(size), range(size)] = np.inf
    top = np.array([node.pressure_max**2 for node in network.nodes])
    bottom = np.array([node.pressure_min**2 for node in network.nodes])
    return ((top[:, None] - bottom)[..., None] + rise).min(axis=(0, 1))


def robust_margins(network, loads, extension, between=0):
    """The least margin over the corners of the nominations, for each row of loads at the exits.

    A corner fills the entries, and the new customers' abstentions, in some order. `between` adds
    that many points between any two corners. Where the entries fall short the margin is -inf.
    """
    place = {node.id: i for i, node in enumerate(network.nodes)}
    base = np.zeros((len(loads), len(place)))
    for column, name in enumerate(network.exits):
        base[:, place[name]] = -loads[:, column] - extension.get(name, 0)
    supply_limit = {
        name: network.node(name).limit + extension.get(name, 0) for name in network.entries
    }
    covered = -base.sum(axis=1) <= sum(supply_limit.values())
    supply_limit |= {name: extension[name] for name in network.exits if extension.get(name)}
    distinct = {}
    for order in itertools.permutations(supply_limit):
        injection = base.copy()
        for name in order:
            injection[:, place[name]] += np.clip(-injection.sum(axis=1), 0, supply_limit[name])
        distinct[injection.tobytes()] = injection
    corners, shares = [*distinct.values()], np.linspace(0, 1, between + 2)[1:-1]
    corners += [a + t * (b - a) for a, b in itertools.combinations(corners, 2) for t in shares]
    margins = nomination_margins(network, np.concatenate(corners)).reshape(len(corners), -1)
    return np.where(covered, margins.min(axis=0), -np.inf)


def tree_margins(network, loads, extension):
    """Section 4's closed form, pair by pair: for trees too large for `robust_margins`."""
    arcs = open_arcs(network)
    walks, sides = _walks_and_sides(ends_of(arcs))
    today = dict(zip(network.exits, loads.T, strict=True))

    def supply(side):
        entries = side.intersection(network.entries)
        booked = sum(network.node(name).limit + extension.get(name, 0) for name in entries)
        return booked - sum(today[name] for name in side & today.keys())

    def demand(side):
        return sum(today[name] + extension.get(name, 0) for name in side & today.keys())

    drops = {}
    for arc in arcs:
        for i, j in (arc.source, arc.target), (arc.target, arc.source):
            flow = np.minimum(supply(sides[i, j]), demand(set(walks) - sides[i, j]))
            absorbing = "compressor" if i == arc.source else "control_valve"
            absorbs = arc.state == "active" and arc.kind == absorbing
            drops[i, j] = -np.inf if absorbs else arc.resistance * flow * np.abs(flow)
    margin = np.full(len(loads), np.inf)
    for high, walk in walks.items():
        drop = {high: 0.0}
        for i, j in walk:
            drop[j] = drop[i] + drops[i, j]
            allowed = network.node(high).pressure_max ** 2 - network.node(j).pressure_min ** 2
            margin = np.minimum(margin, allowed - drop[j])
    new = sum(extension.get(name, 0) for name in network.exits)
    return np.where(supply(set(walks)) >= new, margin, -np.inf)


def realise(network, loads, normal):
    """The loads at every exit for standard normal points, and which of them the model keeps."""
    latent = np.zeros((len(normal), len(network.exits)))
    columns = [network.exits.index(name) for name in loads.exits]
    latent[:, columns] = loads.mean + normal[:, : loads.rank] @ loads.factor.T
    clipped = np.clip(latent, 0, [network.node(name).limit for name in network.exits])
    return clipped, (clipped == latent).all(axis=1) | (loads.distribution == "clipped")


def sampled_probability(network, loads, extension, margins=tree_margins, power=16, seed=1):
    """By counting feasible loads among Sobol samples."""
    normal = stats.norm.ppf(stats.qmc.Sobol(loads.rank, seed=seed).random_base2(power))
    values, kept = realise(network, loads, normal)
    return np.mean(margins(network, values[kept], extension) >= 0)


def turned_factor(network, loads):
    """The root of the covariance that the ray solvers have chosen, by the rows of `loads`."""
    solver = build_model(network, "mesh", Operation("none")).solver(model_of(loads))
    factor = solver.factor[[solver.forest.exits.index(name) for name in loads.exits]]
    np.testing.assert_allclose(factor @ factor.T, loads.covariance, atol=1e-10)
    return factor


def line_masses(network, loads, extension, direction, margins=robust_margins, points=1500):
    """The feasible and the failed χ-mass of a line through the mean."""
    chi = stats.chi(len(direction))
    radii = np.linspace(-1, 1, points) * chi.isf(1e-10)
    radii, state = _states(network, loads, extension, margins, 0 * direction, direction, radii)
    mass = np.diff(np.sign(radii) * chi.cdf(np.abs(radii)))
    return mass[state[1:] == 2].sum(), mass[state[1:] == 1].sum()


def failed_normal_mass(network, loads, extension, foot, direction, start, end, margins):
    """Of the line foot + t·direction, for t from start to end."""
    grid = np.linspace(start, end, 1000)
    t, state = _states(network, loads, extension, margins, foot, direction, grid)
    return np.diff(stats.norm.cdf(t))[state[1:] == 1].sum()


def _states(network, loads, extension, margins, foot, direction, radii):
    """0 outside the box, 1 failed and 2 feasible; on a grid that is refined at each change."""
    turn = np.linalg.lstsq(loads.factor, turned_factor(network, loads), None)[0]

    def states(radii):
        values, kept = realise(network, loads, (foot + np.outer(radii, direction)) @ turn.T)
        return kept * (1 + (margins(network, values, extension) >= -1e-9))

    state = states(radii)
    while len(cells := np.flatnonzero((np.diff(state) != 0) & (np.diff(radii) > 1e-9))):
        inner = np.linspace(radii[cells], radii[cells + 1], 18)[1:-1].T.ravel()
        places = np.repeat(cells + 1, 16)
        radii, state = np.insert(radii, places, inner), np.insert(state, places, states(inner))
    return radii, state
