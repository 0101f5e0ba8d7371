"""Resistances that suit several causes of failure at once, and how far they are off at each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ....core.arrays import Floats
from ....core.notices import Notice, warn
from ....core.results import Bottleneck
from ....sampling.gaussians import PlainGaussian
from ...engines.limit_state import distance_of
from ...engines.protocol import Demand, Engine, State
from ...network.network import Network
from ...topology.deciding import FARTHEST, Deciding, Edge
from ...topology.steady import Fit, Steady, SteadyState

CODE, SETTING = "frozen-friction", "friction_error"

_WORK, _CAUSES = 40_000, (8, 64)  # nodes times causes; their least and most
_COSTLY_CAUSES, _PROBES = 3, 6
_SECANTS = 8
_UNSEEN = 1e-4  # the share of a cause that no sample has
_NEAR, _DEEP = 1.5, 6.0  # standard deviations
_DROP_MATTERS, _RISK_MATTERS = 0.005, 0.02
_RESOLVED = 2e-4  # of a drop: no pipe's data are that good


class Misfit(NamedTuple):
    """Of frozen values, against the pipes' own law."""

    drop: float = 0.0  # the largest relative error at a cause that counts; above 0 it is too large
    cause: Bottleneck | None = None
    risk: float = 0.0  # the relative error of the risk, or of the probability if that is smaller
    is_rough: bool = False  # the loads that decide are themselves a guess

    @property
    def matters(self) -> bool:
        moves_risk = abs(self.risk) > _RISK_MATTERS and abs(self.drop) > _RESOLVED
        return abs(self.drop) > _DROP_MATTERS or moves_risk or self.is_rough

    def warnings(self) -> tuple[Notice, ...]:
        if not self.matters:
            return ()
        text = "Friction and compressibility are held at the loads that decide"
        if self.is_rough:
            text += ", which with dispatch are known only roughly"
        if self.cause and abs(self.drop) > _RESOLVED:
            way, answer = ("large", "pessimistic") if self.drop > 0 else ("small", "optimistic")
            text += (
                f". From {' to '.join(map(repr, self.cause.nodes))} that makes the loss of "
                f"pressure {100 * abs(self.drop):.2g} % too {way}, so the answer may be "
                f"too {answer}"
            )
        if abs(self.risk) > _RISK_MATTERS:
            text += f". The risk is off by about {100 * abs(self.risk):.2g} %"
        return warn(CODE, f"{text}.")


def pump_warnings(network: Network) -> tuple[Notice, ...]:
    return network.friction.pump_warnings(network.arcs) if network.friction else ()


def least_fitting(parts: Sequence[Mapping[str, Any]]) -> tuple[list[Notice], dict[str, float]]:
    """Of the fields of an answer's parts: their warnings and the setting, with the worst misfit."""
    ranked = sorted(parts, key=lambda part: -abs(part["settings"].get(SETTING, 0)))
    misfits = [w for part in ranked for w in part["warnings"] if w.code == CODE]
    others = [w for part in parts for w in part["warnings"] if w.code != CODE]
    return others + misfits[:1], {k: v for k, v in ranked[0]["settings"].items() if k == SETTING}


class Edges:
    """Causes with their shares of the risk, each at its deciding load."""

    def __init__(self, fitted: list[tuple[Edge, float]], probes: list[tuple[Edge, float]]) -> None:
        """The `probes` stand for the causes that are too many to fit."""
        self._fitted, self._all = fitted, fitted + probes

    def fit(self) -> Fit | None:
        """Each pipe gets the mean of its values at the causes, by how much of the risk it moves.

        To first order the errors in the risk then cancel.
        """
        if not self._fitted:
            return None
        nearest = min((edge for edge, _ in self._fitted), key=lambda edge: edge.room / edge.blur)
        shares = [share or (1.0 if edge is nearest else _UNSEEN) for edge, share in self._fitted]
        lead = self._fitted[int(np.argmax(shares))][0].state.fit
        total, by_resistance = np.zeros((2, len(lead.resistances)))
        for (edge, _), share in zip(self._fitted, shares, strict=True):
            density = share * np.clip(edge.room / edge.blur, 1, FARTHEST) / edge.blur
            own, weights = edge.state.fit.resistances, density * np.abs(edge.uses)
            total += weights
            by_resistance += weights / np.where(own > 0, own, 1)
        blended = np.divide(total, by_resistance, out=lead.resistances.copy(), where=total > 0)
        return Fit(blended, lead.lifts)

    @property
    def lead(self) -> Edge:
        return max(self._fitted, key=lambda pair: (pair[1], -pair[0].room / pair[0].blur))[0]

    def _counting(self, fit: Fit, risk: float) -> list[Edge]:
        """Those that fail about as early as the network does, or might if the fit were right."""
        distance = min(distance_of(risk), _DEEP) + _NEAR
        doubts = [(e, s, 2 * abs(e.excess(fit)) + 1e-3 * e.size) for e, s in self._all]
        if any(edge.room + doubt < -_DEEP * edge.deviation for edge, _, doubt in doubts):
            return []  # it fails whatever the fit
        return [e for e, s, doubt in doubts if s > 0.01 or e.room - doubt < distance * e.deviation]

    def change(self, old: Fit, new: Fit, risk: float) -> float:
        """The most by which a cause's loss of pressure moves, as a part of it."""
        edges = self._counting(old, risk)
        return max((abs(e.excess(new) - e.excess(old)) / e.size for e in edges), default=0)

    def misfit(self, fit: Fit, risk: float) -> Misfit:
        if not (edges := self._counting(fit, risk)):
            return Misfit()
        worst, error = max(edges, key=lambda edge: abs(edge.excess(fit)) / edge.size), 0.0
        for edge, share in self._all:
            if share and edge.deviation:
                rooms = np.array([edge.room - edge.excess(fit), edge.room]) / edge.deviation
                frozen, own = log_ndtr(-np.clip(rooms, -FARTHEST, FARTHEST))
                error -= share * float(np.expm1(own - frozen))
        error *= risk / max(min(risk, 1 - risk), 0.01 * risk, 1e-300)
        return Misfit(worst.excess(fit) / worst.size, worst.cause, error)


