"""The largest extension that is served at some design loads, all at one distance from the mean.

One descent raises the extension and sets the stations for all cases at once. Then an adversary
looks for loads and nominations that this extension fails, and they become cases too.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from .....core.arrays import Flags, Floats, Indices
from .....estimators.vectors import unit
from .....optimize.task import Goal
from .....sampling.gaussians import PlainGaussian
from ..settings.conditions import Nominated
from ..settings.descent import Aim, Descent
from ..settings.iterate import Task
from ..settings.modes import SUPPLY, Setting
from .learner import Learner
from .pilot import FARTHEST, Pilot, line_of
from .service import Line, Regime, Service, cause_of

_ROUNDS, _STEPS = 12, 12
_NEW_CASES, _MOST_CASES = 4, 12
_SEARCHES, _HALVINGS = 4, 7
_GAIN = 10.0  # of a flow's unit, far above the cost of moving the stations' flows
_LEAST_LENGTH = 0.1  # of the flow's unit, for the steps from no extension
_CLOSE = 0.03  # standard deviations by which a case may be missed
_STRIDE = 0.5  # beyond a case, where a better mode is sought


class DesignLoad(NamedTuple):
    """The loads at a distance along a direction. `cap` is as far as the anchor is served there."""

    order: Indices
    direction: Floats
    regime: Regime
    cap: float = np.inf


class Designer:
    """`anchor` is a decision that meets the level, and `decided` marks what the goal has of it."""

    def __init__(
        self, service: Service, space: PlainGaussian, pilot: Pilot, goal: Goal, decided: Flags
    ) -> None:
        self._service, self._space, self._goal, self._decided = service, space, goal, decided
        self._anchor = self.decision = pilot.decision
        self._learner, self._searches = Learner(service, pilot.regimes), _SEARCHES
        self.regimes = list(pilot.regimes)
        seeds = [s.order for s in pilot.scenarios] + service.supply.first_orders()
        direction = pilot.cells.directions[0]
        regime = pilot.scenarios[0].regimes[0]
        # Low loads can fail too: what a full entry does not leave nearby must travel on.
        self._seeds = [
            DesignLoad(order, sense * direction, regime) for sense in (1, -1) for order in seeds
        ]
        self._cases: list[DesignLoad] = []
        self.converged = False

    def design(self, distance: float) -> Floats:
        """Goes on from the last design."""
        if not self._cases:
            self._cases = list(filter(None, [self._anchored(self._seeds[0], distance)]))
        self.converged = False
        for _ in range(_ROUNDS):
            before, binding = self.decision, self._raise(distance)
            missed = self._missed(distance)
            is_rising = np.abs(self.decision).sum() > 2 * np.abs(before).sum()
            if not missed and not is_rising and not self._improve(binding, distance):
                self.converged = True
                break
            kept = binding + [i for i in reversed(range(len(self._cases))) if i not in binding]
            room = max(_MOST_CASES - len(missed), len(binding))
            self._cases = [*(self._cases[i] for i in sorted(kept[:room])), *missed]
        self._retreat(self._anchor, distance)
        return self.decision

    def _line(self, case: DesignLoad, decision: Floats | None = None) -> Line:
        decision = self.decision if decision is None else decision
        return line_of(self._space, 0 * case.direction, case.direction, decision)

    def _retreat(self, towards: Floats, distance: float) -> None:
        """Until every case is served. A descent cannot see back past an entry that is full."""
        for index, case in enumerate(self._cases):
            low, high, way = 0.0, 1.0, self.decision - towards
            for step in range(_HALVINGS):
                middle = (low + high) / 2 if step else 1.0
                line, t = self._line(case, towards + middle * way), min(distance, case.cap)
                found = self._service.climb(case.order, line, case.regime, t, t)
                if not found.verified:
                    high = middle
                    continue
                low, case = middle, case._replace(regime=Regime.at(found.setting, t))
                if not step:
                    break
            self.decision, self._cases[index] = towards + low * way, case

    def _raise(self, distance: float) -> list[int]:
        """Return the cases that bind, the dearest first."""
        self._retreat(self._anchor, distance)
        service, goal, cases, before = self._service, self._goal, self._cases, self.decision
        size = service.dispatcher.zones.flow_unit
        slopes = size * np.eye(len(self._decided))[:, self._decided]

        def nominate(order: Indices, loads: Floats, x: Floats) -> Nominated:
            split = service.supply.split(order, loads, slopes @ x)
            return service.supply.nominated(split, np.zeros((len(loads), len(x))), slopes)

        tasks = [
            Task(
                service.dispatcher.conditions(case.regime.mode),
                partial(
                    nominate, case.order, service.loads(self._line(case), min(distance, case.cap))
                ),
            )
            for case in cases
        ]
        start, gain = (
            self.decision[self._decided] / size,
            goal.weights / (np.abs(goal.weights).max() or 1),
        )
        length = max(float(np.abs(start).sum()), _LEAST_LENGTH)
        bounds = goal.lower / size, goal.upper / size
        aim = Aim(_GAIN * gain, *bounds, 2e-3 * _GAIN * length, _STEPS, length, _GAIN * length / 2)
        found = Descent(tasks, [case.regime.flows[1] for case in cases], start).run(aim)
        self.decision = slopes @ found.parameters
        for index, (case, flows) in enumerate(zip(cases, found.flows, strict=True)):
            regime = Regime(case.regime.mode, (distance, distance), (flows, flows))
            cases[index] = case._replace(regime=regime)
        if not found.verified:
            self._retreat(before, distance)
        prices = [float(np.abs(iterate.prices).sum()) for iterate in found.iterates]
        return [i for i in np.argsort(prices)[::-1].tolist() if prices[i] > 1e-3 * max(prices)]

    def _limit(
        self, case: DesignLoad, distance: float, decision: Floats | None = None
    ) -> tuple[float, DesignLoad, Descent]:
        """How far the best known mode gets, up to `distance`; or minus its excess, far below."""
        line, best = self._line(case, decision), None
        for regime in [case.regime, *(p for p in self.regimes if p.mode != case.regime.mode)]:
            found = self._service.climb(case.order, line, regime, -FARTHEST, distance)
            reached = float(found.parameters[0]) if found.verified else -FARTHEST - found.excess
            if best is None or reached > best[0] + _CLOSE / 3:
                best = (
                    reached,
                    case._replace(regime=Regime.at(found.setting, float(found.parameters[0]))),
                    found,
                )
            if reached >= distance or (found.verified and cause_of(found).kind == SUPPLY):
                break
        assert best is not None
        return best

    def _missed(self, distance: float) -> list[DesignLoad]:
        """The worst few, unlike one another. Each seed follows its own gradient a step or two."""
        found, seen = [], set()
        for number, case in enumerate([*self._seeds, *self._cases]):
            for step in range(3):
                draws = self._service.supply.by_site(
                    self._service.split(case.order, self._line(case), distance)
                )
                if (key := (draws.round(4) + 0.0).tobytes()) in seen:
                    break
                seen.add(key)
                reached, case, descent = self._limit(case, distance + 2 * _STRIDE)
                if not step and number < len(self._seeds):
                    self._seeds[number] = case
                if reached < distance - _CLOSE:
                    found.append((reached, number, cause_of(descent), case))
                change = self._service.sensitivity(case.order, self._line(case), descent)
                if change is None or reached >= distance + 2 * _STRIDE:
                    break
                turned = unit(-change.by_load @ self._space.factor)
                direction = turned if turned.any() and distance > 0 else case.direction
                case = case._replace(order=change.worst_order, direction=direction)
        missed: list[DesignLoad] = []
        causes = set()
        for _, _, cause, case in sorted(found, key=lambda one: one[:2]):
            if len(missed) < _NEW_CASES and cause not in causes:
                anchored = self._anchored(case, distance)
                if anchored and not self._serves(anchored, distance - _CLOSE):
                    missed.append(anchored)
                    causes.add(cause)
        return missed

    def _serves(self, case: DesignLoad, distance: float) -> bool:
        t = min(distance, case.cap - _CLOSE)
        return self._service.climb(case.order, self._line(case), case.regime, t, t).verified

    def _anchored(self, case: DesignLoad, distance: float) -> DesignLoad | None:
        """With a mode that serves it at the anchor, so that the descent always has a way back."""
        reached, found, descent = self._limit(case, distance + 1, self._anchor)
        if not descent.verified:
            return None
        own = self._service.climb(
            case.order, self._line(case, self._anchor), case.regime, -FARTHEST, distance + 1
        )
        if own.verified and own.parameters[0] >= min(reached, distance + _CLOSE):
            reached, found = float(own.parameters[0]), case
        more_supply = cause_of(descent).kind == SUPPLY and self._goal.may_raise_probability.any()
        return found._replace(
            cap=np.inf if more_supply or reached >= distance + 1 else reached - 1e-3
        )

    def _improve(self, binding: list[int], distance: float) -> bool:
        """Whether a binding case got a mode that serves more."""
        improved = False
        for index in binding[:3]:
            case = self._cases[index]
            at = min(distance, case.cap)
            reached, better, descent = self._limit(case, at + _STRIDE)
            if reached < at + _CLOSE and self._searches > 0 and cause_of(descent).kind != SUPPLY:
                self._searches -= 1
                regime = self._learner.search(
                    case.order,
                    self._line(case),
                    at + _STRIDE,
                    Setting(case.regime.mode, case.regime.flows[1]),
                )
                if regime:
                    reached, better, _ = self._limit(case._replace(regime=regime), at + _STRIDE)
            if reached > at + _CLOSE and better.regime.mode != case.regime.mode:
                self._cases[index], improved = better, True
                self.regimes += [better.regime] * all(
                    p.mode != better.regime.mode for p in self.regimes
                )
        return improved
