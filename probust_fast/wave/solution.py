"""The solution for a user's own data, and its maximum norm."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.notices import Notice, warn
from . import dalembert
from .data import Curve, Data
from .lattice import Lattice
from .pipe import Pipe, grid_size
from .regions import largest_by_regions

NORMS = ("characteristics", "regions", "grid")
_ACCURACY = 1e-6  # of the amplitude
_FIRST_CELLS = 1021  # a prime, so that periodic data does not hide between the points
_MAX_POINTS = 2**21


@dataclass(frozen=True)
class WaveNorm:
    """|v(t, x)| = value, and the true maximum is at most `error` higher."""

    value: float
    t: float
    x: float
    error: float


class Wave:
    """The solution v of v_tt = c²v_xx, with v_x = η·v_t at x = 0 and v = `boundary` at x = L.

    Parameters
    ----------
    v0, v1 : callable, float or array_like, optional
        v and v_t at t = 0: a function, a constant, or evenly spaced samples from one end of the
        range to the other.
    boundary : callable, float or array_like, optional
        v at x = L over time, in the same forms.
    horizon, length, sound_speed : float, optional
        T, L and c.
    eta : float, optional
        The feedback gain; 1/c by default.

    Attributes
    ----------
    warnings : tuple of str
        They say if the data are incompatible, or vary too quickly.

    Examples
    --------
    >>> import numpy as np
    >>> import probust_fast as pf
    >>> wave = pf.Wave(v0=0, boundary=np.sin)
    >>> round(wave.norm().value, 4), round(float(wave(t=1.0, x=2.0)), 4)
    (1.0, 0.8415)
    """

    def __init__(
        self,
        *,
        v0: Data = 0.0,
        v1: Data = 0.0,
        boundary: Data = 0.0,
        horizon: float = Pipe.horizon,
        length: float = Pipe.length,
        sound_speed: float = Pipe.sound_speed,
        eta: float | None = None,
    ) -> None:
        self._pipe = pipe = Pipe(horizon, length, sound_speed)
        self.eta = pipe.gain(eta)
        self._v0, self._v1 = (
            Curve(v0, pipe.length, "The data v0"),
            Curve(v1, pipe.length, "The data v1"),
        )
        self._boundary = Curve(boundary, pipe.horizon, "The boundary data")
        self.warnings: tuple[Notice, ...] = ()
        self._resolve()
        start, end = self._boundary(np.zeros(1))[0], self._v0(np.full(1, pipe.length))[0]
        if abs(start - end) > _ACCURACY * self._amplitude:  # the compatibility of Theorem 4
            self.warnings += warn(
                "incompatible-data",
                f"The data are incompatible: the boundary starts at {start:g}, and v0 ends at "
                f"{end:g}. The solution has a jump, and a grid has no useful error bound.",
            )

    def _resolve(self) -> None:
        """Refine the table until it follows the data's highest frequency."""
        pipe = self._pipe
        cells = max(_FIRST_CELLS, len(self._v0.samples), len(self._v1.samples))
        step = min(
            pipe.crossing / cells, pipe.horizon / max(_FIRST_CELLS, len(self._boundary.samples))
        )
        finest = (pipe.horizon + pipe.crossing) / _MAX_POINTS
        while True:
            self._tabulate(Lattice(pipe, max(step, finest)))
            excess = self._error / (_ACCURACY * self._amplitude or 1)
            if excess <= 1 or step <= finest:
                break
            step /= max(1.2 * excess**0.5, 1.9)
        if self._error > 1e-3 * self._amplitude:
            text = f"The data jump or vary too quickly: values may be off by {self._error:.2g}."
            self.warnings += warn("rough-data", text)

    def _travelling(self, places: Floats) -> tuple[Floats, Floats]:
        """v₀ ± V₁/c at ascending places."""
        shape, swept = self._v0(places), self._v1.integral(places) / self._pipe.sound_speed
        return shape + swept, shape - swept  # α and β of Theorem 2, before L/c

    def _tabulate(self, lattice: Lattice) -> None:
        self._lattice, period = lattice, lattice.period
        self._alpha, self._beta = np.zeros((2, len(lattice.times), 1))
        self._alpha[:period, 0] = self._travelling(lattice.initial_places)[0]
        self._beta[:period, 0] = self._travelling(self._pipe.length - lattice.initial_places[::-1])[
            1
        ][::-1]
        self._alpha[period:, 0] = 2 * self._boundary(lattice.boundary_times)  # ξ of (S)
        origin = self._v0(np.zeros(1)).copy()
        dalembert.reflect(self._alpha, self._beta, origin, period, self._pipe.reflection(self.eta))

        waves = np.hstack([self._alpha, self._beta]).T
        steps = np.diff(lattice.times)
        slopes = np.diff(waves) / steps
        self._amplitude = float(np.abs(waves).max())
        self._lipschitz = float(np.abs(slopes).max(axis=1).sum())  # Theorem 4
        # How far each point lies from the chord of its neighbours, within a period.
        bends = np.abs(np.diff(slopes)) * (steps[:-1] * steps[1:] / (steps[:-1] + steps[1:]))
        bends[:, period - 2 :: period] = bends[:, period - 1 :: period] = 0
        self._error = float(bends.max(axis=1).sum()) + _ACCURACY / 2 * self._amplitude

    def __call__(self, t: ArrayLike, x: ArrayLike) -> Floats:
        """Evaluate v(t, x).

        Parameters
        ----------
        t, x : array_like
            Within [0, T] and [0, L]. They broadcast, so ``wave(t[:, None], x)`` is a grid.

        Returns
        -------
        ndarray
            v, in the broadcast shape.

        Examples
        --------
        >>> import probust_fast as pf
        >>> pf.Wave(v0=[0, 1, 0])(0, [0.5, 1.0]).round(2).tolist()
        [0.5, 1.0]
        """
        times, places = np.broadcast_arrays(np.asarray(t, dtype=float), np.asarray(x, dtype=float))
        for name, values, end in (
            ("t", times, self._pipe.horizon),
            ("x", places, self._pipe.length),
        ):
            for wrong in values[~(np.abs(values - end / 2) <= end / 2 * (1 + 1e-12))][:1]:
                raise InputError(f"{name} is {wrong:g}. Give a value from 0 to {end:g}.")
        found = np.empty((times.size, 1))
        positions = self._lattice.positions(times.ravel(), places.ravel())
        dalembert.evaluate(self._alpha, self._beta, *positions, found)  # (37)
        return found.reshape(times.shape)

    def norm(self, method: str = "characteristics", *, grid: int | None = None) -> WaveNorm:
        """Find max |v|, and where it is attained.

        Parameters
        ----------
        method : {"characteristics", "grid", "regions"}, optional
            The first takes linear time. "grid" and "regions" (Theorem 3, for η = 1/c) take the
            maximum over a grid.
        grid : int, optional
            Points each way: by default 100, and 2000 for "regions". Given alone, it selects "grid".

        Returns
        -------
        WaveNorm
            |v| is `value` at its `t` and `x`, and the true maximum is at most `error` higher.

        Examples
        --------
        >>> import probust_fast as pf
        >>> peak = pf.Wave(boundary=[0, 3]).norm()
        >>> round(peak.value, 3), round(peak.t, 3), round(peak.x, 3)
        (3.0, 6.0, 2.0)
        """
        if checks.choice(method, NORMS, "The norm") == "characteristics" and grid is None:
            return self._along_characteristics()
        pipe, size = self._pipe, grid_size(grid or (2000 if method == "regions" else 100))
        error = self._lipschitz * (pipe.horizon + pipe.crossing) / (size - 1) / 4 + self._error
        if method == "regions":
            return WaveNorm(*self._by_regions(size), error)
        times, places = np.linspace(0, pipe.horizon, size), np.linspace(0, pipe.length, size)
        values = np.array([np.abs(self(t, places)) for t in times])
        i, j = np.unravel_index(values.argmax(), values.shape)
        return WaveNorm(float(values[i, j]), float(times[i]), float(places[j]), error)

    def _along_characteristics(self) -> WaveNorm:
        lattice, peaks, norm = self._lattice, self._alpha.copy(), np.empty(1)
        work = np.empty((2, *peaks.shape))
        dalembert.pair_extremes(peaks, self._beta, lattice.windows, lattice.groups, work, norm)
        a = int(peaks.argmax())
        first, last = (int(end[a]) for end in lattice.windows)
        b = first + int(np.abs(self._alpha[a] + self._beta[first : last + 1]).argmax())
        return WaveNorm(float(norm[0]), *lattice.place(a, b), self._error)

    def _by_regions(self, size: int) -> tuple[float, float, float]:
        pipe, points = self._pipe, len(self._alpha)
        if pipe.reflection(self.eta):
            raise InputError(
                f"Theorem 3 needs the gain 1/c = {pipe.gain(None):g}, and eta is {self.eta:g}. "
                "Use the norm along the characteristics."
            )
        plus, minus = self._travelling(np.linspace(0, pipe.length, points))
        boundary = self._boundary(np.linspace(0, pipe.horizon, points)).copy()
        value, t, x = largest_by_regions(
            plus, minus, boundary, pipe.horizon / pipe.crossing, size, size
        )
        return value, t * pipe.crossing, x * pipe.length
