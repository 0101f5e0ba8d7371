"""A history from records of date, node and flow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...errors import InputError
from ...gas.loads.history import History
from ...gas.network.names import fold

MAX_VALUES = 10**8


def pivot(
    records: Iterable[tuple[str, str, float]], name: str, warnings: list[str], sort: bool
) -> History:
    """A pair that is missing is a gap. One that comes again starts another row for its date."""
    rows: dict[tuple[str, int], int] = {}
    columns: dict[str, int] = {}
    seen: Counter[tuple[str, str]] = Counter()
    places, flows = [], []
    for date, node, flow in records:
        seen[date, node] += 1
        places.append(
            (
                rows.setdefault((date, seen[date, node]), len(rows)),
                columns.setdefault(node, len(columns)),
            )
        )
        flows.append(flow)
    if len(rows) * len(columns) > MAX_VALUES or not flows:
        raise InputError(
            f"There are {len(rows):,} dates and {len(columns):,} nodes, and a history takes "
            f"from 1 to {MAX_VALUES:,} loads. Check which column is which."
        )
    values = np.full((len(rows), len(columns)), np.nan)
    values[tuple(np.transpose(places))] = flows
    keys = sorted(rows) if sort else list(rows)
    dates = [date for date, _ in keys]
    return History(
        *_join_spellings(values[[rows[key] for key in keys]], columns),
        dates,
        name=name,
        warnings=warnings,
    )


def _join_spellings(values: np.ndarray, columns: Iterable[str]) -> tuple[np.ndarray, list[str]]:
    """Names that differ only in case or spaces are one node, unless they share a date."""
    first: dict[str, int] = {}
    kept = {}
    for index, name in enumerate(columns):
        twin = first.setdefault(fold(name), index)
        if twin != index and np.isnan(values[:, twin] + values[:, index]).all():
            values[:, twin] = np.fmax(values[:, twin], values[:, index])
        else:
            kept[name] = index
    return values[:, list(kept.values())], list(kept)
