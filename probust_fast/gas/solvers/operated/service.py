"""Which parts of a line of loads the known modes serve.

A mode is verified at both ends of a stretch, and taken to serve the loads between them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices
from ..dispatch.conditions import UNKNOWN, Cause, Nominated
from ..dispatch.descent import Aim, Descent
from ..dispatch.iterate import Task
from ..dispatch.modes import Mode, Setting
from ..dispatch.search import Dispatcher
from .supply import Sensitivity, Split, Supply

SLIVER = 2e-3  # in t; no other mode is tried on less


class Line(NamedTuple):
    """The loads foot + t·slope, clipped to what the exits have booked, at one decision."""

    foot: Floats
    slope: Floats
    decision: Floats


class Play(NamedTuple):
    """A mode, with where it last ended and the elements' flows there: below, and then above."""

    mode: Mode
    ends: tuple[float, float]
    flows: tuple[Floats, Floats]

    @classmethod
    def at(cls, setting: Setting, t: float) -> Play:
        return cls(setting.mode, (t, t), (setting.flows, setting.flows))


class Scenario(NamedTuple):
    order: Indices
    plays: tuple[Play, ...]


class End(NamedTuple):
    """`descent` came to a stop here, from the side that is served."""

    t: float
    descent: Descent | None = None


class Gap(NamedTuple):
    """A stretch that no play of a scenario serves. `attempt` tried in vain within it."""

    low: End
    high: End
    scenario: int
    attempt: Descent | None = None

    @property
    def witness(self) -> Descent | None:
        nearer = sorted((self.low, self.high), key=lambda end: abs(end.t))
        return nearer[0].descent or nearer[1].descent or self.attempt

    @property
    def cause(self) -> Cause:
        return cause_of(self.witness)


class Edge(NamedTuple):
    """Where a served stretch ends. `sense` is 1 if the gap lies above, and else -1."""

    t: float
    sense: int
    descent: Descent
    gap: Gap


def cause_of(descent: Descent | None) -> Cause:
    if descent is None or not len(descent.iterates[0].prices):
        return UNKNOWN
    return descent.iterates[0].conditions.cause(descent.iterates[0].prices)


def edges(gaps: Sequence[Gap]) -> list[Edge]:
    """Without the ends at which two gaps meet."""
    starts, stops = {gap.low.t for gap in gaps}, {gap.high.t for gap in gaps}
    return [
        Edge(end.t, sense, end.descent, gap)
        for gap in gaps
        for end, sense, met in ((gap.low, 1, stops), (gap.high, -1, starts))
        if end.descent and end.t not in met
    ]


class Service:
    def __init__(self, dispatcher: Dispatcher, limits: Floats) -> None:
        """`limits` are those of today's loads, by exit."""
        self.dispatcher, self.supply, self.limits = dispatcher, Supply(dispatcher.zones), limits

    def loads(self, line: Line, t: float) -> Floats:
        return np.minimum(np.maximum(line.foot + t * line.slope, 0), self.limits)

    def _unclipped(self, line: Line, t: float) -> Floats:
        return np.asarray(1.0 * (self.loads(line, t) == line.foot + t * line.slope))

    def split(self, order: Indices, line: Line, t: float) -> Split:
        return self.supply.split(order, self.loads(line, t), line.decision)

    def climb(
        self, order: Indices, line: Line, play: Play, low: float, high: float, sense: int = 1
    ) -> Descent:
        """As far up the line as the mode serves within low..high, or as far down."""
        fixed = np.zeros((len(line.decision), 1))

        def nominate(t: Floats) -> Nominated:
            slope = line.slope * self._unclipped(line, t[0])
            return self.supply.nominated(self.split(order, line, t[0]), slope[:, None], fixed)

        task, side = Task(self.dispatcher.conditions(play.mode), nominate), int(sense > 0)
        descent = Descent([task], [play.flows[side]], np.clip([play.ends[side]], low, high))
        return descent.run(Aim(*np.array([[sense], [low], [high]], float)))

    def stretch(
        self, order: Indices, line: Line, play: Play, low: float, high: float
    ) -> tuple[Descent | None, Descent]:
        """The descents to its two ends. The first is None if the mode serves nothing here."""
        top = self.climb(order, line, play, low, high)
        reached = float(top.parameters[0])
        if not top.verified or reached < low + min(SLIVER, (high - low) / 2):
            return None, top
        bottom = self.climb(order, line, play, low, reached, -1)
        if not bottom.verified:
            bottom = self.climb(order, line, Play.at(top.setting, reached), low, reached, -1)
        return bottom if bottom.verified else None, top

    def gaps(
        self,
        scenarios: Sequence[Scenario],
        line: Line,
        low: float,
        high: float,
        used: dict[tuple[int, Mode], Play] | None = None,
    ) -> list[Gap]:
        """They do not overlap. `used` gets each play that served something, as it ended here."""
        found: list[Gap] = []
        for number, (order, plays) in enumerate(scenarios):
            cuts = [low, *sorted(t for gap in found for t in (gap.low.t, gap.high.t)), high]
            left = [
                Gap(End(a), End(b), number)
                for a, b in zip(cuts[::2], cuts[1::2], strict=True)
                if a < b
            ]
            for rank, play in enumerate(plays):
                tried, left = left, []
                for gap in tried:
                    if rank and gap.high.t - gap.low.t < SLIVER:
                        left.append(gap)
                        continue
                    bottom, top = self.stretch(order, line, play, gap.low.t, gap.high.t)
                    if bottom is None:
                        left.append(gap._replace(attempt=gap.attempt or top))
                        continue
                    start, stop = (End(float(d.parameters[0]), d) for d in (bottom, top))
                    beside = Gap(gap.low, start, number), Gap(stop, gap.high, number)
                    left += [part for part in beside if part.low.t < part.high.t]
                    if used is not None:
                        flows = bottom.flows[0], top.flows[0]
                        used[number, play.mode] = Play(play.mode, (start.t, stop.t), flows)
            found += left
        return found

    def sensitivity(self, order: Indices, line: Line, descent: Descent) -> Sensitivity | None:
        """Of how far a descent got along the line, or of its excess's negative if it failed."""
        (iterate,), t = descent.iterates, float(descent.parameters[0])
        if not iterate.prices.any():
            return None
        gradient = iterate.conditions.by_draw(iterate.pipe_slopes, iterate.prices)
        split = self.split(order, line, t)
        found = self.supply.sensitivity(self.loads(line, t), line.decision, split, *gradient)
        by_load = found.by_load * self._unclipped(line, t)
        # A shift of the loads along the line moves its end by as much, which fixes the scale.
        scale = abs(float(by_load @ line.slope)) if descent.verified else 1.0
        if scale < 1e-6:
            return None
        return Sensitivity(
            by_load / scale, found.by_decision / scale, found.worst_order, found.loss / scale
        )
