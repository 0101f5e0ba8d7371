"""Today's loads at the exits, as users give them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from ...core import checks
from ...core.arrays import Floats
from ...core.checks import show
from ...core.errors import InputError
from ...core.notices import notices
from ...sampling.factor import factor_covariance, principal_factor
from ..network.elements import is_id
from .history import History
from .model import LOAD_MODELS, LoadModel
from .supply import Supply


class Loads:
    """A Gaussian μ + Lz, clipped into or truncated to each exit's range [0, capacity].

    Parameters
    ----------
    exits : iterable of str
        An exit that is not among them takes nothing today.
    mean : array_like, shape (m,)
        μ, in the order of `exits`.
    covariance : array_like, shape (m, m), optional
        It may be singular. Give this or `factor`.
    factor : array_like, shape (m, k), optional
        L, with covariance = factor · factorᵀ.
    distribution : {"clipped", "truncated"}, optional
        A clipped load is moved into its range. A truncated Gaussian is conditioned on the ranges,
        as in the paper.
    feeding : iterable of str, optional
        The exits whose range goes below 0, down to their node's `feed_in`. By default, those with
        a `feed_in` and a negative mean.
    warnings : iterable of str, optional
        Passed on to results.

    Attributes
    ----------
    rank : int
        Of the covariance.
    factor : ndarray, shape (m, rank)
        L, with its columns in the order of the principal components.
    covariance : ndarray, shape (m, m)
        Of the Gaussian, before it is clipped or truncated.

    Examples
    --------
    >>> import probust_fast as pf
    >>> pf.Loads(["a", "b"], mean=[20, 10], covariance=[[4, 2], [2, 1]]).rank
    1
    """

    def __init__(
        self,
        exits: Iterable[str],
        mean: ArrayLike,
        covariance: ArrayLike | None = None,
        *,
        factor: ArrayLike | None = None,
        distribution: str = "clipped",
        feeding: Iterable[str] | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        self.exits = _names(exits)
        size = len(self.exits)
        self.distribution = checks.choice(distribution, LOAD_MODELS, "The distribution")
        mean, covariance, factor = (_in_order(v, self.exits) for v in (mean, covariance, factor))
        self.mean = checks.array(mean, "The mean of the loads", (size,))
        self.feeding = None if feeding is None else _names(feeding)
        for name in set(self.feeding or ()) - set(self.exits):
            raise InputError(f"The loads lack the feeding exit {show(name)}. List it among them.")
        self.warnings = notices(warnings)
        self._origin: tuple[History | None, Supply | None] = None, None
        self._season: Mapping[str, Any] = {}
        if (covariance is None) == (factor is None):
            raise InputError("The loads need a covariance or a factor. Give exactly one of them.")
        # Kept as given, so that a case file is written again without loss.
        self._given: dict[str, Floats]
        if factor is None:
            matrix = checks.array(covariance, "The covariance of the loads", (size, size))
            self._given = {"covariance": matrix}
            any_factor = factor_covariance(matrix, self.exits)
        else:
            any_factor = checks.array(factor, "The factor of the loads", (size, None))
            self._given = {"factor": any_factor}
        self.factor = principal_factor(any_factor)
        self.factor.flags.writeable = False

    @property
    def rank(self) -> int:
        return int(self.factor.shape[1])

    @cached_property
    def covariance(self) -> Floats:
        """Of the Gaussian, before it is clipped or truncated."""
        given = self._given.get("covariance")
        return self.factor @ self.factor.T if given is None else given

    def with_distribution(self, distribution: str) -> Loads:
        """The same Gaussian, clipped or truncated.

        Parameters
        ----------
        distribution : {"clipped", "truncated"}
            As for `Loads`.

        Returns
        -------
        Loads
            New loads.

        Examples
        --------
        >>> import probust_fast as pf
        >>> pf.Loads(["a", "b"], [20, 10], [[4, 0], [0, 1]]).with_distribution("truncated")
        <Loads: 2 exits, rank 2, truncated>
        """
        loads = copy(self)
        loads.distribution = checks.choice(distribution, LOAD_MODELS, "The distribution")
        return loads

    def to_dict(self) -> dict[str, object]:
        """The `loads` of a case file.

        Returns
        -------
        dict
            Plain data, with the covariance or the factor as it was given.

        Examples
        --------
        >>> import probust_fast as pf
        >>> pf.Loads(["a"], [20], [[4]]).to_dict()
        {'distribution': 'clipped', 'exits': ['a'], 'mean': [20.0], 'covariance': [[4.0]]}
        """
        return model_of(self).record(self.feeding)

    def __repr__(self) -> str:
        return f"<Loads: {len(self.exits)} exits, rank {self.rank}, {self.distribution}>"


def _in_order(values: Any, exits: tuple[str, ...]) -> Any:
    """A Series or a DataFrame whose labels are the exits goes by those."""
    for axis in range(getattr(values, "ndim", 0) * hasattr(values, "axes")):
        labels = [str(label) for label in values.axes[axis]]
        if sorted(labels) == sorted(exits):
            place = {name: index for index, name in enumerate(labels)}
            values = values.take([place[name] for name in exits], axis=axis)
    return values


def _names(exits: Iterable[str]) -> tuple[str, ...]:
    names = tuple(exits) if isinstance(exits, Iterable) and not isinstance(exits, str) else None
    if names is None or not all(map(is_id, names)):
        raise InputError(f"The exits of the loads are {show(exits)}. Give a list of node ids.")
    for name, times in Counter(map(str, names)).items():
        if times > 1:
            raise InputError(f"The loads list the exit {show(name)} {times} times. List it once.")
    return tuple(map(str, names))


def model_of(loads: Loads) -> LoadModel:
    given = loads.exits, loads.mean, loads.factor, loads._given, loads.feeding, loads.warnings
    return LOAD_MODELS[loads.distribution](*given, *loads._origin, loads._season)


def fitted_to(loads: Loads, history: History, supply: Supply) -> Loads:
    """A copy that remembers its history."""
    other = copy(loads)
    other._origin = history, supply
    return other


def of_season(loads: Loads, season: Mapping[str, Any]) -> Loads:
    """A copy that remembers which days were chosen for its fit."""
    other = copy(loads)
    other._season = season
    return other


def scaled_loads(loads: Loads, scale: float) -> Loads:
    """For another unit."""
    given = {k: v * scale ** (2 if k == "covariance" else 1) for k, v in loads._given.items()}
    return Loads(
        loads.exits,
        scale * loads.mean,
        distribution=loads.distribution,
        feeding=loads.feeding,
        warnings=loads.warnings,
        **given,
    )
