"""Which parts of a line of loads the known modes serve.

A mode is verified at both ends of a stretch and where the nomination bends, and is taken to serve
the loads between those points.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .....core.arrays import Floats, Indices
from ..settings.conditions import UNKNOWN, Cause, Nominated
from ..settings.descent import TOLERANCE, Aim, Descent, probe
from ..settings.iterate import Task
from ..settings.modes import Mode, Setting
from ..settings.search import Dispatcher
from .supply import Sensitivity, Split, Supply

SLIVER = 2e-3  # in t; no other mode is tried on less
_LARGE_LOAD, _LARGE_ROOM = 0.1, 0.02  # of the change of all loads along a line; of the flow's unit
_MINOR, _STEP = 5e-3, 0.02  # of a line's failed mass, and in t: too little to try a mode for
_MOST_BENDS, _BRACKET = 4, 0.3


class Line(NamedTuple):
    """The loads foot + t·slope, clipped to what the exits have booked, at one decision."""

    foot: Floats
    slope: Floats
    decision: Floats


class Regime(NamedTuple):
    """A mode, with where it last ended and the elements' flows there: below, and then above."""

    mode: Mode
    ends: tuple[float, float]
    flows: tuple[Floats, Floats]

    @classmethod
    def at(cls, setting: Setting, t: float) -> Regime:
        return cls(setting.mode, (t, t), (setting.flows, setting.flows))


class Scenario(NamedTuple):
    """One that `fails_above_only` is taken to be served below the highest load that it is."""

    order: Indices
    regimes: tuple[Regime, ...]
    fails_above_only: bool = False


class End(NamedTuple):
    """`descent` came to a stop here, from the side that is served."""

    t: float
    descent: Descent | None = None


class Gap(NamedTuple):
    """A stretch that no regime of a scenario serves. `attempt` tried in vain within it."""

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


def mass(low: float, high: float) -> float:
    """Of the standard normal law, with all its digits in either tail."""
    low, high = (-high, -low) if low > 0 else (low, high)
    return float(special.ndtr(high) - special.ndtr(low))


def failed_mass(gaps: Sequence[Gap]) -> float:
    return sum(mass(gap.low.t, gap.high.t) for gap in gaps)


