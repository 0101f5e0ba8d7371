"""Lays the readings of all meters on one line of time, with one value for each meter and slot."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.checks import count
from ...core.clock import DAY, HOUR, Seconds
from ...core.errors import InputError
from ...core.notices import Notice, warn
from .choices import Choices
from .conflicts import two_values
from .periods import Periods
from .readings import Readings
from .revisions import ranks
from .steps import LANE, distinct, turns

MAX_VALUES = 10**8
_MAX_SPREAD = 10**7  # values that long periods may add


class Timeline(NamedTuple):
    """A *slot* is a stretch of time that some reading covers, and in which none begins or ends.

    A date that comes again has slots of its own, a `LANE` later. `reading` is one of the slot's.
    """

    start: Seconds
    end: Seconds
    values: Floats  # by slot and column
    reading: Indices


def timeline_of(
    readings: Readings,
    periods: Periods,
    meters: Indices,
    rates: Floats,
    is_amount: Flags,
    choices: Choices,
) -> tuple[Timeline, tuple[Notice, ...], int]:
    """With a column for each meter. Also how many readings a later revision has replaced."""
    later = LANE * _repeats(readings, periods, meters, is_amount, choices)
    start, end, width = periods.start + later, periods.end + later, int(meters.max()) + 1
    edges = distinct(start, end)
    if periods.calendar and choices.daily:
        first, last = periods.calendar.day_of(edges[[0, -1]])
        edges = distinct(edges, periods.calendar.begin(np.arange(first, last + 2)))
    begins = np.searchsorted(edges, start)
    who, ahead = spread(np.searchsorted(edges, end) - begins, readings.name, len(readings))
    slots = begins[who] + ahead
    is_covered = np.bincount(slots, minlength=len(edges)) > 0
    covered, slots = np.flatnonzero(is_covered), (np.cumsum(is_covered) - 1)[slots]
    check_size(len(covered), width, readings.name)
    values = np.full((len(covered), width), 0.0 if choices.blank == "zero" else np.nan)
    cells, any_reading = slots * width + meters[who], np.zeros(len(covered), np.intp)
    values.flat[cells], any_reading[slots[::-1]] = rates[who], who[::-1]
    warnings, replaced = tuple[Notice, ...](), 0
    if len(again := cells[turns(cells) > 0]):
        rivals = np.flatnonzero(np.isin(cells, again))
        contest = _Contest(readings, periods, rates, cells[rivals], who[rivals])
        contest.check(meters, is_amount, choices)
        values.flat[contest.cells] = rates[contest.best]
        warnings, replaced = contest.remarks()
    return Timeline(edges[covered], edges[covered + 1], values, any_reading), warnings, replaced


def spread(sizes: Indices, name: str, allowed: int) -> tuple[Indices, Indices]:
    """For each part of these runs: its run, and its place in that."""
    if sizes.sum() > allowed + _MAX_SPREAD:
        raise InputError(f"The periods of {name} span too many days or hours. Shorten them.")
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]


def check_size(rows: int, columns: int, name: str) -> None:
    if rows * columns > MAX_VALUES:
        raise InputError(
            f"{name} has {rows:,} dates and {columns:,} nodes, and a history takes up to "
            f"{MAX_VALUES:,} loads. Check which column is which."
        )


def _repeats(
    readings: Readings, periods: Periods, meters: Indices, is_amount: Flags, choices: Choices
) -> Indices:
    """How often each one's time has come before, in a source where that makes another day."""
    sources = readings.sources()
    is_plain = readings.by_reading((series.source.is_plain for series in readings.series), bool)
    if choices.daily or not is_plain.any():
        return np.zeros(len(readings), np.intp)
    lanes = sources * (meters.max() + 1) + meters
    lanes = np.unique(lanes, return_inverse=True)[1] if sources.any() else lanes
    lanes = 2 * lanes + (periods.seconds > 2 * DAY)  # a month begins on a day that is blank
    found = turns(lanes * LANE + periods.start) * is_plain
    # Amounts that mostly share their date are parts of a day, and not days.
    return np.asarray(found * (2 * np.count_nonzero(found[is_amount]) < max(is_amount.sum(), 1)))


class _Contest:
    """The readings that share a cell with another. The latest revision wins; ties must agree."""

    def __init__(
        self, readings: Readings, periods: Periods, rates: Floats, cells: Indices, who: Indices
    ) -> None:
        rank = ranks(readings, who)
        rank[np.isin(cells, cells[np.isnan(rank)])] = 0
        order = np.lexsort((~np.isnan(rates[who]), rank, cells))
        self.cells, self._who, rank = cells[order], who[order], rank[order]
        last = np.searchsorted(self.cells, self.cells, "right") - 1
        self.best, self._readings, self._rates = self._who[last], readings, rates
        # A day's mean is no revision of its hours.
        is_finer = (
            periods.seconds[self._who]
            < periods.seconds[self.best] - HOUR * periods.is_days[self._who]
        )
        self._is_replaced, self._periods = (rank < rank[last]) & ~is_finer, periods
        self._is_tied = ~self._is_replaced & (self._who != self.best) & ~np.isnan(rates[self._who])

    def check(self, meters: Indices, is_amount: Flags, choices: Choices) -> None:
        who, best, periods = self._who, self.best, self._periods
        differ = ~np.isclose(self._rates[who], self._rates[best], rtol=1e-9, atol=0)
        overlap = (periods.start[who] != periods.start[best]) | (
            periods.end[who] != periods.end[best]
        )
        for clash in np.flatnonzero(self._is_tied & (differ | (overlap & is_amount[who])))[:1]:
            pair = sorted([int(who[clash]), int(best[clash])])
            raise InputError(two_values(self._readings, meters, pair, choices))

    def remarks(self) -> tuple[tuple[Notice, ...], int]:
        readings, warnings = self._readings, tuple[Notice, ...]()
        if len(replaced := np.unique(self._who[self._is_replaced])):
            warnings += warn(
                "revised-readings",
                f"{readings.name} has a later revision of {count(len(replaced), 'reading')}, as of "
                f"that in {readings.place(replaced[0])}. The latest counts.",
            )
        sources = readings.sources()
        twice = np.flatnonzero(self._is_tied & (sources[self._who] == sources[self.best]))
        if len(twice := twice[self._rates[self._who[twice]] != 0]):
            pair = self._who[twice[0]], self.best[twice[0]]
            warnings += warn(
                "repeated-readings",
                f"{readings.name} repeats {count(len(np.unique(self._who[twice])), 'reading')}, as "
                f"in {readings.place(*pair)}. Each counts once.",
            )
        return warnings, len(replaced)
