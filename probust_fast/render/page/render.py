"""Renders tables as HTML. The templates escape all text."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from ...core.results import Result
from ...core.tables import Cell, Facts, Part
from ...core.text import cell_text, header_text, printable

if TYPE_CHECKING:
    from jinja2 import Environment

_NOTEBOOK_ROWS = 15


@cache
def _templates() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    found = Environment(
        loader=PackageLoader(__package__ or "", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters |= {
        "cell": lambda cell: printable(cell_text(cell)),
        "header": lambda column: printable(header_text(column)),
        "figure": _figure,
        "printable": lambda value: printable(str(value)),
    }
    found.tests["facts"] = lambda part: isinstance(part, Facts)
    return found


def _figure(cell: Cell) -> float | None:
    """What it is sorted by, unless that is its text."""
    value = getattr(cell, "value", cell)
    return float(value) if isinstance(value, int | float) else None


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def tables_page(result: Result, parts: Sequence[Part], settings: Sequence[Sequence[Any]]) -> str:
    title = type(result).__name__
    return render("tables.html", title=title, result=result, parts=parts, settings=settings)


def tables_fragment(result: Result, parts: Sequence[Part]) -> str:
    return render("fragment.html", result=result, parts=parts, most=_NOTEBOOK_ROWS)
