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


def _pressure_rules(arc, state, ratio=None):
    """(a, b, c) with a·p_before + b·p_behind ≤ c. In the state "back" they swap."""
    losses = (arc.loss_in or 0) + (arc.loss_out or 0)
    if state == "closed":
        widest = arc.loss if arc.kind == "pipe" else arc.drop_max if arc.kind == "valve" else None
        return [] if widest is None or arc.state != "active" else [(1, -1, widest), (-1, 1, widest)]
    if arc.kind == "pipe":
        return [(1, -1, arc.loss), (-1, 1, -arc.loss)]
    if arc.kind == "control_valve":
        most = [] if arc.drop_max is None else [(1, -1, losses + arc.drop_max)]
        return [(-1, 1, -losses - (arc.drop_min or 0)), *most]
    if not (ratio := arc.ratio_max or ratio):
        return [(1, -1, 0)]
    return [(1, -1, losses), (-ratio, 1, -ratio * (arc.loss_in or 0) - (arc.loss_out or 0))]


def _draws(network, flows):
    sign = {"entry": -1, "exit": 1, "junction": 0}
    return {node.id: sign[node.kind] * flows.get(node.id, 0.0) for node in network.nodes}


def _bound(nomination, side, node, default):
    """A gauge pressure is against the air at the node, which thins with the height."""
    thinning = 1.01325 * (1 - (1 - 0.0065 * node.height / 288.15) ** 5.255)
    stated = getattr(nomination, side).get(node.id, default)
    return stated - thinning * ((side, node.id) in nomination.gauge)


