"""Fits the load model to a history."""

import numpy as np

from ...core import checks
from ...core.arrays import Floats
from ...core.checks import count
from ...core.errors import InputError
from ...core.notices import option, warn
from ...sampling.factor import check_rank, principal_factor
from ..network.network import Network
from .history import History, bound_groups, exit_loads, reading_of, revised
from .loads import Loads, fitted_to
from .model import LOAD_MODELS
from .supply import entry_supply

_STEADY = 1e-12  # a deviation this small, relative to the mean, is rounding
_FEW_DAYS = 30
_MANY_EXITS = 2048  # up to here the factor keeps the bits that checkpoints know it by


def fit_to_history(history: History, network: Network, distribution: str = "clipped") -> Loads:
    kind = LOAD_MODELS[checks.choice(distribution, LOAD_MODELS, "The distribution")]
    observed = exit_loads(history, network)
    values = np.minimum(observed.values, observed.limits)
    values = values[~np.isnan(values).all(axis=1)]
    if len(values) < 2:
        raise InputError(f"{history.name} has loads for one day only. A fit needs at least two.")
    mean, deviation = observed_moments(values)
    correlation_factor = _correlation_factor(values, mean, deviation)
    mean, deviation = kind.latent(mean, deviation, observed)
    warnings = list(observed.warnings)
    if len(values) < max(_FEW_DAYS, 2 * len(observed.exits)):
        warnings += warn(
            "few-days",
            f"{history.name} has only {len(values):,} days for {count(len(mean), 'exit')}, so the "
            "fitted covariance is unreliable. Use a longer history.",
        )
    if any(bounded.nodes != network.nodes for bounded, _ in bound_groups(history, network)):
        warnings += warn(
            "daily-bounds",
            f"The scenarios of {history.name} have tighter pressure bounds than the network, which "
            f"only a backtest uses. Give one day's file to {option('bounds')} to keep its bounds.",
        )
    factor = principal_factor(deviation[:, None] * correlation_factor)
    feeding = [name for name, floor in zip(observed.exits, observed.floors, strict=True) if floor]
    may_feed = any(network.node(name).feed_in for name in observed.exits)
    loads = Loads(
        observed.exits,
        mean,
        factor=factor,
        distribution=distribution,
        feeding=feeding if may_feed else None,
        warnings=warnings,
    )
    return fitted_to(
        loads,
        revised(history, summary=reading_of(history, network)),
        entry_supply(history, network),
    )


def observed_moments(values: Floats) -> tuple[Floats, Floats]:
    mean, deviation = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    steady = deviation <= _STEADY * np.abs(mean)
    return np.where(steady, np.nanmax(values, axis=0), mean), np.where(steady, 0, deviation)


def _correlation_factor(values: Floats, mean: Floats, deviation: Floats) -> Floats:
    """Each pair is correlated over the days that have both. That can be indefinite: repair it."""
    seen = ~np.isnan(values)
    scores = np.divide(values - mean, deviation, out=np.zeros_like(values), where=deviation > 0)
    scores[~seen] = 0
    if seen.all() and len(mean) > max(len(values), _MANY_EXITS):
        # The days are a factor already, and no matrix of exits by exits is needed.
        return _unit_rows(scores.T)
    check_rank(len(mean))
    products = scores.T @ scores
    if seen.all():
        correlation = products / len(values)
    else:
        shared = np.maximum(seen.T.astype(float) @ seen, 1)
        sums, squares = scores.T @ seen, (scores**2).T @ seen
        spread = np.sqrt(np.maximum(squares - sums**2 / shared, 0))
        scale = spread * spread.T
        centred = products - sums * sums.T / shared
        correlation = np.divide(centred, scale, out=np.zeros_like(scale), where=scale > 1e-9)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    kept = eigenvalues > 1e-12 * eigenvalues[-1]
    return _unit_rows(vectors[:, kept] * np.sqrt(eigenvalues[kept]))


def _unit_rows(factor: Floats) -> Floats:
    lengths = np.linalg.norm(factor, axis=1, keepdims=True)
    return np.asarray(np.divide(factor, lengths, out=np.zeros_like(factor), where=lengths > 0))
