"""Checks a setting, and enumerates all of them. It shares no code with the dispatcher."""

import itertools
import math
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np

TOLERANCE = 1e-6  # of the total flow, and of the highest pressure or its square


def _column(network, arc):
    """(a, b), for which a plain arc has π_target = a·π_source - b·q|q|."""
    rise = network.node(arc.target).height - network.node(arc.source).height
    if not rise:
        return 1.0, arc.resistance
    s = 2 * 9.80665 * rise / network.sound_speed**2
    return math.exp(-s), arc.resistance * -math.expm1(-s) / s


def _flow_limits(arc, one_way):
    def in_force(limit):
        return limit is not None and (limit != 0 or one_way or arc.kind == "pipe")

    least = arc.flow_min if in_force(arc.flow_min) else -math.inf
    return least, arc.flow_max if in_force(arc.flow_max) else math.inf


def _draws(network, flows):
    sign = {"entry": -1, "exit": 1, "junction": 0}
    return {node.id: sign[node.kind] * flows.get(node.id, 0.0) for node in network.nodes}


def violations(network, nomination, found, *, max_ratio=None, one_way_stations=False):
    """All that is wrong with a `Flow` that claims to serve a `Nomination`."""
    left = _draws(network, nomination.flows)
    small_flow = TOLERANCE * (sum(map(abs, left.values())) / 2 or 1.0)
    highest = max(node.pressure_max for node in network.nodes)
    small, wrong = TOLERANCE * highest, []

    def require(holds, what):
        if not holds:
            wrong.append(what)

    for node in network.nodes:
        least = max(node.pressure_min, nomination.pressure_min.get(node.id, 0))
        most = min(node.pressure_max, nomination.pressure_max.get(node.id, math.inf))
        require(least - small <= found.pressure[node.id] <= most + small, f"bounds of {node.id}")
    for arc in network.arcs:
        q = found.flow[arc.id]
        left[arc.source] += q
        left[arc.target] -= q
        state = arc.state if arc.kind == "pipe" else found.stations[arc.id]["state"]
        require(arc.state in ("active", state), f"fixed state of {arc.id}")
        if arc.kind != "pipe":
            require(found.stations[arc.id]["flow"] == q, f"record of {arc.id}")
        if state == "closed":
            require(abs(q) <= small_flow, f"flow through closed {arc.id}")
            continue
        least, most = _flow_limits(arc, one_way_stations)
        require(least - small_flow <= q <= most + small_flow, f"flow limits of {arc.id}")
        # Both at the target's height. A station's own resistance lies behind it.
        kept, resistance = _column(network, arc)
        before = kept * found.pressure[arc.source] ** 2
        behind = found.pressure[arc.target] ** 2 + resistance * q * abs(q)
        if arc.kind == "pipe" or state == "bypass":
            require(abs(before - behind) <= 2 * small * highest, f"pipe law of {arc.id}")
            continue
        require(arc.kind != "valve", f"active valve {arc.id}")
        before, behind = math.sqrt(before), math.sqrt(max(behind, 0))
        source = found.pressure[arc.source]
        ways = [(q, before, behind, source, behind), (-q, behind, before, behind, source)]
        ratio = arc.ratio_max or max_ratio or 1e9
        low, high = (1, ratio) if arc.kind == "compressor" else (0, 1)
        works = any(
            along >= -small_flow
            and low * (first - small) <= second <= high * (first + small)
            and (arc.inlet_min or 0) - small <= inlet
            and (arc.outlet_max is None or outlet <= arc.outlet_max + small)
            for along, first, second, inlet, outlet in ways[: 1 + arc.reversible]
        )
        require(works, f"rules of active {arc.id}")
    return wrong + [f"balance at {name}" for name, q in left.items() if abs(q) > small_flow]


def broken_groups(path, found):
    """The groups of a .cdf of which no combination holds."""
    small = TOLERANCE * max(map(abs, found.flow.values()))

    def holds(element):
        record = found.stations[element.get("id")]
        if element.get("value") == "0":
            return record["state"] == "closed"
        sign = {"0": 1, "forward": 1, "1": -1, "backward": -1}.get(element.get("flowDirection"), 0)
        is_open = record["state"] != "closed" and element.get("mode") in (None, record["state"])
        return is_open and sign * record["flow"] >= -small

    groups = ElementTree.parse(path).getroot()
    return [g.get("id") for g in groups if not any(all(map(holds, d)) for d in g)]


