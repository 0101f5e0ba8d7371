"""Says why readings contradict each other, with a filter that settles it and loses no node."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import Flags, Indices
from ...core.checks import listing, show
from ...core.clock import Seconds
from ...core.errors import InputError
from ...core.notices import Notice, option, warn
from .choices import Choices, key, quoted, row_filter
from .readings import Readings, encoded

_PREFERRED = (
    "physical flow",
    "allocat",
    "flow",
    "final",
    "confirmed",
    "valid",
    "ok",
    "actual",
    "hour",
)
_AUTUMN_NIGHT = re.compile(r"[0-9]{4}-(?:10-[23]|11-0)[0-9] 0[1-3]:[0-9:]+")
_NO_LOAD = re.compile(r"firm|interruptible|capacity|booked|technical|gcv|wobbe|interruption", re.I)


def two_values(readings: Readings, meters: Indices, pair: Sequence[int], choices: Choices) -> str:
    """For two readings of one meter that overlap."""
    one, other = (readings.series_of(reading) for reading in pair)
    rows, start = readings.row[list(pair)], readings.labels[readings.start[pair[0]]]
    differing = [
        heading
        for heading, cells in one.source.columns.items()
        if heading in other.source.columns
        and cells[rows[0]] != other.source.columns[heading][rows[1]]
    ]
    differing.sort(key=lambda heading: len(set(one.source.columns[heading])))
    remedy = "Keep one."
    if differing:
        hints = (_filter(readings, meters, heading, pair, choices) for heading in differing)
        remedy = f"They differ in {listing(differing)}. {next(filter(None, hints), remedy)}"
        remedy += " If they are parts of one flow, add them up in the file."
    elif readings.start[pair[0]] == readings.start[pair[1]] and len(set(readings.end[[*pair]])) > 1:
        remedy = "They start together, like running totals. Give each period once."
    if _AUTUMN_NIGHT.fullmatch(start) and not choices.timezone:
        remedy += f" If the clocks went back then, name their zone with {option('timezone')}."
    return (
        f"{readings.name} has different values for {show(one.names[0])} on {start}, in "
        f"{readings.place(*pair)}. {remedy}"
    )


def check_one_sheet(readings: Readings) -> None:
    sheets: dict[str, dict[str, None]] = {}
    for code in readings.in_use():
        if sheet := readings.series[code].sheet:
            sheets.setdefault(sheet[0], {})[sheet[1]] = None
    for workbook, (first, *others) in sheets.items():
        if others:
            hint = option("sheet", python=f"sheet={first!r}", flag=f"--sheet {quoted(first)}")
            raise InputError(
                f"{workbook}: The sheets {listing([first, *others], 8)} could each be meant. Pick "
                f"one, as with {hint}, or name several that are one history."
            )


def check_one_indicator(readings: Readings, choices: Choices) -> tuple[Notice, ...]:
    used = [readings.series[code] for code in readings.in_use()]
    kinds = list({key(one.indicator): one.indicator for one in used if one.indicator}.values())
    heading = next((one.source.roles["indicator"] for one in used if one.indicator), "")
    loads = sorted((kind for kind in kinds if not _NO_LOAD.search(kind)), key=_preference)
    if len(kinds) > 1 and not choices.filters(heading):
        remedy = f"Pick one, as with {row_filter(heading, loads[:1])}." if loads else ""
        raise InputError(
            f"{readings.name}: The column {show(heading)} has {listing(kinds, 12)}, which must not "
            f"be mixed. {remedy or 'None of them is a flow, so export the physical flows.'}"
        )
    if others := [kind for kind in kinds if kind not in loads]:
        text = f"{readings.name} has {listing(others)}, which is no flow but is read as the load."
        return warn("indicator-is-no-flow", text)
    return ()


def check_one_operator(
    readings: Readings, meters: Indices, starts: Seconds, choices: Choices
) -> tuple[Notice, ...]:
    """Two at one point may each give a part of its flow, or both the whole. One may take over."""
    if len({key(series.operator) for series in readings.series} - {""}) < 2:
        return ()
    names, codes = encoded(key(series.operator) for series in readings.series)
    operators, warnings = readings.by_reading(codes), tuple[Notice, ...]()
    is_named = readings.by_reading((bool(series.operator) for series in readings.series), bool)
    valued = np.flatnonzero(~np.isnan(readings.value) & is_named)
    firsts = valued[
        np.unique(meters[valued] * len(names) + operators[valued], return_index=True)[1]
    ]
    for pair in (pair for pair in pairwise(firsts.tolist()) if meters[pair[0]] == meters[pair[1]]):
        own = [
            (meters == meters[one]) & (operators == operators[one])
            for one in firsts
            if meters[one] == meters[pair[0]]
        ]
        spans = sorted((starts[rows].min(), starts[rows].max()) for rows in own)
        one, other = map(readings.series_of, pair)
        heading, name = one.source.roles["operator"], one.names[0]
        text = (
            f"{readings.name} has {show(name)} from several operators, "
            f"{listing([one.operator, other.operator])} in the column {show(heading)}, as in "
            f"{readings.place(*pair)}."
        )
        take_turns = all(before[1] < after[0] for before, after in pairwise(spans))
        if take_turns and all(np.nansum(np.abs(readings.value[rows])) for rows in own):
            warnings += warn("operators-take-turns", f"{text} Each counts in its own time.")
            continue
        raise InputError(
            " ".join(filter(None, [text, _filter(readings, meters, heading, pair, choices)]))
            + f" To add them up, or to pick one at each point, give {option('names')} a table with "
            f"names such as {show(f'{one.operator}/{name}')}."
        )
    return warnings[:3]


def _filter(
    readings: Readings, meters: Indices, heading: str, pair: Sequence[int], choices: Choices
) -> str:
    """Keeps the likelier of the pair's cells, and what the meters need that lack it."""
    cells, codes = _column(readings, heading)
    keys = encoded(map(key, cells))[1]
    codes, is_valued = np.unique(keys, return_index=True)[1][keys][codes], ~np.isnan(readings.value)
    totals = np.bincount(codes[is_valued], np.abs(readings.value[is_valued]), len(cells))

    def best(rows: Flags | list[int]) -> int:
        own = np.unique(codes[rows]).tolist()
        return int(min(own, key=lambda code: (_preference(cells[code]), -totals[code])))

    kept = [best(list(pair))]
    for meter in np.unique(meters[is_valued]).tolist():
        if not np.isin(codes[rows := is_valued & (meters == meter)], kept).any():
            kept.append(best(rows))
        if len(kept) > 20:
            return ""
    left = np.isin(codes, kept) & is_valued
    pairs = np.unique(np.column_stack([meters[left], codes[left]]), axis=0)
    times = [len(np.unique(readings.start[rows])) for rows in (left, is_valued)]
    if len(pairs) > len(np.unique(pairs[:, 0])) or 3 * times[0] < times[1]:
        return ""
    instead = " in place of that column's other values" * choices.filters(heading)
    return f"Pick one, as with {row_filter(heading, [cells[code] for code in kept])}{instead}."


def _column(readings: Readings, heading: str) -> tuple[list[str], Indices]:
    columns = [series.source.columns.get(heading) for series in readings.series]
    own = zip(readings.of.tolist(), readings.row.tolist(), strict=True)
    return encoded((columns[code] or [""])[row if columns[code] else 0] for code, row in own)


def _preference(cell: str) -> int:
    words = cell.lower()
    return next((rank for rank, word in enumerate(_PREFERRED) if words.startswith(word)), 99)
