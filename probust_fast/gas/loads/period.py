"""A choice of a history's days, by month and by date."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from typing import Any

import numpy as np

from ...core import checks
from ...core.checks import count, show
from ...core.dates import Days, iso_dates, month_of_year, readings, why_undated
from ...core.errors import InputError
from ...core.notices import option
from .history import History, calendar_of, details_of, rows_of

Months = str | int | Iterable[int] | None
Day = str | date | None

_FORTNIGHT = 14


@dataclass(frozen=True)
class Period:
    """Both ends count. What is None or empty does not restrict."""

    months: tuple[int, ...] = ()
    first: str | None = None
    last: str | None = None

    @classmethod
    def checked(cls, months: Months, from_: Day, to: Day) -> Period:
        first, last = _day(from_, option("from_")), _day(to, option("to"))
        if first and last and first > last:
            raise InputError(
                f"{option('from_', first)} lies after {option('to', last)}. Swap them."
            )
        return cls(_months(months), first, last)

    def settings(self) -> dict[str, Any]:
        given = {"months": list(self.months), "from": self.first, "to": self.last}
        return {key: value for key, value in given.items() if value}

    def of(self, history: History, fitted_exits: int = 0) -> History:
        """Its days in the period."""
        if not self.settings():
            return history
        days = required_days(history, "A choice of days")
        kept = np.isin(month_of_year(days), self.months or range(1, 13))
        kept &= days >= np.datetime64(self.first or days.min())
        kept &= days <= np.datetime64(self.last or days.max())
        least = least_days(fitted_exits)
        if kept.sum() < least:
            raise InputError(
                f"{self} leaves {count(int(kept.sum()), 'day')} of {history.name}, which runs from "
                f"{days.min()} to {days.max()}. That is too few: choose at least {least}."
            )
        return rows_of(history, kept)

    def __str__(self) -> str:
        given = {"months": self.months, "from_": self.first, "to": self.last}
        return " ".join(option(key, value) for key, value in given.items() if value)


def least_days(fitted_exits: int) -> int:
    """A fit needs more days than it has exits, or a fortnight."""
    return min(fitted_exits + 1, _FORTNIGHT)


def required_days(history: History, purpose: str) -> Days:
    if (days := calendar_of(history)) is not None:
        return days
    why = details_of(history).undated or why_undated(
        history.dates, lambda label: f"row {history.dates.index(label) + 1}"
    )
    raise InputError(f"{purpose} needs dates, and in {history.name} {why}")


def _months(months: Months) -> tuple[int, ...]:
    if months is None:
        return ()
    given: list[Any]
    if isinstance(months, str):
        parts = filter(None, re.split(r"[,\s]+", months))
        given = [int(part) if re.fullmatch("[0-9]{1,2}", part) else part for part in parts]
    else:
        given = list(months) if isinstance(months, Iterable) else [months]
    if not given or not all(isinstance(month, Integral) for month in given):
        raise InputError(f"The months are {show(months)}. List their numbers, such as 12,1,2.")
    return tuple(dict.fromkeys(checks.integer(month, "A month", 1, 12) for month in given))


def _day(value: Day, flag: str) -> str | None:
    if value is None:
        return None
    found = iso_dates([str(value).strip()])
    if found is None:
        fault = "whose day and month cannot be told apart" if readings([str(value)]) else "no date"
        raise InputError(f"{flag} is {show(value)}, {fault}. Write it like 2024-01-31.")
    return found[0][:10]