def place(descent: Descent) -> float:
    """Its t."""
    return float(descent.parameters[0])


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
    def __init__(self, dispatcher: Dispatcher, floors: Floats, limits: Floats) -> None:
        """`floors` and `limits` are those of today's loads, by exit."""
        self.dispatcher, self.supply = dispatcher, Supply(dispatcher.zones)
        self.floors, self.limits = floors, limits

    def loads(self, line: Line, t: float) -> Floats:
        return np.minimum(np.maximum(line.foot + t * line.slope, self.floors), self.limits)

    def _unclipped(self, line: Line, t: float) -> Floats:
        return np.asarray(1.0 * (self.loads(line, t) == line.foot + t * line.slope))

    def split(self, order: Indices, line: Line, t: float) -> Split:
        return self.supply.split(order, self.loads(line, t), line.decision)

    def climb(
        self, order: Indices, line: Line, regime: Regime, low: float, high: float, sense: int = 1
    ) -> Descent:
        """As far up the line as the mode serves within low..high, or as far down."""
        fixed = np.zeros((len(line.decision), 1))

        def nominate(t: Floats) -> Nominated:
            unclipped = line.foot + t * line.slope
            loads = np.minimum(np.maximum(unclipped, self.floors), self.limits)
            slope = (line.slope * (loads == unclipped))[:, None]
            return self.supply.nominated(
                self.supply.split(order, loads, line.decision), slope, fixed
            )

        task, side = Task(self.dispatcher.conditions(regime.mode), nominate), int(sense > 0)
        descent = Descent([task], [regime.flows[side]], np.clip([regime.ends[side]], low, high))
        return descent.run(Aim(*np.array([[sense], [low], [high]], float)))

    def _at(self, order: Indices, line: Line, near: Descent, t: float) -> Descent:
        return self.climb(order, line, Regime.at(near.setting, t), t, t)

    def _bisected(self, order: Indices, line: Line, good: Descent, bad: float) -> Descent:
        """The end of what is served between the two, where a climb would jump past a bend."""
        sense = 1 if bad > place(good) else -1
        while abs(bad - place(good)) > _BRACKET:
            middle = self._at(order, line, good, (place(good) + bad) / 2)
            good, bad = (middle, bad) if middle.verified else (good, place(middle))
        low, high = sorted((place(good), bad - sense * min(SLIVER, abs(bad - place(good)))))
        last = self.climb(order, line, Regime.at(good.setting, place(good)), low, high, sense)
        return last if last.verified else good

    def stretch(
        self, order: Indices, line: Line, regime: Regime, low: float, high: float
    ) -> tuple[Descent | None, Descent]:
        """The descents to its two ends. The first is None if the mode serves nothing here."""
        top = self.climb(order, line, regime, low, high)
        if not top.verified and low < 0 < high and (top.ran_out or place(top) > 0):
            central = self._at(order, line, top, 0)
            top = (
                self._bisected(order, line, central, high if top.ran_out else place(top))
                if central.verified
                else top
            )
        elif top.verified and top.ran_out:
            top = self._bisected(order, line, top, high)
        if not top.verified or place(top) < low + min(SLIVER, (high - low) / 2):
            return None, top
        bottom = self.climb(order, line, regime, low, place(top), -1)
        if bottom.ran_out or not bottom.verified:
            bottom = self._bisected(order, line, bottom if bottom.verified else top, low)
        return bottom, top

    def stretches(
        self, order: Indices, line: Line, regime: Regime, low: float, high: float
    ) -> tuple[list[tuple[Descent, Descent]], Descent]:
        """All that the mode serves here, from the bottom up; and its first climb."""
        bottom, top = self.stretch(order, line, regime, low, high)
        if bottom is None:
            return [], top
        served, good = [], bottom
        for t in sorted(self._bends(order, line, place(bottom) + SLIVER, place(top) - SLIVER)):
            if t <= place(good):
                continue
            if (bend := self._at(order, line, good, t)).verified:
                good = bend
                continue
            served.append((bottom, self._bisected(order, line, good, t)))
            bottom = good = self._bisected(order, line, top, t)
        return [*served, (bottom, top)], top

    def _bends(self, order: Indices, line: Line, low: float, high: float) -> list[float]:
        """Where a large supplier fills up or a large load is clipped; those nearest to the mean."""
        is_large = np.abs(line.slope) > _LARGE_LOAD * np.abs(line.slope).sum()
        least_room = _LARGE_ROOM * self.dispatcher.zones.flow_unit

        def shape(t: float) -> tuple[bool, ...]:
            split, loads = self.split(order, line, t), (line.foot + t * line.slope)[is_large]
            is_full = split.is_full & (split.room > least_room)
            return (
                *is_full.tolist(),
                *(loads < self.floors[is_large]).tolist(),
                *(loads > self.limits[is_large]).tolist(),
            )

        found, waiting = list[float](), [(low, shape(low), high, shape(high))] * (low < high)
        while waiting and len(found) < _MOST_BENDS:
            waiting.sort(key=lambda part: -max(part[0], -part[2], 0))
            start, first, stop, last = waiting.pop()
            if first != last and stop - start < SLIVER:
                found.append((start + stop) / 2)
            elif first != last:
                middle = (start + stop) / 2
                waiting += [
                    (start, first, middle, between := shape(middle)),
                    (middle, between, stop, last),
                ]
        return found

    def _may_narrow(
        self, order: Indices, line: Line, regime: Regime, gap: Gap, failed: float
    ) -> bool:
        """A regime that overlaps what is served can only go on from there, as one probe shows."""
        if gap.high.t - gap.low.t < SLIVER or failed_mass([gap]) < _MINOR * failed:
            return False
        goes_up = gap.low.descent is not None
        apart = regime.ends[0] - gap.low.t if goes_up else gap.high.t - regime.ends[1]
        if goes_up == (gap.high.descent is not None) or apart > _BRACKET:
            return True
        t = gap.low.t + _STEP if goes_up else gap.high.t - _STEP
        draws = self.supply.by_site(self.split(order, line, t))
        conditions = self.dispatcher.conditions(regime.mode)
        return probe(conditions, draws, regime.flows[goes_up], 10 * TOLERANCE) is not None

    def _top(self, order: Indices, line: Line, regime: Regime, gap: Gap) -> Descent | None:
        top = self.climb(order, line, regime, gap.low.t, gap.high.t)
        return top if top.verified and place(top) > gap.low.t else None

    def gaps(
        self,
        scenarios: Sequence[Scenario],
        line: Line,
        low: float,
        high: float,
        used: dict[tuple[int, Mode], Regime] | None = None,
    ) -> list[Gap]:
        """They do not overlap. `used` gets each regime that served something, as it ended here."""
        found: list[Gap] = []
        for number, (order, regimes, fails_above_only) in enumerate(scenarios):
            cuts = [low, *sorted(t for gap in found for t in (gap.low.t, gap.high.t)), high]
            left = [
                Gap(End(a), End(b), number)
                for a, b in zip(cuts[::2], cuts[1::2], strict=True)
                if a < b
            ]
            for rank, regime in enumerate(regimes):
                tried, left, failed = left, [], failed_mass([*found, *left])
                for gap in tried:
                    if rank and not self._may_narrow(order, line, regime, gap, failed):
                        left.append(gap)
                        continue
                    if fails_above_only and (top := self._top(order, line, regime, gap)):
                        left += [Gap(End(place(top), top), gap.high, number)] * (
                            place(top) < gap.high.t
                        )
                        if used is not None:
                            reached = (regime.ends[0], place(top)), (regime.flows[0], top.flows[0])
                            used[number, regime.mode] = Regime(regime.mode, *reached)
                        continue
                    served, attempt = self.stretches(order, line, regime, gap.low.t, gap.high.t)
                    if not served:
                        left.append(gap._replace(attempt=gap.attempt or attempt))
                        continue
                    inner = [End(place(d), d) for pair in served for d in pair]
                    ends = [gap.low, *inner, gap.high]
                    pairs = zip(ends[::2], ends[1::2], strict=True)
                    left += [Gap(start, stop, number) for start, stop in pairs if start.t < stop.t]
                    if used is not None:
                        flows = served[0][0].flows[0], served[-1][1].flows[0]
                        used[number, regime.mode] = Regime(
                            regime.mode, (inner[0].t, inner[-1].t), flows
                        )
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
