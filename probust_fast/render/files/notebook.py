"""What `Result.to_frame` and `Result._repr_html_` do."""

from datetime import date
from typing import Any

from ...core.errors import InputError
from ...core.results import Result
from ..page.render import tables_fragment
from ..results import tables_of
from .values import main_grid


def to_frame(result: Result) -> Any:
    try:
        import pandas as pd  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise InputError("to_frame needs pandas. Install it, or use to_dict.") from None
    grid = main_grid(result, list(tables_of(result)))
    rows = [[pd.Timestamp(v) if isinstance(v, date) else v for v in row] for row in grid.rows]
    frame = pd.DataFrame(rows, columns=grid.headers)
    return frame if grid.title == "Result" else frame.set_index(grid.headers[0])


def to_html(result: Result) -> str:
    return tables_fragment(result, list(tables_of(result)))