def _states(arc):
    if arc.kind == "pipe" or arc.state != "active":
        return ["closed" if arc.state == "closed" else "bypass"]
    return ["closed", "bypass"] + ["active"] * (arc.kind != "valve") + ["back"] * arc.reversible


def _rows(network, draws, states, unit, slack, one_way):
    """Rows ≤ 0, in the squared pressures, the flows, the flows' signed squares and 1."""
    nodes, arcs = len(network.nodes), len(network.arcs)
    eye, top = np.eye(nodes + 2 * arcs + 1), max(n.pressure_max for n in network.nodes) ** 2
    one, squared = eye[-1], {node.id: eye[i] for i, node in enumerate(network.nodes)}
    left, rows = defaultdict(float), []
    for node in network.nodes:
        rows.append((node.pressure_min**2 / top + slack) * one - squared[node.id])
        rows.append(squared[node.id] - (node.pressure_max**2 / top - slack) * one)
    for i, (arc, state) in enumerate(zip(network.arcs, states, strict=True)):
        q, source = eye[nodes + i], squared[arc.source]
        left[arc.source] += q
        left[arc.target] -= q
        if state == "closed":
            rows += [q, -q]
            continue
        for sign, limit in zip((-1, 1), _flow_limits(arc, one_way), strict=True):
            if math.isfinite(limit):
                rows.append(sign * (q - limit / unit * one) + slack * bool(limit) * one)
        kept, resistance = _column(network, arc)
        first = kept * source
        second = squared[arc.target] + resistance * unit**2 / top * eye[nodes + arcs + i]
        if state == "bypass":
            rows += [first - second, second - first]
            continue
        inlet, outlet = source, second
        if state == "back":
            q, first, second, inlet, outlet = -q, second, first, outlet, inlet
        rows += [-q, first - second if arc.kind == "compressor" else second - first]
        if arc.ratio_max:
            rows.append(second - arc.ratio_max**2 * first + slack * one)
        rows.append(((arc.inlet_min or 0) ** 2 / top + slack) * one - inlet)
        if arc.outlet_max:
            rows.append(outlet - (arc.outlet_max**2 / top - slack) * one)
    for name, draw in draws.items():
        rows += [sign * (left[name] + draw / unit * one) for sign in (1, -1)]
    return np.array(rows)


def serving_states(network, flows, *, slack=0.0, one_way_stations=False, starts=3):
    """States by arc that serve with this slack, or None. Levenberg-Marquardt tries them all."""
    draws = _draws(network, flows)
    unit = sum(map(abs, draws.values())) / 2 or 1.0
    modes = list(itertools.product(*map(_states, network.arcs)))
    each = [_rows(network, draws, mode, unit, slack, one_way_stations) for mode in modes]
    size = max(map(len, each))
    rows = np.array([np.pad(own, [(0, size - len(own)), (0, 0)]) for own in each] * starts)
    nodes, unknowns = len(network.nodes), len(network.nodes) + len(network.arcs)
    x = np.random.default_rng(0).uniform(-1, 1, (len(rows), unknowns))
    x[:, :nodes] = 0.7

    def excess(x):
        terms = np.hstack([x, x[:, nodes:] * np.abs(x[:, nodes:]), np.ones((len(x), 1))])
        return np.maximum(np.einsum("mrt,mt->mr", rows, terms), 0)

    damping = np.full(len(x), 1e-2)
    for _ in range(60):
        now = excess(x)
        if now.max(axis=1).min() < 1e-9:
            return modes[now.max(axis=1).argmin() % len(modes)]
        slopes = rows[:, :, :unknowns].copy()
        slopes[:, :, nodes:] += rows[:, :, unknowns:-1] * 2 * np.abs(x[:, None, nodes:])
        slopes *= now[:, :, None] > 0
        turned = slopes.transpose(0, 2, 1)
        system = turned @ slopes + damping[:, None, None] * np.eye(unknowns)
        trial = x - np.linalg.solve(system, turned @ now[:, :, None])[:, :, 0]
        better = (excess(trial) ** 2).sum(axis=1) < (now**2).sum(axis=1)
        x[better] = trial[better]
        damping = np.clip(damping * np.where(better, 0.2, 8), 1e-9, 1e6)
    return None
