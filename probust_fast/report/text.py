"""Cells as text."""

from __future__ import annotations

import math

from .tables import Cell, Column, Number, Probability, Share

_GUARANTEES = {"exact": "exact", "upper": "an upper bound", "lower": "a lower bound"}


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def header_text(column: Column) -> str:
    return f"{column.header} ({column.unit})" if column.unit else column.header


def cell_text(cell: Cell) -> str:
    match cell:
        case None:
            return "-"
        case str():
            return cell
        case int():
            return f"{cell:,}"
        case Number(value, style, unit):
            return f"{value:{style}} {unit}" if unit else f"{value:{style}}"
        case Share(value):
            return f"{100 * value:.1f} %"
        case Probability(value, error, guarantee):
            # As many digits as the error warrants.
            digits = min(max(1 - math.floor(math.log10(error)), 4), 12) if error else 4
            return f"{value:.{digits}f} ± {error:.{digits}f} ({_GUARANTEES[guarantee]})"
    return f"{cell:.5g}"
