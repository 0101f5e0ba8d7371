"""Validation at the edge: each function returns a clean value or raises InputError."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from .arrays import Floats
from .errors import InputError

T = TypeVar("T", bound=str)

# Squares and their products must stay far from overflow.
LARGEST = 1e50


def show(value: object) -> str:
    """A value for a message: quoted, short, and free of control characters."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(names: Sequence[object], most: int = 3) -> str:
    shown = ", ".join(show(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence with the nearest known name, or else the first few."""
    by_lower = {other.lower(): other for other in known}
    nearest = difflib.get_close_matches(str(name)[:200].lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean {show(by_lower[nearest[0]])}?"
    return f"Use one of {listing(list(by_lower.values()), 8)}." if by_lower else "There is none."


def choice(value: Any, options: Collection[T], what: str) -> T:
    for option in options:
        if isinstance(value, str) and value == option:
            return option
    raise InputError(f"{what} is {show(value)}, which is unknown. {suggestion(value, options)}")


def number(value: object, what: str, *, minimum: float = -LARGEST) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what} is {show(value)}. Give a number.")
    if not abs(value) <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{what} is {show(value)}. Give a finite number, at most {LARGEST:g}.")
    if value < minimum:
        raise InputError(f"{what} is {show(value)}. Give a number of at least {minimum:g}.")
    return float(value)


def positive(value: object, what: str) -> float:
    checked = number(value, what)
    if checked <= 0:
        raise InputError(f"{what} is {show(value)}. Give a number above 0.")
    return checked


def fraction(value: object, what: str) -> float:
    checked = number(value, what)
    if not 0 <= checked <= 1:
        raise InputError(f"{what} is {show(value)}. Give a number from 0 to 1.")
    return checked


def flag(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} is {show(value)}. Give true or false, without quotes.")
    return bool(value)


def limit(value: object, what: str) -> float:
    """A number that is not negative; None is unlimited."""
    unlimited = value is None or (isinstance(value, float) and value == math.inf)
    return math.inf if unlimited else number(value, what, minimum=0)


def integer(value: object, what: str, minimum: int, maximum: int) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not minimum <= value <= maximum:  # type: ignore[operator]
        raise InputError(
            f"{what} is {show(value)}. Give a whole number from {minimum:,} to {maximum:,}."
        )
    return int(value)  # type: ignore[call-overload,no-any-return]


def level(value: object) -> float:
    checked = number(value, "The level")
    if not 0 < checked < 1:
        raise InputError(
            f"The level is {show(value)}. Give a probability strictly between 0 and 1, such as 0.9."
        )
    return checked


def array(
    values: object, what: str, shape: tuple[int | None, ...], *, gaps: bool = False
) -> Floats:
    """A finite, read-only copy of a shape in which None is any length. `gaps` allows NaN."""
    wanted = " × ".join("any" if size is None else str(size) for size in shape)
    try:
        raw = np.asarray(values)
        has_flags = isinstance(values, list) and bool in set(
            map(type, np.array(values, object).flat)
        )
        if raw.dtype.kind not in "iuf" or has_flags:
            raise TypeError
        checked = np.array(raw, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{what} is not an array of numbers. Give {wanted} numbers.") from None
    if checked.size == 0 and 0 in shape:
        checked = checked.reshape([size or 0 for size in shape])
    if checked.ndim != len(shape) or any(
        size not in (None, found) for size, found in zip(shape, checked.shape, strict=True)
    ):
        found = f"has the shape {' × '.join(map(str, checked.shape))}"
        raise InputError(
            f"{what} {found if checked.ndim else 'is one number'}. Give {wanted} numbers."
        )
    wrong = np.argwhere((np.abs(checked) > LARGEST) | (np.isnan(checked) & (not gaps)))
    if len(wrong):
        place = wrong[0].tolist()
        raise InputError(
            f"{what} has {checked[tuple(place)]} at index {place}. "
            f"Give finite numbers, at most {LARGEST:g}."
        )
    checked.flags.writeable = False
    return checked


def is_frozen_normal(value: object) -> bool:
    """By its name, so that scipy.stats need not be imported."""
    return type(value).__name__ == "multivariate_normal_frozen"
