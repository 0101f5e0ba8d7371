"""The one model of a meter reading, into which every layout of a history is turned first."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Flags, Floats, Indices
from ...core.checks import listing
from ...core.notices import Notice, notices
from ...gas.network.nomination import Nomination

T = TypeVar("T")

NO_END = -1
_MOST_ALIKE = 5  # warnings


@dataclass(frozen=True, eq=False)
class Source:
    """One table, or one folder of scenarios.

    `columns` are those that hold no flows, by heading, and `roles` names some of these headings.
    In a plain source a date that comes again is one more day, and elsewhere it must agree.
    """

    name: str
    lines: Sequence[int]
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    is_plain: bool = True
    bounds: Sequence[Nomination | None] = ()  # each scenario's pressure bounds


class Series(NamedTuple):
    """What a meter measures in one source. Its first name is its own, and the others aliases.

    A `fault` says why it cannot be used. That matters only if it turns out to be a node's.
    """

    source: Source
    names: tuple[str, ...]
    direction: str | None = None
    unit: str | None = None
    operator: str = ""
    indicator: str = ""
    fault: str = ""
    sheet: tuple[str, str] | None = None  # a workbook, and one of its sheets that could be meant


@dataclass(frozen=True)
class Readings:
    """Each reading has a series, a period, a value, and a row of its series' source.

    The arrays hold one entry for each. `start` and `end` point into `labels`, which are times as
    they were written. The row gives the line, and the revision if the source has one.
    """

    name: str
    series: tuple[Series, ...]
    labels: tuple[str, ...]
    of: Indices
    start: Indices
    end: Indices
    value: Floats
    row: Indices
    warnings: tuple[Notice, ...] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)  # counts, by their cause

    def __len__(self) -> int:
        return len(self.value)

    def kept(self, which: Flags) -> Readings:
        if which.all():
            return self
        arrays = {key: getattr(self, key)[which] for key in ("of", "start", "end", "value", "row")}
        return replace(self, **arrays)

    def by_reading(self, by_series: Iterable[object], kind: type = np.intp) -> np.ndarray:
        return np.asarray(np.array(list(by_series), kind)[self.of])

    def series_of(self, reading: int) -> Series:
        return self.series[int(self.of[reading])]

    def in_use(self) -> list[int]:
        """The series that have readings."""
        return np.flatnonzero(np.bincount(self.of)).tolist()

    def sources(self) -> Indices:
        """A number for each reading's."""
        return self.by_reading(encoded(series.source for series in self.series)[1])

    def place(self, *readings: int) -> str:
        """Such as "line 2, 6", with the files if there are several."""
        lines: dict[str, list[int]] = {}
        for reading in sorted(readings):
            source = self.series_of(reading).source
            lines.setdefault(source.name, []).append(source.lines[self.row[reading]])
        return " and ".join(
            f"line {listing(sorted(set(own)))}" + f" of {name}" * (name != self.name)
            for name, own in lines.items()
        )


def encoded(cells: Iterable[T]) -> tuple[list[T], Indices]:
    """The distinct cells as they first come, and each cell's place among them."""
    cells = cells if isinstance(cells, list) else list(cells)
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))


def _few_of_each(warnings: Sequence[Notice], name: str) -> tuple[Notice, ...]:
    """A thousand sheets may each skip their line of totals."""
    by_code: dict[str, list[Notice]] = {}
    for warning in warnings:
        by_code.setdefault(warning.code, []).append(warning)
    for code, own in by_code.items():
        if len(own) > _MOST_ALIKE + 1:
            text = f"{len(own) - _MOST_ALIKE:,} more parts of {name} have such a warning."
            own[_MOST_ALIKE:] = [Notice(code, text)]
    return notices(*by_code.values())


def joined(parts: Sequence[Readings], name: str) -> Readings:
    if len(parts) == 1:
        return replace(parts[0], name=name)
    labels, codes = encoded(label for part in parts for label in part.labels)
    places = np.split(codes, np.cumsum([len(part.labels) for part in parts]))
    firsts = np.cumsum([0, *(len(part.series) for part in parts)])
    own = list(zip(parts, (np.append(place, NO_END) for place in places), firsts, strict=False))
    causes = dict.fromkeys(cause for part in parts for cause in part.left_out)
    return Readings(
        name,
        tuple(series for part in parts for series in part.series),
        tuple(labels),
        of=np.concatenate([part.of + first for part, _, first in own]),
        start=np.concatenate([place[part.start] for part, place, _ in own]),
        end=np.concatenate([place[part.end] for part, place, _ in own]),
        value=np.concatenate([part.value for part in parts]),
        row=np.concatenate([part.row for part in parts]),
        warnings=_few_of_each(notices(*(part.warnings for part in parts)), name),
        left_out={cause: sum(part.left_out.get(cause, 0) for part in parts) for cause in causes},
    )
