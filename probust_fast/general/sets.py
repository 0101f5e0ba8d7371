"""Uncertainty sets. Each is the image of a reference set of points z, which a search works in."""

import itertools
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.arrays import Floats
from ..core.errors import InputError
from ..sampling.factor import factor_covariance

MAX_CORNERS = 4096
_MAX_BASES = 100_000
_INSIDE = 1 - 2.0**-44  # so that rounding puts no point of a rim outside


class Box:
    """The uncertainty set lower ≤ u ≤ upper.

    Parameters
    ----------
    lower, upper : array_like, shape (q,) or (n, q)
        They broadcast. From a function of (x, xi), they have one row for each row of xi.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Box(0, [1, 2]).lower
    array([0., 0.])
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        try:
            bounds = np.broadcast_arrays(np.atleast_1d(lower), np.atleast_1d(upper))
        except ValueError:
            raise InputError("The bounds of a Box differ in shape. Give both alike.") from None
        shape = (None,) * min(bounds[0].ndim, 2)
        self.lower, self.upper = (checks.array(b, "A bound of the Box", shape) for b in bounds)
        for place in np.argwhere(self.lower > self.upper)[:1]:
            raise InputError(
                f"The bounds of the Box are crossed at index {place.tolist()}. Swap them."
            )
        self.size = self.lower.shape[-1]
        self._centre, self._half = (self.upper + self.lower) / 2, (self.upper - self.lower) / 2

    def point(self, z: Floats) -> Floats:
        u = self._centre + self._half * z  # which rounding may put just outside
        return np.minimum(np.maximum(u, self.lower, out=u), self.upper, out=u)

    def lowest(self, slopes: Floats) -> Floats:
        """The z at which a linear function is smallest."""
        return np.where(slopes > 0, -1.0, 1.0)

    def corners(self) -> Floats | None:
        if 2**self.size > MAX_CORNERS:
            return None
        return np.array(list(itertools.product((-1.0, 1.0), repeat=self.size)))

    def scatter(self, rng: np.random.Generator, count: int) -> Floats:
        return np.clip(rng.uniform(-1.2, 1.2, (count, self.size)), -1, 1)


class Ellipsoid:
    """The uncertainty set (u - center)ᵀ matrix⁻¹ (u - center) ≤ 1.

    Parameters
    ----------
    center : array_like, shape (q,)
        Its middle.
    matrix : array_like, shape (q, q)
        Positive semidefinite. A singular one gives a flat ellipsoid.

    Examples
    --------
    With half axes of 2 and 1:

    >>> import probust_fast as pf
    >>> ellipse = pf.Ellipsoid([0, 0], [[4, 0], [0, 1]])
    """

    def __init__(self, center: ArrayLike, matrix: ArrayLike) -> None:
        self.center = checks.array(center, "The center of the Ellipsoid", (None,))
        self.matrix = checks.array(matrix, "The matrix of the Ellipsoid", (len(self.center),) * 2)
        self._axes = factor_covariance(self.matrix, range(len(self.center)))
        self.size = self._axes.shape[1]

    def point(self, z: Floats) -> Floats:
        return np.asarray(self.center + np.einsum("...j,ij->...i", z, _INSIDE * self._axes))

    def lowest(self, slopes: Floats) -> Floats:
        return np.asarray(-slopes / (np.linalg.norm(slopes, axis=-1, keepdims=True) + 1e-300))

    def corners(self) -> None:
        return None

    def scatter(self, rng: np.random.Generator, count: int) -> Floats:
        radii = np.minimum(rng.uniform(0, 1.5, (count, 1)), 1) ** (1 / max(self.size, 1))
        return radii * self.lowest(rng.normal(size=(count, self.size)))


class Points:
    """A finite uncertainty set.

    Parameters
    ----------
    array : array_like, shape (n, q) or (n,)
        One point a row.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Points([0.5, 1.0, 2.0]).array.shape
    (3, 1)
    """

    def __init__(self, array: ArrayLike) -> None:
        points = np.asarray(array)
        self.array = checks.array(
            points[:, None] if points.ndim == 1 else array, "The Points", (None, None)
        )
        if not len(self.array):
            raise InputError("There are no Points. Give at least one, or None for no uncertainty.")
        self.size = self.array.shape[1]

    def point(self, z: Floats) -> Floats:
        return z

    def lowest(self, slopes: Floats) -> Floats:
        return np.asarray(self.array[(slopes @ self.array.T).argmin(axis=-1)])

    def corners(self) -> Floats:
        return self.array

    def scatter(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.dirichlet(np.full(len(self.array), 2 / len(self.array)), count) @ self.array


class Polytope(Points):
    """The uncertainty set A @ u ≤ b. It is kept as its vertices, in `array`.

    Parameters
    ----------
    A : array_like, shape (n, q)
        One inequality a row.
    b : array_like, shape (n,)
        Their right sides.

    Raises
    ------
    InputError
        If it is empty or unbounded.

    Examples
    --------
    >>> import probust_fast as pf
    >>> triangle = pf.Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    >>> len(triangle.array)
    3
    """

    def __init__(self, A: ArrayLike, b: ArrayLike) -> None:
        self.A = checks.array(A, "The matrix A of the Polytope", (None, None))
        self.b = checks.array(b, "The vector b of the Polytope", (len(self.A),))
        super().__init__(self._vertices)
        self._middle = self.array.mean(axis=0)

    def point(self, z: Floats) -> Floats:
        return np.asarray(self._middle + _INSIDE * (z - self._middle))

    @cached_property
    def _vertices(self) -> Floats:
        from scipy import optimize, spatial

        (rows, size), lengths = self.A.shape, np.linalg.norm(self.A, axis=1) + 1e-300
        normals, offsets = self.A / lengths[:, None], self.b / lengths
        for direction in np.vstack([np.eye(size), -np.ones(size)]):
            if not optimize.linprog(direction, normals, offsets, bounds=(None, None)).success:
                raise InputError("The Polytope is empty or unbounded. Check its inequalities.")
        if math.comb(rows, size) <= _MAX_BASES:  # also where it is flat, which Qhull refuses
            bases = np.array(list(itertools.combinations(range(rows), size)))
            bases = bases[np.abs(np.linalg.det(normals[bases])) > 1e-10]
            found = np.linalg.solve(normals[bases], offsets[bases][..., None])[..., 0]
            found = found[(found @ normals.T <= offsets + 1e-9 * np.abs(offsets).max()).all(axis=1)]
        else:
            widest = (
                np.append(np.zeros(size), -1),
                np.column_stack([normals, np.ones(rows)]),
                offsets,
            )
            inner = np.asarray(optimize.linprog(*widest, bounds=(None, None)).x)[:-1]
            try:
                found = spatial.HalfspaceIntersection(
                    np.column_stack([normals, -offsets]), inner
                ).intersections
            except spatial.QhullError:
                raise InputError(
                    "The Polytope is flat and has many faces. Give its vertices as Points."
                ) from None
        keys = np.round(found / (np.abs(found).max() or 1), 10) + 0.0
        return np.asarray(found[np.unique(keys, axis=0, return_index=True)[1]])


UncertaintySet = Box | Ellipsoid | Points


def spanning_points(region: UncertaintySet) -> Floats:
    """Some z of the set, so that the ways from the first to the others span all of it."""
    if not isinstance(region, Points):
        return np.eye(region.size + 1, region.size, -1)
    from scipy.linalg import qr

    middle = region.array.mean(axis=0)
    widest = qr((region.array - middle).T, mode="r", pivoting=True)[1][: region.size]
    return np.vstack([middle, region.array[widest]])
