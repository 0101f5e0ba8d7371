"""Cells and figures as text."""

import math
from collections.abc import Mapping
from typing import Any

from .tables import Cell, Column, DayLabel, Number, Probability, Risk, Share

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_AMOUNTS = {".5g": 5, ".2g": 2}  # the styles of flows and of their errors
_GUARANTEES = {
    "exact": "exact but for sampling",
    "upper": "an upper bound",
    "lower": "a lower bound",
    "estimate": "an estimate, neither bound",
}
_REMARKS = {
    "exact": "",
    "upper": " (upper bound)",
    "lower": " (lower bound)",
    "estimate": " (estimate)",
}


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
        case DayLabel(label):
            return label
        case int():
            return f"{cell:,}"
        case Number(value, style, unit):
            shown = _AMOUNTS.get(style)
            return with_unit(amount(value, shown) if shown else f"{value:{style}}", unit)
        case Share(value):
            return f"{100 * value:.1f} %"
        case Probability(value, error, guarantee):
            # As many digits as the error warrants.
            digits = min(max(1 - math.floor(math.log10(error)), 4), 13) if error else 4
            spread = f"{error:.1e}" if 0 < error < 1e-9 else f"{error:.{digits}f}"
            return f"{value:.{digits}f} ± {spread} ({_GUARANTEES[guarantee]})"
        case Risk(value, error, bound):
            if bound is not None:
                return f"below {bound:.2g}" + (f" (perhaps {value:.1g})" if value else "")
            digits = math.floor(math.log10(value)) - math.floor(math.log10(error or value * 1e-4))
            return f"{value:.{min(max(digits + 2, 2), 6)}g} ± {error:.2g}"
    return amount(cell)


def with_unit(figure: str, unit: str | None) -> str:
    """A unit may itself begin with a number."""
    return f"{figure} {'× ' * unit[0].isdigit()}{unit}" if unit else figure


def amount(value: float, digits: int = 5) -> str:
    """Flows in kWh/d have many digits, and planners do not read exponents."""
    rounded = float(f"{value:.{digits}g}")
    return (
        f"{rounded:,.0f}"
        if 10 ** min(digits - 1, 4) <= abs(rounded) < 1e15
        else f"{value:.{digits}g}"
    )


def guarantee_text(guarantee: str, *, of_risk: bool = False) -> str:
    opposite = {"upper": "lower", "lower": "upper"}
    return _REMARKS[opposite.get(guarantee, guarantee) if of_risk else guarantee]


def probability_text(probability: float, std_error: float, guarantee: str) -> str:
    if probability > 0.999:
        remark = guarantee_text(guarantee, of_risk=True)
        return f"a risk of {1 - probability:.2g} ± {std_error:.1g}{remark}"
    return f"probability {probability:.4f} ± {std_error:.1g}{guarantee_text(guarantee)}"


def reading_text(reading: Mapping[str, Any]) -> str:
    """A result's key `reading`, in one line."""
    why = {"flag": "as given", "file": "as the file says", "assumed": "assumed"}
    parts = [
        f"Read {reading['first']} to {reading['last']}",
        f"by the {reading['step']}",
        f"in {reading['unit'] or 'no unit'} ({why[reading['unit_from']]})",
    ]
    if start := reading.get("day_starts"):
        parts.append(f"days from {start} {reading.get('timezone', '')}".strip())
    left_out = (f"{key.replace('_', ' ')} {n:,}" for key, n in reading["left_out"].items())
    return ", ".join(parts) + f". Left out: {', '.join(left_out) or 'nothing'}."