class Fitter:
    """Finds the edges for one question. It remembers each cause, lest a fit hide it again."""

    def __init__(self, steady: Steady, engine: Engine, space: PlainGaussian) -> None:
        self._steady, self._operation, self._space = steady, engine.operation, space
        self._searches = engine.cost.searches
        most = int(np.clip(_WORK // len(steady.place), *_CAUSES))
        self._most = _COSTLY_CAUSES if self._searches else most
        self._known: dict[Bottleneck, None] = {}
        self._decision: bytes | None = None

    def edges(
        self, engine: Engine, decision: Floats, causes: Iterable[Bottleneck] = (), risk: float = 0
    ) -> Edges:
        """`engine` has found these causes, the largest first."""
        if decision.tobytes() != self._decision:
            self._decision, self._found = decision.tobytes(), dict[Bottleneck, Edge | None]()
            self._deciding = Deciding(self._steady, self._operation, decision)
            self._scouted = [*self._deciding.scouted(self._space)]
        shares: dict[Bottleneck, float] = {}
        for cause in (cause for cause in causes if cause.kind != "supply"):
            key = self._key(cause)
            shares[key] = shares.get(key, 0) + cause.share
        ranked, rest = [*shares][: self._most], [*shares][self._most :]
        self._known = dict.fromkeys([*dict.fromkeys([*ranked, *self._known])][: self._most])
        chosen = [*dict.fromkeys([*self._known, *self._scouted])]
        if self._searches:
            return Edges(self._dispatched(engine, chosen[: self._most], shares, risk), [])
        probes = rest[:: len(rest) // _PROBES + 1]
        each = sum(shares[cause] for cause in rest) / max(len(probes), 1)
        fitted = [(self._edge(cause), shares.get(cause, 0.0)) for cause in chosen]
        probed = [(self._edge(cause), each) for cause in probes if cause not in chosen]
        return Edges([(e, s) for e, s in fitted if e], [(e, s) for e, s in probed if e])

    def foreseen(self, edge: Edge, fit: Fit, start: Floats, end: Floats) -> Floats:
        """Where on the way through `end` the edge will lie as far out as the fit puts it there.

        A search would get there too, but in several rounds that each cost far more.
        """
        room = edge.room - edge.excess(fit)
        distance, rest = (room / edge.deviation, 0.0) if edge.deviation else (0.0, room)

        def surplus(scale: float) -> float:
            deciding = Deciding(self._steady, self._operation, start + scale * (end - start))
            there = deciding.edge(edge.cause, self._space) or edge
            return there.room - distance * there.deviation - rest

        (before, was), scale = (1.0, edge.excess(fit)), 1 + edge.excess(fit) / edge.size / 2
        for _ in range(_SECANTS):
            scale = float(np.clip(scale, before / 3, 3 * before))
            if abs(now := surplus(scale)) < 1e-5 * edge.size or now == was:
                break
            before, was, scale = scale, now, scale - now * (scale - before) / (now - was)
        else:
            return end
        return start + scale * (end - start)

    def _key(self, cause: Bottleneck) -> Bottleneck:
        if cause.kind != "flow" and len(cause.nodes) == 2:
            return Bottleneck("pressure", cause.nodes, 1.0)
        # The dispatcher may name one node alone.
        return self._scouted[0] if self._searches and self._scouted else replace(cause, share=1.0)

    def _edge(self, cause: Bottleneck) -> Edge | None:
        if cause not in self._found:
            self._found[cause] = self._deciding.edge(cause, self._space)
        return self._found[cause]

    def _dispatched(
        self,
        engine: Engine,
        causes: list[Bottleneck],
        shares: Mapping[Bottleneck, float],
        risk: float,
    ) -> list[tuple[Edge, float]]:
        """Only the engine knows the setting. The risk says how far out the failure begins."""
        found, distance = [], min(distance_of(risk), _DEEP / 2)
        for edge in filter(None, map(self._edge, causes)):
            by_node = self._deciding.draws_towards(edge, self._space, distance).tolist()
            draws = dict(zip(self._steady.place, by_node, strict=True))
            state = engine.solve(Demand("the deciding load", draws, {}, {}, {}), 0)
            if own := as_steady(self._steady, state):
                uses = np.abs(own.losses)
                size = float(uses.sum()) or 1e-12
                edge = edge._replace(state=own, room=0.0, deviation=0.0, uses=uses, size=size)
                found.append((edge, shares.get(edge.cause, 0.0)))
        return found


def as_steady(steady: Steady, state: State) -> SteadyState | None:
    """The pipes' own law at an engine's flows and pressures, if it has any."""
    if not state.squared_pressures:
        return None
    flows = np.array([state.flows.get(arc.id, 0.0) for arc in steady.arcs])
    squared = np.array([state.squared_pressures[name] for name in steady.place])
    return steady.linearised(flows, squared, 1e-5 * float(np.abs(flows).max(initial=0)) or 1.0)