def violations(network, nomination, found, *, max_ratio=None, one_way_stations=False, bypassed=()):
    """All that is wrong with a `Flow` that claims to serve a `Nomination`.

    A decision lets the stations in `bypassed` be so, whether or not they have a bypass.
    """
    left = _draws(network, nomination.flows)
    small_flow = TOLERANCE * (sum(map(abs, left.values())) / 2 or 1.0)
    highest = max(node.pressure_max for node in network.nodes)
    small, wrong = TOLERANCE * highest, []

    def require(holds, what):
        if not holds:
            wrong.append(what)

    for node in network.nodes:
        least = max(node.pressure_min, _bound(nomination, "pressure_min", node, 0))
        most = min(node.pressure_max, _bound(nomination, "pressure_max", node, math.inf))
        require(least - small <= found.pressure[node.id] <= most + small, f"bounds of {node.id}")
    for arc in network.arcs:
        q = found.flow[arc.id]
        left[arc.source] += q
        left[arc.target] -= q
        state = arc.state if arc.kind == "pipe" else found.stations[arc.id]["state"]
        require(arc.state in ("active", state), f"fixed state of {arc.id}")
        if arc.kind != "pipe":
            require(found.stations[arc.id]["flow"] == q, f"record of {arc.id}")
        # Both at the target's height. A station's own resistance lies behind it.
        kept, resistance = _column(network, arc)
        before = kept * found.pressure[arc.source] ** 2
        behind = found.pressure[arc.target] ** 2 + resistance * q * abs(q)
        roots = math.sqrt(before), math.sqrt(max(behind, 0))

        def keeps(rules, first, second):
            return all(a * first + b * second <= c + 3 * small for a, b, c in rules)

        if state == "closed":
            require(abs(q) <= small_flow, f"flow through closed {arc.id}")
            require(keeps(_pressure_rules(arc, state), *roots), f"difference across {arc.id}")
            continue
        least, most = _flow_limits(arc, one_way_stations)
        require(least - small_flow <= q <= most + small_flow, f"flow limits of {arc.id}")
        if arc.loss and state == "active":
            rules = _pressure_rules(arc, "closed" if abs(q) <= small_flow else state)
            require(keeps(rules, *roots[:: 1 if q > 0 else -1]), f"loss of {arc.id}")
            continue
        if state == "bypass" and arc.state == "active" and arc.id not in bypassed:
            is_shut = arc.bypass == "none" and one_way_stations
            require(arc.bypass == "both" or (q <= small_flow and not is_shut), f"bypass {arc.id}")
        if arc.kind == "pipe" or state == "bypass":
            require(abs(before - behind) <= 2 * small * highest, f"pipe law of {arc.id}")
            continue
        require(arc.kind != "valve", f"active valve {arc.id}")
        before, behind = roots
        source = found.pressure[arc.source]
        ways = [(q, before, behind, source, behind), (-q, behind, before, behind, source)]
        works = any(
            along >= -small_flow
            and keeps(_pressure_rules(arc, state, max_ratio), first, second)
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


def _states(arc, one_way):
    if arc.loss and arc.state == "active":
        is_forced = (arc.flow_min or 0) > 0 or (arc.flow_max or 0) < 0
        return ["closed"] * (not is_forced) + ["active", "back"]
    if arc.kind == "pipe" or arc.state != "active":
        return ["closed" if arc.state == "closed" else "bypass"]
    passive = ["closed"] + ["bypass"] * (arc.bypass != "none" or not one_way)
    return passive + ["active"] * (arc.kind != "valve") + ["back"] * arc.reversible


def _rows(network, draws, states, unit, slack, one_way):
    """Rows ≤ 0, in the squared pressures, the flows, the flows' signed squares and 1.

    Before that 1 come the pressures before and behind each arc.
    """
    nodes, arcs = len(network.nodes), len(network.arcs)
    eye, top = np.eye(nodes + 4 * arcs + 1), max(n.pressure_max for n in network.nodes) ** 2
    one, squared = eye[-1], {node.id: eye[i] for i, node in enumerate(network.nodes)}
    left, rows = defaultdict(float), []
    for node in network.nodes:
        rows.append((node.pressure_min**2 / top + slack) * one - squared[node.id])
        rows.append(squared[node.id] - (node.pressure_max**2 / top - slack) * one)
    for i, (arc, state) in enumerate(zip(network.arcs, states, strict=True)):
        q, source = eye[nodes + i], squared[arc.source]
        left[arc.source] += q
        left[arc.target] -= q
        ends = eye[[nodes + 2 * arcs + 2 * i, nodes + 2 * arcs + 2 * i + 1]]
        before, behind = ends[:: -1 if state == "back" else 1]
        for a, b, c in _pressure_rules(arc, state) if state != "bypass" else []:
            is_equality = arc.kind == "pipe" or (abs(a) == 1 and not c)
            rows.append(
                a * before + b * behind - (c / top**0.5 - slack / 2 * (not is_equality)) * one
            )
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
            rows += [first - second, second - first] + [q] * (arc.bypass != "both")
            continue
        inlet, outlet = source, second
        if state == "back":
            q, inlet, outlet = -q, outlet, inlet
        rows.append(-q)
        rows.append(((arc.inlet_min or 0) ** 2 / top + slack) * one - inlet)
        if arc.outlet_max:
            rows.append(outlet - (arc.outlet_max**2 / top - slack) * one)
    for name, draw in draws.items():
        rows += [sign * (left[name] + draw / unit * one) for sign in (1, -1)]
    return np.array(rows)


def _ends(network, unit):
    """The squared pressures before and behind each arc, in the first three terms of the rows."""
    nodes, arcs = len(network.nodes), len(network.arcs)
    eye, top = np.eye(nodes + 2 * arcs), max(n.pressure_max for n in network.nodes) ** 2
    squared, found = {node.id: eye[i] for i, node in enumerate(network.nodes)}, []
    for i, arc in enumerate(network.arcs):
        kept, resistance = _column(network, arc)
        own = resistance * unit**2 / top * eye[nodes + arcs + i]
        found += [kept * squared[arc.source], squared[arc.target] + own]
    return np.array(found)


def serving_states(network, flows, *, slack=0.0, one_way_stations=False, starts=3):
    """States by arc that serve with this slack, or None. Levenberg-Marquardt tries them all."""
    draws = _draws(network, flows)
    unit = sum(map(abs, draws.values())) / 2 or 1.0
    modes = list(itertools.product(*(_states(arc, one_way_stations) for arc in network.arcs)))
    each = [_rows(network, draws, mode, unit, slack, one_way_stations) for mode in modes]
    size = max(map(len, each))
    rows = np.array([np.pad(own, [(0, size - len(own)), (0, 0)]) for own in each] * starts)
    nodes, unknowns = len(network.nodes), len(network.nodes) + len(network.arcs)
    x = np.random.default_rng(0).uniform(-1, 1, (len(rows), unknowns))
    x[:, :nodes] = 0.7

    ends, smooth = _ends(network, unit), unknowns + len(network.arcs)

    def signed_roots(x):
        squares = np.hstack([x, x[:, nodes:] * np.abs(x[:, nodes:])]) @ ends.T
        return np.sign(squares) * np.sqrt(np.abs(squares))

    def excess(x):
        squares = x[:, nodes:] * np.abs(x[:, nodes:])
        terms = np.hstack([x, squares, signed_roots(x), np.ones((len(x), 1))])
        return np.maximum(np.einsum("mrt,mt->mr", rows, terms), 0)

    damping = np.full(len(x), 1e-2)
    for _ in range(60):
        now = excess(x)
        if now.max(axis=1).min() < 1e-9:
            return modes[now.max(axis=1).argmin() % len(modes)]
        by_square = rows[:, :, smooth:-1] / (2 * np.abs(signed_roots(x)) + 1e-9)[:, None]
        linear = rows[:, :, :smooth] + by_square @ ends
        slopes = linear[:, :, :unknowns].copy()
        slopes[:, :, nodes:] += linear[:, :, unknowns:] * 2 * np.abs(x[:, None, nodes:])
        slopes *= now[:, :, None] > 0
        turned = slopes.transpose(0, 2, 1)
        system = turned @ slopes + damping[:, None, None] * np.eye(unknowns)
        trial = x - np.linalg.solve(system, turned @ now[:, :, None])[:, :, 0]
        better = (excess(trial) ** 2).sum(axis=1) < (now**2).sum(axis=1)
        x[better] = trial[better]
        damping = np.clip(damping * np.where(better, 0.2, 8), 1e-9, 1e6)
    return None
