"""The rows of a table that the user asks for."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ...core.arrays import Flags
from ...core.checks import listing, show
from ...core.errors import InputError
from .body import Body
from .choices import Choices, column_of, key
from .readings import encoded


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


def with_rows(body: Body, kept: Flags) -> Body:
    return body if kept.all() else replace(body, rows=list(compress(body.rows, kept.tolist())))
