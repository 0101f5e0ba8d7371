"""Of plans that tie, the most even.

Coordinates tie where a unit of the total costs them the same risk, also after a move. Each unit is
then worth a little less than the one before it, which leaves just one best plan.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, Indices
from .confirm import confirm
from .cuts import Cut, project
from .task import E, Goal, Point, Surface

_DISCOUNT = 0.04  # of a unit's worth, at the total over the root of the number of coordinates
_SAME_COST = 0.03
_LOSS = 3e-3  # of the total; what costs more is no tie
_PROBE = 0.3  # of the way to the even plan
_DAMPING = 0.1  # the discount's curvature, against the 1 with which SLSQP begins
_UNEVEN = 0.01  # of the total
MOST_COORDINATES, _EVALUATIONS = 300, 60
_TOLERANCE, _ROUNDING = 1e-3, 1e-7
_TRIES, _SLIGHT = 3, 0.02  # the second is of surplus


class _Spent(Exception):
    """The samples' kinks can keep SLSQP from seeing that it has arrived."""


def has_ties(surface: Surface[E], point: Point[E]) -> bool:
    """Whether tied coordinates are uneven. Those that are alike in all ways have stayed equal."""
    goal = surface.goal
    even = _levelled(goal, point.x, [point.normal])
    if len(even) > MOST_COORDINATES or not _differs(goal, point.x, even):
        return False
    probe = surface.at(point.x + _PROBE * (even - point.x))
    return _differs(goal, point.x, _levelled(goal, point.x, [point.normal, probe.normal]))


def roughly_evened(surface: Surface[E], point: Point[E]) -> Point[E]:
    """With few estimates. Each that fails tells more coordinates apart."""
    normals = [point.normal]
    for _ in range(_TRIES):
        even = _levelled(surface.goal, point.x, normals)
        if not _differs(surface.goal, point.x, even):
            break
        if (trial := surface.at(even)).surplus > point.surplus - _SLIGHT:
            return trial
        normals.append(trial.normal)
    return point


def evened(
    draft: Surface[E], judge: Surface[E], best: Point[E], price: float, cliffs: Sequence[Cut]
) -> Point[E]:
    """`best` is a local optimum of `judge`, at which a unit of surplus is worth `price`."""
    goal, start = judge.goal, draft.at(best.x)
    sells = (goal.weights > 0) & (goal.upper > goal.lower)
    sold, least = float((best.x - goal.lower)[sells].sum()), float(goal.weights[sells].min())
    size = sold / np.sqrt(sells.sum())  # unlike the largest coordinate, the same for all that tie
    discount = _DISCOUNT
    for _ in range(_TRIES):
        found = _discounted(draft, start, price, cliffs, size, discount * least)
        checked = confirm(judge, found.x, best.x, np.ones(len(best.x)), cliffs, _SLIGHT / 4)
        loss = (_worth(goal, best, price) - _worth(goal, checked, price)) / (least * sold)
        if loss <= _LOSS:
            return checked
        discount *= 0.7 * _LOSS / loss
    return best


def _worth(goal: Goal, point: Point[E], price: float) -> float:
    """The total, were the point moved onto the level."""
    return goal.total(point.x) + price * min(point.surplus, _SLIGHT)


def _discounted(
    surface: Surface[E],
    start: Point[E],
    price: float,
    cliffs: Sequence[Cut],
    size: float,
    discount: float,
) -> Point[E]:
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    goal, origin = surface.goal, (start.x - surface.goal.lower) / size
    sells, gains, scale = (
        goal.weights > 0,
        goal.weights / discount,
        _DAMPING * price / (discount * size),
    )
    most, seen = (goal.upper - goal.lower) / size, {origin.tobytes(): start}

    def at(u: Floats) -> Point[E]:
        if u.tobytes() not in seen:
            if len(seen) >= _EVALUATIONS:
                raise _Spent
            x = np.select([u < _ROUNDING, u > most - _ROUNDING], [goal.lower, goal.upper], np.nan)
            seen[u.tobytes()] = surface.at(np.where(np.isnan(x), goal.lower + size * u, x))
        return seen[u.tobytes()]

    def cost(u: Floats) -> tuple[float, Floats]:
        return _DAMPING * float((sells * u) @ u / 2 - gains @ u), _DAMPING * (sells * u - gains)

    def slack(u: Floats) -> Floats:
        return np.array([scale * at(u).surplus, *(c.normal @ at(u).x - c.offset for c in cliffs)])

    def slopes(u: Floats) -> Floats:
        return size * np.array([scale * at(u).normal, *(cut.normal for cut in cliffs)])

    def priced(key: bytes) -> float:
        surplus = seen[key].surplus
        is_near = abs(surplus) < _SLIGHT or seen[key] is start
        return cost(np.frombuffer(key))[0] - (scale * surplus if is_near else min(surplus, 0) * 1e9)

    with warnings.catch_warnings(), suppress(_Spent):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            cost,
            origin,
            jac=True,
            method="SLSQP",
            bounds=Bounds(0, most),
            constraints=NonlinearConstraint(slack, 0, np.inf, jac=slopes),
            options={"ftol": _DAMPING * _TOLERANCE},
        )
        if found.success:
            return at(found.x)
    return seen[min(seen, key=priced)]


def _differs(goal: Goal, x: Floats, other: Floats) -> bool:
    return bool(np.abs(other - x).sum() > _UNEVEN * np.abs(x - goal.lower).sum())


def _levelled(goal: Goal, x: Floats, normals: Sequence[Floats]) -> Floats:
    """Each group keeps its part of the total."""
    x, costs = x.copy(), -np.array(normals)
    groups = [np.flatnonzero((goal.weights > 0) & (costs > 0).all(axis=0))]
    for cost in costs:
        groups = [part for g in groups for part in _alike(g, cost[g] / goal.weights[g])]
    for group in groups:
        box = replace(goal, lower=goal.lower[group], upper=goal.upper[group])
        weights = goal.weights[group]
        kept = Cut(weights, float(weights @ x[group]))
        x[group] = project(box, box.lower, np.ones(len(group)), [kept])[0]
    return x


def _alike(group: Indices, costs: Floats) -> Iterator[Indices]:
    order = np.argsort(costs, kind="stable")
    group, costs = group[order], costs[order]
    while len(group):
        count = int(costs.searchsorted(costs[0] * (1 + _SAME_COST), "right"))
        if count > 1:
            yield group[:count]
        group, costs = group[count:], costs[count:]
