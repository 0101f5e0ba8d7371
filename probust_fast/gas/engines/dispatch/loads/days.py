"""Which of many given loads are served, for every scenario.

Known modes are tried on all days. Then searches take one unserved day of each cause, and each
mode that they find is tried on all that are left.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .....core.arrays import Floats, Indices
from .....sampling.checkpoint import Checkpoint
from .....sampling.sampler import Progress
from .....sampling.workers import Workers
from ..settings.conditions import UNKNOWN, Cause
from ..settings.descent import settle
from ..settings.modes import SUPPLY, Mode, Setting
from .service import Scenario, Service, cause_of

_ROUNDS = 3
_PATIENCE = 3  # searches that may fail in a row for one cause, the mildest days first


class Miss(NamedTuple):
    """The first scenario that a day fails, and by how much at best."""

    scenario: int
    excess: float
    cause: Cause
    nearest: int = -1  # the setting with that excess


class _Question(NamedTuple):
    """For the scenarios from `miss.scenario` on. That one has failed with `tried` settings."""

    day: int
    loads: Floats
    miss: Miss
    tried: int


class Days:
    def __init__(
        self,
        service: Service,
        scenarios: Sequence[Scenario],
        decision: Floats,
        workers: Workers,
        seed: int,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._service, self._decision, self._seed = service, decision, seed
        self._workers, self._checkpoint = workers, checkpoint
        self._orders = [scenario.order for scenario in scenarios]
        known = {p.mode: Setting(p.mode, p.flows[1]) for s in scenarios for p in s.regimes}
        self._settings, self._batches = list(known.values()), 0
        self._first = [list(known).index(s.regimes[0].mode) if s.regimes else 0 for s in scenarios]

    def misses(self, loads: Floats, progress: Progress | None) -> dict[int, Miss]:
        """By day."""
        left = {
            day: _Question(day, row, Miss(0, np.inf, UNKNOWN), 0) for day, row in enumerate(loads)
        }
        searched: set[tuple[int, int]] = set()
        failures: Counter[Cause] = Counter()
        while True:
            stale = [q for q in left.values() if q.tried < max(len(self._settings), 1)]
            serve = partial(_serve, self._orders, self._first, self._settings, self._decision)
            for question, found in zip(stale, self._map(serve, stale), strict=True):
                if found:
                    miss = Miss(found[0], found[1], Cause(*found[2]), found[3])
                    left[question.day] = question._replace(miss=miss, tried=len(self._settings))
                else:
                    del left[question.day]
                if progress and not searched:
                    progress(question.day + 1, len(loads))
            mildest: dict[Cause, _Question] = {}
            for question in sorted(left.values(), key=lambda q: (q.miss.excess, q.day)):
                cause, key = question.miss.cause, (question.day, question.miss.scenario)
                if cause.kind != SUPPLY and failures[cause] < _PATIENCE and key not in searched:
                    mildest.setdefault(cause, question)
            if not mildest:
                return {day: question.miss for day, question in left.items()}
            self._learn(list(mildest.values())[:2], searched, failures)

    def _learn(
        self, chosen: list[_Question], searched: set[tuple[int, int]], failures: Counter[Cause]
    ) -> None:
        search = partial(_search, self._orders, self._settings, self._decision, self._seed)
        for question, found in zip(chosen, self._map(search, chosen, slow=True), strict=True):
            searched.add((question.day, question.miss.scenario))
            failures[question.miss.cause] = 0 if found else failures[question.miss.cause] + 1
            if found:
                mode = Mode(tuple(found[0]), tuple(found[1]))
                self._settings = [*self._settings, Setting(mode, np.array(found[2]))]

    def _map(
        self,
        run: Callable[[Service, _Question], Any],
        questions: list[_Question],
        slow: bool = False,
    ) -> Iterator[Any]:
        """Answers are plain data, so that a checkpoint can hold them."""
        self._batches += 1
        store = self._checkpoint
        answers = store.notes.setdefault(str(self._batches), []) if store else []
        rest = questions[len(answers) :]
        yield from answers[:]
        for answer in self._workers.map(run, self._service, rest, len(rest), slow=slow):
            answers.append(answer)
            if store:
                store.save_if_due()
            yield answer


def _serve(
    orders: list[Indices],
    first: list[int],
    settings: list[Setting],
    decision: Floats,
    service: Service,
    question: _Question,
) -> list[Any] | None:
    """A `Miss`, or None."""
    supply, dispatcher, served = service.supply, service.dispatcher, set()
    for number in range(question.miss.scenario, len(orders)):
        split = supply.split(orders[number], question.loads, decision)
        if split.shortage.max() > 1e-12 * dispatcher.zones.flow_unit:
            return [number, 0.0, [SUPPLY, int(split.shortage.argmax()), -1], -1]
        draws, is_known = supply.by_site(split), number == question.miss.scenario
        if (key := (draws.round(10) + 0.0).tobytes()) in served:
            continue
        miss = question.miss if is_known else Miss(number, np.inf, UNKNOWN)
        untried = range(question.tried * is_known, len(settings))
        for index in sorted(untried, key=lambda index: index != first[number]):
            found = settle(
                dispatcher.conditions(settings[index].mode), draws, settings[index].flows
            )
            if found.verified:
                served.add(key)
                break
            if found.excess < miss.excess:
                miss = Miss(number, found.excess, cause_of(found), index)
        else:
            return [number, min(miss.excess, 1e300), list(miss.cause), miss.nearest]
    return None


def _search(
    orders: list[Indices],
    settings: list[Setting],
    decision: Floats,
    seed: int,
    service: Service,
    question: _Question,
) -> list[Any] | None:
    """A setting that serves the day's missed scenario, or None."""
    split = service.supply.split(orders[question.miss.scenario], question.loads, decision)
    start = settings[question.miss.nearest] if question.miss.nearest >= 0 else None
    draws = service.supply.by_site(split)
    found = service.dispatcher.search(draws, _ROUNDS, seed + question.day, start)
    if not (found and found.verified):
        return None
    return [*map(list, found.setting.mode), found.setting.flows.tolist()]
