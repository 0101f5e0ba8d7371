"""A fluid's properties, in each of the forms that pandapipes has for them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ....core import checks
from ....core.errors import InputError

Property = Callable[[float], float]

_TERM = re.compile(r"([+-]?)(\d+\.?\d*(?:e[+-]?\d+)?)(x?)")
_PRESSURES, _HIGHEST = 301, 300.0  # at which z is taken; the second is in bar


def table(xs: Sequence[float], ys: Sequence[float], what: str) -> Property:
    """Straight between its points, and beyond its ends."""
    if not 1 < len(set(xs)) == len(xs) == len(ys):
        raise InputError(f"{what} is a table without distinct, matching points. Correct it.")
    xs, ys = zip(*sorted(zip(xs, ys, strict=True)), strict=True)

    def at(x: float) -> float:
        i = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
        return float(ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1]))

    return at


def sutherland(viscosity: float, temperature: float, constant: float) -> Property:
    return lambda x: (
        viscosity * (temperature + constant) / (x + constant) * (x / temperature) ** 1.5
    )


def printed_polynomial(text: object, what: str) -> Property:
    """As NumPy prints one: lines of exponents, each above a line of terms."""
    lines = text.split("\n") if isinstance(text, str) else []
    powers, terms = " ".join(lines[::2]).split(), "".join(lines[1::2]).replace(" ", "")
    found = _TERM.findall(terms)
    is_read = found and "".join(map("".join, found)) == terms
    if not is_read or not all(re.fullmatch(r"[0-9]{1,2}", power) for power in powers):
        raise InputError(f"{what} is a polynomial that cannot be read. Give it as a table.")
    exponents = iter(map(int, powers))
    parts = [
        (checks.number(float(sign + size), what), next(exponents, 1) if x else 0)
        for sign, size, x in found
    ]
    return lambda x: float(sum(size * np.float64(x) ** power for size, power in parts))


def sampled(z: Property, highest: float) -> tuple[tuple[float, float], ...]:
    """The compressibility by pressure, as far as it is above 0, and without idle points."""
    pressures = np.linspace(0, _HIGHEST * max(np.ceil(2 * highest / _HIGHEST), 1), _PRESSURES)
    values = np.array([z(pressure) for pressure in pressures.tolist()])
    usable = int(np.append((values > 0.01) & (values < 100), False).argmin())
    if not usable or pressures[usable - 1] < highest:
        raise InputError(
            f"The fluid's compressibility is {values[usable]:g} at {pressures[usable]:g} bar. "
            "Give one near 1, by pressure in bar."
        )
    bends = np.abs(np.diff(values[:usable], 2)) > 1e-12
    kept = [0, *(np.flatnonzero(bends) + 1), usable - 1]
    return tuple(zip(pressures[kept].tolist(), values[kept].tolist(), strict=True))
