"""Finds how far along a ray the relaxed network is robustly feasible."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Indices
from .bounds import Bounds, bound_stretch
from .pen import Found, Pen, needed_arcs
from .scaling import Scaled
from .spline import Spline
from .system import Stretch

_SCREENINGS = 6


@dataclass(frozen=True)
class Proof:
    """The ray is robustly feasible up to `radius`. It is `cut_short` if a MIP did not finish."""

    radius: float
    pair: int | None = None  # that ends it
    cut_short: bool = False
    models: int = 0
    binaries: int = 0
    violation: float | None = None
    supplied: Floats | None = None


class Claim(NamedTuple):
    stretch: Stretch
    pairs: Flags


class Prover:
    """One job. `report` hears the proof so far before each MIP, in case this process dies in it."""

    def __init__(self, setup: Scaled, stretch: Stretch, report: Callable[[Proof], None]) -> None:
        self._system, self._epsilon, self._unit, self._settings = setup
        self._stretch, self._report = stretch, report
        self._proof = Proof(float(stretch.knots[0]))
        self._end = float(stretch.knots[-1])

    def direct(self) -> Proof:
        """Ask for the smallest radius with a violation."""
        start, end, pair = self._proof.radius, self._end, None
        cases = self._cases(start, end)
        for case in cases:
            radius, ended_by = self._first_violation(case, start, end, is_last=case is cases[-1])
            if radius < end:
                end, pair = radius, ended_by
        return replace(self._proof, radius=end, pair=pair)

    def _first_violation(
        self, case: Claim, start: float, end: float, is_last: bool
    ) -> tuple[float, int | None]:
        start, pair = self._screen(case, start, end), None
        splines: dict[int, Spline] = {}
        question = partial(Pen.first_violation, gap=self._settings.tol / 10)
        while end - start > self._settings.tol / 2:
            if is_last:
                self._proof = replace(self._proof, radius=start)
            stretch, bounds, pairs = self._survey(case, start, end)
            if not len(pairs):
                return end, None
            found = self._ask(question, stretch, bounds, pairs, splines)
            start, pair = found.bound, found.pair
            if not _refine(splines, found):
                break
        return start, pair

    def _screen(self, case: Claim, start: float, end: float) -> float:
        """As far as the flow bounds alone prove, so that the MIP's stretch is short."""
        trial = end
        for _ in range(_SCREENINGS):
            if len(self._survey(case, start, trial)[2]):
                end = trial
            elif (start := trial) == end:
                break
            trial = start + 0.75 * (end - start)
        return start

    def bisection(self) -> Proof:
        """Algorithm 1. Each MIP covers all of [0, r], since one fixed r could jump a gap."""
        start, stop = self._proof.radius, self._end
        cases = self._cases(start, stop)
        while stop - self._proof.radius > self._settings.tol:  # Algorithm 1
            middle = (self._proof.radius + stop) / 2
            for case in cases:
                found = self._largest_violation(*self._survey(case, start, middle), enough=0)
                if found.bound > 0:  # Theorem 1
                    stop, self._proof = middle, replace(self._proof, pair=found.pair)
                    break
            else:
                self._proof = replace(self._proof, radius=middle)
        return self._proof

    def _cases(self, start: float, end: float) -> list[Claim]:
        """The pairs that can bind, by their first node.

        Moving supply to k never lowers π_k - π_l. So k supplies all that it can, and the flow
        bounds need to cover only the splits of the rest.
        """
        system = self._system
        everything = Claim(self._stretch, np.ones(len(system.pairs), dtype=bool))
        highs = np.unique(system.pairs[self._survey(everything, start, end)[2], 0]).tolist()
        components = [system.components[system.components[:, high].argmax()] for high in highs]
        return [
            Claim(self._stretch.fed_from(high, component), system.pairs[:, 0] == high)
            for high, component in zip(highs, components, strict=True)
        ]

    def worst_nomination(self) -> Proof:
        """For a stretch that is one load."""
        bounds = bound_stretch(self._system, self._stretch, self._epsilon)
        pairs = np.flatnonzero(bounds.most >= bounds.least.max())
        found = self._largest_violation(self._stretch, bounds, pairs, enough=-np.inf)
        violation = self._unit * found.bound
        return replace(self._proof, violation=violation, pair=found.pair, supplied=found.supplied)

    def _largest_violation(
        self, stretch: Stretch, bounds: Bounds, pairs: Indices, enough: float
    ) -> Found:
        """A spline is refined only while a coarse one fails to prove a bound of `enough`."""
        if not len(pairs):
            return Found(-np.inf, True)
        splines: dict[int, Spline] = {}
        while True:
            found = self._ask(Pen.largest_violation, stretch, bounds, pairs, splines)  # (Pen)
            if found.bound <= enough or not _refine(splines, found):
                return found

    def _survey(self, case: Claim, start: float, end: float) -> tuple[Stretch, Bounds, Indices]:
        """A part of the ray, with the pairs that can bind on it."""
        stretch = case.stretch.between(start, end)
        bounds = bound_stretch(self._system, stretch, self._epsilon)
        return stretch, bounds, np.flatnonzero(case.pairs & (bounds.most > 0))

    def _ask(
        self,
        question: Callable[..., Found],
        stretch: Stretch,
        bounds: Bounds,
        pairs: Indices,
        splines: dict[int, Spline],
    ) -> Found:
        used = {}
        for arc in needed_arcs(self._system, pairs).tolist():
            sizes = self._system.resistance[arc], self._epsilon
            fresh = Spline(*sizes, bounds.low[arc], bounds.high[arc])
            used[arc] = splines[arc] = fresh.keeping(splines[arc]) if arc in splines else fresh
        self._report(self._proof)
        pen = Pen(self._system, stretch, bounds, pairs, used)
        found = question(pen, seconds=self._settings.time_limit)
        self._proof = replace(
            self._proof,
            cut_short=self._proof.cut_short or not found.finished,
            models=self._proof.models + 1,
            binaries=self._proof.binaries + pen.program.binaries,
        )
        return found


def _refine(splines: dict[int, Spline], found: Found) -> bool:
    if found.flows is None or not found.finished:
        return False
    return sum(splines[arc].refine(flow) for arc, flow in found.flows.items()) > 0
