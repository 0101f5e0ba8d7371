"""A user's initial and boundary data: a function, evenly spaced samples, or a constant."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError

Data = Callable[[Any], Any] | ArrayLike


class Curve:
    """Data on [0, end]."""

    def __init__(self, data: Data, end: float, what: str) -> None:
        self._end, self._what = end, what
        self._function = data if callable(data) else None
        self.samples = np.zeros(2)
        if isinstance(data, numbers.Real):
            self.samples += checks.number(data, what)
        elif not callable(data):
            self.samples = checks.array(data, what, (None,))
            if len(self.samples) < 2:
                raise InputError(
                    f"{what} has fewer than two samples. Give one at each end, at least."
                )

    def __call__(self, points: Floats) -> Floats:
        if self._function is None:
            return np.interp(points, np.linspace(0, self._end, len(self.samples)), self.samples)
        try:
            try:
                values = self._function(points.copy())
            except (TypeError, ValueError):  # it takes one number at a time
                values = [self._function(point) for point in points.tolist()]
        except Exception as error:
            raise InputError(f"{self._what} raised {error!r}. Correct that function.") from error
        if np.ndim(values) == 0:
            values = np.full(len(points), values)
        return checks.array(values, f"What {self._what.lower()} returned", (len(points),))

    def integral(self, points: Floats) -> Floats:
        """From 0 to each of the ascending points, by Simpson's rule between them."""
        ends = np.insert(points, 0, 0)
        values, middles = self(ends), self((ends[:-1] + ends[1:]) / 2)
        return np.cumsum(np.diff(ends) * (values[:-1] + 4 * middles + values[1:]) / 6)
