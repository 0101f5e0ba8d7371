"""A user's functions, called on batches and checked at every call."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.checks import show
from ..core.errors import InputError
from .sets import Box, Ellipsoid, Points, UncertaintySet

Function = Callable[[Floats, Floats, Floats], Any]
Uncertainty = UncertaintySet | Callable[[Floats, Floats], Box] | None

_HUGE = 1e150


class Domain(NamedTuple):
    """The bounds of x, beyond which g need not be defined."""

    lower: Floats | float = -np.inf
    upper: Floats | float = np.inf

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, self.lower, self.upper)


def call(function: Callable[..., Any], name: str, *arguments: Floats) -> Any:
    """Arguments are read-only, so that a function that changes them fails and does no harm."""
    views = [argument.view() for argument in arguments]
    for view in views:
        view.flags.writeable = False
    try:
        return function(*views)
    except Exception as error:
        shapes = ", ".join(str(view.shape) for view in views)
        raise InputError(
            f"{name} raised {error!r}, on arrays of the shapes {shapes}. "
            "It must take one point a row, and leave its arguments as they are."
        ) from error


def checked_values(
    function: Function, name: str, shapes: str, x: Floats, xi: Floats, u: Floats
) -> Floats:
    """An array with one row for each row of xi."""
    returned = call(function, name, x, xi, u)
    values = (
        np.asarray(returned)
        if isinstance(returned, np.ndarray)
        else np.array(returned, dtype=object)
    )
    try:
        if values.dtype.kind in "bc" or returned is None:
            raise TypeError
        values = values.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} returned {show(returned)}. Return real numbers, of shape {shapes}."
        ) from None
    if values.shape[:1] != (len(xi),) or not values.size:
        raise InputError(
            f"{name} returned the shape {values.shape} for n = {len(xi)}. Return {shapes}."
        )
    if not np.isfinite(values).all():
        for row in np.argwhere(np.isnan(values))[:1, 0]:
            raise InputError(
                f"{name} returned NaN at x = {x}, xi = {xi[row]}, u = {u[row]}. "
                "Return a number everywhere, a negative one where it is infeasible."
            )
        values = values.clip(-_HUGE, _HUGE)
    return values


class Constraint:
    """g(x, ξ, u) ≥ 0 for all u in U(x, ξ)."""

    def __init__(self, g: Function, uncertainty: Uncertainty) -> None:
        if not callable(g):
            raise InputError(f"g is {show(g)}. Give a function g(x, xi, u).")
        self.g = g
        self.uncertainty = Points(np.empty((1, 0))) if uncertainty is None else uncertainty
        self.moves = callable(uncertainty)
        fixed = isinstance(self.uncertainty, Box | Ellipsoid | Points)
        if not (self.moves or fixed) or (
            isinstance(uncertainty, Box) and uncertainty.lower.ndim > 1
        ):
            raise InputError(
                f"The uncertainty set is {show(uncertainty)}. Give a Box of one row, an "
                "Ellipsoid, a Polytope, Points, None, or a function (x, xi) -> Box."
            )

    def set_at(self, x: Floats, xi: Floats) -> UncertaintySet:
        if not callable(self.uncertainty):
            return self.uncertainty
        box = call(self.uncertainty, "The uncertainty set's function", x, xi)  # U(x, ξ) of (5)
        if not isinstance(box, Box) or box.lower.shape[:-1] not in ((), (1,), (len(xi),)):
            raise InputError(
                f"The uncertainty set's function returned {show(box)} for {len(xi)} rows of xi. "
                "Return a Box with one row of bounds for each."
            )
        return box

    def values(self, x: Floats, xi: Floats, region: UncertaintySet, z: Floats) -> Floats:
        """[point, constraint], for one z or one for each point."""
        u = region.point(z)
        u = np.broadcast_to(u, (len(xi), u.shape[-1]))
        values = checked_values(self.g, "g", "(n,) or (n, k)", x, xi, u)
        if values.ndim > 2:
            raise InputError(f"g returned the shape {values.shape}. Return (n,) or (n, k).")
        return values.reshape(len(xi), -1)

    def scales(self, x: Floats, xi: Floats, region: UncertaintySet, z: Floats) -> Floats:
        """Factors that give g's components the same range, so that none hides another's dips."""
        values, first = (
            self.values(x, xi, region, z),
            self.values(x, xi[:1], self.set_at(x, xi[:1]), z[:1]),
        )
        if first.shape[1] != values.shape[1]:
            raise InputError(
                f"g returned the shape {values.shape} for n = {len(xi)}, and {first.shape} for "
                "n = 1. Return (n,) or (n, k), and check for a sum of shapes (n,) and (n, 1)."
            )
        ranges = np.maximum(np.ptp(values / 2, axis=0), 1e-6 * np.abs(values).max(axis=0))
        return np.asarray(1 / np.where(ranges > 1 / _HUGE, ranges, 1))
