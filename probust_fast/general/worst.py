"""The margin min over u of g(x, ξ, u), and the point that attains it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from .constraint import Constraint
from .sets import Points, Polytope, UncertaintySet, spanning_points

SHAPES = ("general", "concave", "affine")
_FIRST_POINTS = 12
_CANDIDATES = 256
_ROUNDS = 6
_SEARCH_STEPS = 25
_NUDGE = 2e-7  # of the way to another point of the set


@dataclass(frozen=True)
class WorstCase:
    """For one x. It uses the closed form if there are no `points`, and else the least of them.

    Where that is not `exact`, a local search goes on from the least.
    """

    constraint: Constraint
    x: Floats
    points: Floats | None
    exact: bool
    scales: Floats

    def margins(self, xi: Floats) -> Floats:
        return self.locate(xi, wanted=False)[0]

    def locate(self, xi: Floats, wanted: bool = True) -> tuple[Floats, Floats]:
        region = self.constraint.set_at(self.x, xi)
        if self.points is None:
            return self._affine(xi, region)
        least = self._least(xi, region, self.points[0])
        which = np.zeros(len(xi), dtype=np.intp)
        for index, z in enumerate(self.points[1:], 1):
            values = self._least(xi, region, z)
            if wanted or not self.exact:
                which[values < least] = index
            least = np.minimum(least, values)  # "for all u" in (3) to (5)
        if self.exact:
            return least, self.points[which]
        return self._descend(xi, least.copy(), self.points[which])

    def _least(self, xi: Floats, region: UncertaintySet, z: Floats) -> Floats:
        values = self.constraint.values(self.x, xi, region, z)
        return (
            values[:, 0] if values.shape[1] == 1 else np.asarray((values * self.scales).min(axis=1))
        )

    def _affine(self, xi: Floats, region: UncertaintySet) -> tuple[Floats, Floats]:
        centre = self.constraint.values(self.x, xi, region, np.zeros(region.size))
        slopes = np.empty((region.size, *centre.shape))
        for axis, z in enumerate(np.eye(region.size)):
            slopes[axis] = self.constraint.values(self.x, xi, region, z) - centre
        slopes = slopes.transpose(1, 2, 0)
        z = region.lowest(slopes)
        values = centre + (slopes * z).sum(axis=2)  # "for all u" in (3) to (5)
        if centre.shape[1] == 1:
            return values[:, 0], z[:, 0]
        values *= self.scales
        return values.min(axis=1), z[np.arange(len(xi)), values.argmin(axis=1)]

    def _descend(self, xi: Floats, least: Floats, z: Floats) -> tuple[Floats, Floats]:
        """Frank and Wolfe's steps: towards the set's lowest point for the linearised g."""
        rows = np.arange(len(xi))
        # Differences go towards points of the set, since a step along an axis may leave it.
        anchors = spanning_points(self.constraint.set_at(self.x, xi[:1]))
        by_axis = np.linalg.pinv(anchors[1:] - anchors[0], 1e-10) / _NUDGE
        for _ in range(_SEARCH_STEPS):
            points, here, value = xi[rows], z[rows], least[rows]
            region = self.constraint.set_at(self.x, points)

            def at(
                trial: Floats, points: Floats = points, region: UncertaintySet = region
            ) -> Floats:
                return self._least(points, region, trial)

            moved = np.array([at(here + _NUDGE * (anchor - here)) for anchor in anchors])
            slopes = np.einsum("ja,an->nj", by_axis, moved[1:] - moved[0])
            way = region.lowest(slopes) - here
            fall, end = (slopes * way).sum(axis=1), at(here + way)
            share = np.maximum(-fall, 0) / np.maximum(
                np.maximum(2 * (end - value - fall), -fall), 1e-300
            )
            shares = np.array([np.zeros_like(share), np.ones_like(share), share, share / 8])
            trials = np.array([value, end, *(at(here + s[:, None] * way) for s in shares[2:])])
            z[rows] += np.choose(trials.argmin(axis=0), shares)[:, None] * way
            least[rows] = trials.min(axis=0)
            # Far from zero, the sign is all that matters.
            rows = rows[value - least[rows] > 1e-3 * np.abs(least[rows]) + 1e-9 * np.abs(fall)]
            if not len(rows):
                break
        return least, z


def plan_worst_case(constraint: Constraint, shape: str, x: Floats, samples: Floats) -> WorstCase:
    """`samples` are some values of ξ, to check the shape at and to grow a subset of U for."""
    region, rng = constraint.set_at(x, samples), np.random.default_rng(0)
    corners = region.corners()
    is_finite = isinstance(region, Points) and not isinstance(region, Polytope)
    some = region.scatter(rng, len(samples))
    if is_finite and corners is not None:
        some = corners[rng.integers(len(corners), size=len(samples))]
    case = partial(WorstCase, constraint, x, scales=constraint.scales(x, samples, region, some))
    if is_finite:
        return case(corners, True)
    if shape != "general":
        _check_shape(constraint, shape, x, samples, region, rng)
    if shape == "affine" and not isinstance(region, Polytope):
        return case(None, True)
    if shape != "general" and corners is not None:
        return case(corners, True)

    # Add the worst points that a wider search finds, until it finds none that is worse.
    few = (
        corners
        if corners is not None and len(corners) <= 2 * _FIRST_POINTS
        else np.empty((0, region.size))
    )
    points = np.vstack([few, region.scatter(rng, _FIRST_POINTS)])
    wide = case(region.scatter(rng, _CANDIDATES), False)
    lowest, where = wide.locate(samples)
    for _ in range(_ROUNDS):
        missed = case(points, False).margins(samples) - lowest
        worst = np.argsort(-missed)[:4]
        worst = worst[missed[worst] > 1e-2 * lowest.std() + 1e-9 * np.abs(lowest).max()]
        if not len(worst):
            break
        points = np.vstack([points, where[worst]])
    return case(points, False)


def _check_shape(
    constraint: Constraint,
    shape: str,
    x: Floats,
    samples: Floats,
    region: UncertaintySet,
    rng: np.random.Generator,
) -> None:
    """A wrong claim would turn a bound into an "exact" result."""
    a, b = region.scatter(rng, len(samples)), region.scatter(rng, len(samples))
    first, second, middle = (constraint.values(x, samples, region, z) for z in (a, b, (a + b) / 2))
    sag = (first + second) / 2 - middle
    if (
        (np.abs(sag) if shape == "affine" else sag)
        > 1e-6 * np.abs([first, second]).max(axis=(0, 1))
    ).any():
        raise InputError(
            f"g is not {shape} in u at x = {x}: midway between two points of the set it is off by "
            f"{np.abs(sag).max():.3g}. Use shape='general'."
        )
