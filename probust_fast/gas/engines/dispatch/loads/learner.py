"""Learns, on a few lines, which nominations are the worst and which modes serve them."""

import numpy as np
from scipy import special

from .....core.arrays import Floats, Indices
from ..settings.modes import SUPPLY, Mode, Setting
from .service import Edge, End, Gap, Line, Regime, Scenario, Service, edges, failed_mass, mass

_FIRST_ROUNDS, _ROUNDS = 4, 2  # of a search
# In t, from the end of what is served to where a mode is sought; and that search's rounds.
_STRIDES = (0.4, 2), (0.15, 1)
_GAIN = 0.01  # in t, which makes a mode or a nomination worth keeping
_ALIKE = 1e-4  # of the flow's unit
_MOST_ADDITIONS, _MOST_SCENARIOS = 60, 64
_NEGLIGIBLE = 2e-3  # of a line's failed mass


class Learner:
    def __init__(self, service: Service, regimes: tuple[Regime, ...] = ()) -> None:
        self._service = service
        self.scenarios: list[Scenario] = []
        self.known: dict[Mode, Regime] = {regime.mode: regime for regime in regimes}
        self._marks: list[Floats] = []
        self._skips_low_loads = False
        self._searches = 0

    def add(self, order: Indices, line: Line, regimes: tuple[Regime, ...] = ()) -> bool:
        """Unless its nominations along this line are those of an earlier one."""
        service = self._service
        mark = np.array(
            [service.supply.by_site(service.split(order, line, t)) for t in (-1, 1, 2.5)]
        )
        is_short = [(service.split(order, line, t).shortage > 0).any() for t in (-1, 1, 2.5)]
        mark[is_short] = 0
        if len(self.scenarios) == _MOST_SCENARIOS or any(
            np.abs(mark - m).max() < _ALIKE for m in self._marks
        ):
            return False
        self._marks.append(mark)
        self.scenarios.append(Scenario(order, regimes, self._skips_low_loads))
        return True

    def begin(self, line: Line, reach: float) -> None:
        """The first orders, each with the worse one that its own limit on this line points to."""
        service = self._service
        for order in service.supply.first_orders():
            self.add(order, line)
        first = Gap(End(-reach), End(reach), 0)
        if not self._narrow_gap(line, first, None, reach):
            return
        regimes = self.scenarios[0].regimes
        self.scenarios = [Scenario(order, regimes) for order, *_ in self.scenarios]
        for order, *_ in self.scenarios[: len(self.scenarios) * (len(self.scenarios) > 1)]:
            found = service.sensitivity(
                order, line, service.climb(order, line, regimes[0], -reach, reach)
            )
            if found and found.loss > _GAIN:
                self.add(found.worst_order, line, regimes)

    def skip_low_loads(self, gaps: list[Gap]) -> None:
        """From now on, check low loads only in the first scenario and those that failed there."""
        careful = {
            0,
            *(g.scenario for g in gaps if g.high.descent or (not g.low.descent and g.low.t < 0)),
        }
        self._skips_low_loads = True
        self.scenarios = [
            s._replace(fails_above_only=n not in careful) for n, s in enumerate(self.scenarios)
        ]

    def study(
        self,
        line: Line,
        low: float,
        high: float,
        centre: Line | None,
        searches: int,
        thorough: bool = False,
    ) -> list[Gap]:
        """Add modes and nominations until the gaps stay. So many searches may fail.

        Nominations are compared along `centre`. Without it, none is added. A `thorough` study
        also searches well beyond what is served.
        """
        settled: set[tuple[int, float]] = set()
        for _ in range(_MOST_ADDITIONS):
            gaps = self._service.gaps(self.scenarios, line, low, high)
            for gap, edge in _worth_narrowing(gaps):
                key = gap.scenario, round(edge.t if edge else gap.low.t, 2)
                if key in settled:
                    continue
                settled.add(key)
                if gap.cause.kind != SUPPLY and self._narrow_gap(
                    line, gap, edge, max(-low, high), searches > 0, thorough
                ):
                    break
                searches -= gap.cause.kind != SUPPLY
                if edge and centre and self._worsen(line, edge, centre):
                    break
            else:
                break
        return gaps

    def _worsen(self, line: Line, edge: Edge, centre: Line) -> bool:
        order, regimes, _ = self.scenarios[edge.gap.scenario]
        found = self._service.sensitivity(order, line, edge.descent)
        return bool(found and found.loss > _GAIN and self.add(found.worst_order, centre, regimes))

    def _narrow_gap(
        self,
        line: Line,
        gap: Gap,
        edge: Edge | None,
        reach: float,
        search: bool = True,
        thorough: bool = False,
    ) -> bool:
        """Give the gap's scenario a regime that serves some of it, a known one if there is any."""
        order, regimes, _ = self.scenarios[gap.scenario]
        own = {regime.mode for regime in regimes}
        others = [regime for mode, regime in reversed(self.known.items()) if mode not in own]
        regime = next((p for p in others if self._narrows(order, line, p, gap)), None)
        targets = _targets(gap, edge)[bool(edge and not thorough) :]
        for t, rounds in targets if search and regime is None else ():
            start = edge.descent.setting if edge else None
            found = self.search(order, line, t, start, rounds if thorough or not self.known else 1)
            if found and self._narrows(order, line, found, gap):
                regime = found
                break
        if regime is None:
            return False
        bottom, top = self._service.stretch(order, line, regime, -reach, reach)
        if bottom:
            ends = float(bottom.parameters[0]), float(top.parameters[0])
            regime = Regime(regime.mode, ends, (bottom.flows[0], top.flows[0]))
        self.known[regime.mode] = regime
        ranked = sorted((regime, *regimes), key=lambda one: -mass(*one.ends))
        self.scenarios[gap.scenario] = self.scenarios[gap.scenario]._replace(regimes=tuple(ranked))
        return True

    def search(
        self, order: Indices, line: Line, t: float, start: Setting | None, rounds: int = 1
    ) -> Regime | None:
        """A mode that falls short at t may still get farther than the known ones."""
        service, self._searches = self._service, self._searches + 1
        draws = service.supply.by_site(service.split(order, line, t))
        found = service.dispatcher.search(draws, rounds, self._searches, start)
        return Regime.at(found.setting, t) if found else None

    def _narrows(self, order: Indices, line: Line, regime: Regime, gap: Gap) -> bool:
        served, _ = self._service.stretches(order, line, regime, gap.low.t, gap.high.t)
        length = sum(float(top.parameters[0] - bottom.parameters[0]) for bottom, top in served)
        return length > min(_GAIN, (gap.high.t - gap.low.t) / 2)


def _worth_narrowing(gaps: list[Gap]) -> list[tuple[Gap, Edge | None]]:
    """Those that border on what is served, the nearest to the mean first; or else the heaviest."""
    if found := edges(gaps):
        failed = failed_mass(gaps)
        ranked = sorted(found, key=lambda edge: edge.sense * edge.t)
        return [(e.gap, e) for e in ranked if special.ndtr(-e.sense * e.t) > _NEGLIGIBLE * failed]
    return [(max(gaps, key=lambda gap: mass(gap.low.t, gap.high.t)), None)] if gaps else []


def _targets(gap: Gap, edge: Edge | None) -> list[tuple[float, int]]:
    """Where to search, and with how many rounds."""
    if edge is None:
        wanted = [(0.0, _FIRST_ROUNDS), (-2.5, _ROUNDS)]
    else:
        wanted = [(edge.t + edge.sense * stride, rounds) for stride, rounds in _STRIDES]
    return [(min(max(t, gap.low.t), gap.high.t), rounds) for t, rounds in wanted]
