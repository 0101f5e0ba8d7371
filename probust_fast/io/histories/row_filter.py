"""The rows of a table that the user asks for."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ...core.arrays import Flags
from ...core.checks import count, listing, show
from ...core.errors import InputError
from ...core.notices import warn
from .body import SUMMARY, Body
from .choices import Choices, column_of, key
from .readings import encoded
from .roles import role_of


class NoRows(InputError):
    """The filter leaves none of this table. Other files may have some."""


def filtered(body: Body, choices: Choices) -> Body:
    kept = np.ones(len(body.rows), bool)
    for heading, wanted in choices.where.items():
        seen, codes = encoded(body.column(column_of(body.header, heading)))
        keys = set(map(key, wanted))
        fitting = np.array([key(cell) in keys for cell in seen])[codes]
        if not (kept & fitting).any():
            raise NoRows(
                f"No row has {listing(wanted)} in the column {show(heading)}. "
                f"Use one of {listing([seen[code] for code in np.unique(codes[kept])], 8)}."
            )
        kept &= fitting
    return with_rows(body, kept)


def without_totals(body: Body, name: str) -> Body:
    """A day's total may stand among its hours."""
    columns = (c for c in body.other_columns if role_of(body.header.cell(c)) == "time")
    cells = body.column(next(columns, len(body.header.cells)))
    if not (totals := set(filter(SUMMARY.search, set(cells)))):
        return body
    kept = np.array([cell not in totals for cell in cells])
    if not kept.any():
        return body
    text = f"Skipped {count(int((~kept).sum()), 'line')} of {name} with totals among the hours."
    return with_rows(
        replace(body, warnings=[*body.warnings, *warn("lines-without-day", text)]), kept
    )


def with_rows(body: Body, kept: Flags) -> Body:
    return body if kept.all() else replace(body, rows=list(compress(body.rows, kept.tolist())))
